package plots

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/steinmpc/steinmpc/scenarios"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
)

var (
	particlePen   = pen(faded(blue, 0.55), 0.6)
	infeasiblePen = pen(faded(orange, 0.9), 0.6, 2, 1.5)
	bestPen       = pen(vermillion, 1.8)
)

// Particles is the paper's figure: the trajectories of a plan as SVGD moves them, and after refinement.
// A result with no history gives the last panel alone, and one with no particles its one path.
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
	if scene.Arm != nil {
		s.below = append(s.below, s.posture(r.States[0], 0.6)...)
	}
	var panels []*plot.Plot
	for _, frame := range cmp.Or(r.History, &scenarios.History{}).Frames {
		var marks []plot.Plotter
		for _, path := range frame.Paths {
			marks = append(marks, curve{s.points(path.States, 0), particlePen})
		}
		marks = append(marks, curve{s.points(frame.Paths[floats.MaxIdx(frame.Scores)].States, 0), bestPen})
		panels = append(panels, s.panel(fmt.Sprint("Iteration ", frame.Number), marks...))
	}

	var marks []plot.Plotter
	legend := []key{{"best", curve{style: bestPen}}, {"particle", curve{style: particlePen}}}
	for _, p := range r.Particles {
		path := curve{s.points(p.States, 0), particlePen}
		if !p.Feasible {
			path.style, legend = infeasiblePen, append(legend[:2], key{"fails the task", curve{style: infeasiblePen}})
		}
		marks = append(marks, path)
	}
	title := "After refinement"
	if len(panels) == 0 {
		title = ""
	}
	if len(r.Particles) == 0 {
		legend = []key{{"path", curve{style: bestPen}}}
	}
	panels = append(panels, s.panel(title, append(marks, curve{s.points(r.States, 0), bestPen})...))
	return s.strip("particles", panels, legend...), nil
}

// Convergence shows how far each particle's log posterior is below the highest that any reached.
func Convergence(r *scenarios.Result) (*Figure, error) {
	if r == nil || r.History == nil || len(r.History.Scores) == 0 {
		return nil, errNoHistory
	}
	scores := r.History.Scores
	highest := floats.Max(slices.Concat(scores...))
	const floor = 1e-3
	shortfall := func(i int, score float64) point { return point{float64(i), math.Log10(max(highest-score, floor))} }

	p, best := newPlot("", "iteration", "log posterior below the highest"), curve{style: bestPen}
	view := extent{}
	for k := range scores[0] {
		particle := curve{style: pen(faded(blue, 0.35), 0.5)}
		for i, row := range scores {
			particle.points = append(particle.points, shortfall(i, row[k]))
		}
		p.Add(particle)
		view.add(particle.points...)
	}
	for i, row := range scores {
		best.points = append(best.points, shortfall(i, floats.Max(row)))
	}
	view.low[1], view.high[1] = math.Floor(view.low[1])-0.1, math.Ceil(view.high[1])
	boundary := float64(r.History.SVGDIterations)
	refinement := curve{[]point{{boundary, view.low[1]}, {boundary, view.high[1]}}, pen(black, 0.6, dashes...)}
	p.Add(best, refinement)
	view.padded(0, 0).frame(p)
	p.Y.Tick.Marker = plot.TickerFunc(decades)
	legend := []key{{"best", best}, {"particle", curve{style: particlePen}}, {"refinement starts", refinement}}
	return sheet{panels: []*plot.Plot{p}, columns: 1, width: 0.62 * pageWidth, height: 0.38 * pageWidth, legend: legend}.figure("convergence"), nil
}

// decades labels an axis that holds logarithms.
func decades(low, high float64) (ticks []plot.Tick) {
	for power := math.Ceil(low); power <= high; power += math.Ceil((high - low) / 10) {
		ticks = append(ticks, plot.Tick{Value: power, Label: strconv.FormatFloat(math.Pow(10, power), 'g', 6, 64)})
	}
	return ticks
}
