package plots

import (
	"cmp"
	"fmt"
	"image/color"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"

	"github.com/steinmpc/steinmpc/scenarios"
)

var (
	particlePen   = pen(faded(blue, 0.55), 0.6)
	infeasiblePen = pen(faded(orange, 0.9), 0.6, 2, 1.5)
	bestPen       = pen(vermillion, 1.8)
)

// Particles is the paper's figure: the trajectories of a plan as they move, and at the end. There each local
// optimum has its cost. A result with no history gives the last panel alone, and one with no particles its one path.
func Particles(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	if err := complete(&scene, r); err != nil {
		return nil, err
	}
	shown := [][][]float64{r.States}
	for _, p := range r.Particles {
		shown = append(shown, p.States)
	}
	s, err := newStage(scene, r.Dt, shown...)
	if err != nil {
		return nil, err
	}
	for _, p := range r.Particles {
		if p.Dt > r.Dt && scene.World == nil && !inSpace(scene) {
			s.view.add(s.path(p.Trajectory)...)
		}
	}
	if s.below = append(s.below, s.tracks(float64(len(r.Controls))*r.Dt)...); scene.Arm != nil {
		s.below = append(s.below, s.posture(r.States[0], 0.6)...)
	}
	var panels []*plot.Plot
	for _, frame := range cmp.Or(r.History, &scenarios.History{}).Frames {
		var marks []plot.Plotter
		for _, path := range frame.Paths {
			marks = append(marks, curve{s.path(path), particlePen})
		}
		if len(r.Optima) == 0 {
			marks = append(marks, curve{s.path(frame.Paths[floats.MaxIdx(frame.Scores)]), bestPen})
		}
		panels = append(panels, s.panel(fmt.Sprint("Iteration ", frame.Number), marks...))
	}

	if len(r.Optima) > 0 {
		marks, legend := s.optima(r)
		return s.strip("particles", append(panels, s.panel("Local optima", marks...)), legend...), nil
	}
	var marks []plot.Plotter
	legend := []key{{"best", curve{style: bestPen}}, {"particle", curve{style: particlePen}}}
	for _, p := range r.Particles {
		path := curve{s.path(p.Trajectory), particlePen}
		if !p.Feasible {
			path.style, legend = infeasiblePen, append(legend[:2], key{"fails the task", curve{style: infeasiblePen}})
		}
		marks = append(marks, path)
	}
	title := []string{"", "At the end", "After refinement"}[min(len(panels), 2)]
	if len(r.Particles) == 0 {
		legend = []key{{"path", curve{style: bestPen}}}
	}
	panels = append(panels, s.panel(title, append(marks, curve{s.points(r.States, 0), bestPen})...))
	return s.strip("particles", panels, legend...), nil
}

// optima draws each local optimum of a plan in a colour of its own, the best last.
func (s *stage) optima(r *scenarios.Result) (marks []plot.Plotter, legend []key) {
	for i, optimum := range r.Optima {
		path, name := curve{s.path(r.Particles[optimum.Particle].Trajectory), bestPen}, "best, cost "
		if others := []color.NRGBA{blue, green, purple, orange, sky, black}; i > 0 {
			path.style, name = pen(others[(i-1)%len(others)], 1, [][]vg.Length{nil, dashes}[(i-1)/len(others)%2]...), "cost "
		}
		if marks = append(marks, path); i < mostNamedOptima {
			legend = append(legend, key{name + strings.Replace(fmt.Sprintf("%.5g", optimum.Cost), "-", "−", 1), path})
		}
	}
	slices.Reverse(marks)
	return marks, legend
}

const mostNamedOptima = 13
