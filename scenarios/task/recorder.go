package task

import (
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// recorder keeps frames evenly spaced over an episode whose length it cannot know.
type recorder struct {
	*result.History
	stride stride
}

// stride is the distance between the frames that are kept.
type stride int

// takes reports whether a frame is to be added. Once there are too many, it drops every other.
func (s *stride) takes(frames *[]result.Frame, number, most int) bool {
	if len(*frames) == most {
		*s *= 2
		*frames = slices.DeleteFunc(*frames, func(f result.Frame) bool { return f.Number%int(*s) != 0 })
	}
	return number%int(*s) == 0
}

const (
	mostFrames          = 100
	mostIterationFrames = 200
	mostPaths           = 96 // in a frame, unless there are more particles
)

func (r *recorder) record(step int, h *helm) error {
	if r.History == nil {
		return nil
	}
	stats := h.controller.Stats()
	weights := slices.Clone(stats.Weights)
	r.Scores, r.EffectiveSamples = append(r.Scores, weights), append(r.EffectiveSamples, stats.EffectiveSamples)
	if !r.stride.takes(&r.Frames, step, mostFrames) {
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
	if frame.Outcomes, err = h.learner.outcomes(frame.Chosen, h.ahead.time); err != nil {
		return err
	}
	if p, ok := h.space.(*plane); ok {
		frame.Seen = p.solids.Sightings()
	}
	for _, path := range samples {
		frame.Paths = append(frame.Paths, planners.Trajectory{States: path.States})
	}
	r.Frames = append(r.Frames, frame)
	return nil
}

// recordBelief adds the belief at a time, and the truth of the step that led to it.
func (r *recorder) recordBelief(time float64, l *learner, plant *robot) {
	const members = 32
	if r.History == nil || l == nil {
		return
	}
	if r.Beliefs == nil {
		for _, name := range l.names {
			r.Beliefs = append(r.Beliefs, result.Belief{Name: name, Range: l.robot.Uncertain[name]})
		}
	}
	drawn := numbers.Matrix(len(l.names), members)
	l.Draw(drawn)
	for k, estimate := range l.Estimates() {
		b := &r.Beliefs[k]
		b.Estimates, b.Members, b.Truth = append(b.Estimates, estimate), append(b.Members, drawn[k]), append(b.Truth, plant.trueValue(b.Name, time))
	}
}
