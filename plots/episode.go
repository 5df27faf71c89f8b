package plots

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/steinmpc/steinmpc/scenarios"
)

var (
	drivenPen = pen(black, 1.3)
	chosenPen = pen(black, 0.9, 2.5, 1.5)
)

// episode draws the frames of a run.
type episode struct {
	*stage
	result *scenarios.Result
}

func newEpisode(scene scenarios.Scene, r *scenarios.Result) (*episode, error) {
	if err := complete(&scene, r); err != nil {
		return nil, err
	}
	if r.History == nil {
		bare := *r
		bare.History, r = &scenarios.History{}, &bare
	}
	s, err := newStage(scene, r.Dt, r.States)
	return &episode{s, r}, err
}

var errNoHistory = errors.New("the result has no history: set Task.Record before solving")

// last is the frame of the final state, which has no rollouts.
func (e *episode) last() scenarios.Frame {
	last := scenarios.Frame{Number: len(e.result.Controls)}
	if frames := e.result.History.Frames; len(frames) > 0 {
		last.Seen = frames[len(frames)-1].Seen
	}
	return last
}

func (e *episode) panel(frame scenarios.Frame) *plot.Plot {
	marks := append(e.movers(float64(frame.Number)*e.dt, 0.7), specks{frame.Seen, orange})
	now := e.result.States[min(frame.Number, len(e.result.Controls))]
	if e.scene.Arm != nil {
		marks = e.posture(now, 1)
	}
	opacity := min(0.9, max(0.4, 12/float64(len(frame.Paths)+1)))
	for i, path := range frame.Paths {
		owner := i * len(frame.Scores) / len(frame.Paths)
		marks = append(marks, curve{e.points(path.States, frame.Number), pen(faded(palette[owner%len(palette)], opacity), 0.5)})
	}
	driven := e.points(e.result.States[:min(frame.Number+1, len(e.result.States))], 0)
	here := driven[len(driven)-1]
	marks = append(marks, e.robot(now, vermillion, 0.45)...)
	marks = append(marks, curve{e.points(frame.Chosen.States, frame.Number), chosenPen}, curve{driven, drivenPen})
	title := fmt.Sprintf("t = %.2f s", float64(frame.Number)*e.dt)
	if frame.Number == len(e.result.Controls) {
		title += ": " + string(e.result.Outcome)
	}
	p := e.stage.panel(title, marks...)
	p.Add(marker{here, draw.CircleGlyph{}, vermillion})
	return p
}

func (e *episode) keys() []key {
	rollouts := key{"rollouts, by particle", rainbow{}}
	if frames := e.result.History.Frames; len(frames) == 0 || len(frames[0].Scores) == 1 {
		rollouts = key{"rollouts", curve{style: particlePen}}
	}
	keys := []key{rollouts, {"plan", curve{style: chosenPen}}, {"driven", curve{style: drivenPen}}, {"now", marker{shape: draw.CircleGlyph{}, color: vermillion}}}
	if e.last().Seen != nil {
		keys = append(keys, key{"seen by the lidar", patch{fill: orange}})
	}
	if len(e.result.Particles) > 0 || len(e.result.History.Frames) == 0 {
		return keys[1:]
	}
	return keys
}

// rainbow is the legend's mark for lines in many colours.
type rainbow struct{}

func (rainbow) Thumbnail(c *draw.Canvas) {
	for i, y := range []vg.Length{c.Min.Y + 1, c.Center().Y, c.Max.Y - 1} {
		c.StrokeLine2(pen(palette[i], 0.8), c.Min.X, y, c.Max.X, y)
	}
}

// Frames is the paper's strip: the rollouts at three moments of an episode, coloured by particle, and its end.
func Frames(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	e, err := newEpisode(scene, r)
	if err != nil {
		return nil, err
	}
	if len(r.Particles) > 0 {
		return nil, errors.New("frames are for an episode: draw a plan with Particles")
	}
	// The moments divide the distance, not the time, since many episodes end with a long wait.
	path := e.points(r.States, 0)
	travelled := make([]float64, len(path))
	for i := range path[1:] {
		travelled[i+1] = travelled[i] + math.Hypot((path[i+1][0]-path[i][0])/e.view.size(0), (path[i+1][1]-path[i][1])/e.view.size(1))
	}
	var panels []*plot.Plot
	frames := e.result.History.Frames
	for _, share := range []float64{0, 0.25, 0.55} {
		if i := slices.IndexFunc(frames, func(f scenarios.Frame) bool { return travelled[f.Number] >= share*floats.Max(travelled) }); i >= 0 {
			panels, frames = append(panels, e.panel(frames[i])), frames[i+1:]
		}
	}
	return e.strip("frames", append(panels, e.panel(e.last())), e.keys()...), nil
}
