package task

import (
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// recorder keeps frames evenly spaced over an episode whose length it cannot know.
type recorder struct {
	*result.History
	stride int
}

const (
	mostFrames = 100
	mostPaths  = 96 // in a frame, unless there are more particles
)

func (r *recorder) record(step int, h *helm) error {
	if r.History == nil {
		return nil
	}
	stats := h.controller.Stats()
	weights := slices.Clone(stats.Weights)
	r.Scores, r.EffectiveSamples = append(r.Scores, weights), append(r.EffectiveSamples, stats.EffectiveSamples)
	if len(r.Frames) == mostFrames {
		r.stride *= 2
		r.Frames = slices.DeleteFunc(r.Frames, func(f result.Frame) bool { return f.Number%r.stride != 0 })
	}
	if step%r.stride != 0 {
		return nil
	}
	samples, err := h.trimmed(h.controller.FirstSamples(mostPaths / len(weights)))
	if err != nil {
		return err
	}
	plans, err := h.plans()
	if err != nil {
		return err
	}
	frame := result.Frame{Number: step, Scores: weights, Chosen: plans[stats.Chosen]}
	if p, ok := h.space.(*plane); ok {
		frame.Seen = p.solids.Sightings()
	}
	for _, path := range samples {
		frame.Paths = append(frame.Paths, planners.Trajectory{States: path.States})
	}
	r.Frames = append(r.Frames, frame)
	return nil
}
