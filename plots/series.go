package plots

import (
	"errors"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/steinmpc/steinmpc/scenarios"
)

var limitPen = pen(solidGrey, 0.7, dashes...)

// chart draws curves over a faint grid, and frames them.
func chart(x, y string, curves ...curve) *plot.Plot {
	p, grid, view := newPlot("", x, y), plotter.NewGrid(), extent{}
	grid.Vertical, grid.Horizontal = pen(faintGrey, 0.4), pen(faintGrey, 0.4)
	p.Add(grid)
	for _, c := range curves {
		p.Add(c)
		view.add(c.points...)
	}
	view.padded(0, 0).padded(1, 0.06*view.size(1)).frame(p)
	return p
}

// overTime places one column of rows against time.
func overTime(rows [][]float64, column int, dt float64) (points []point) {
	for i, row := range rows {
		points = append(points, point{float64(i) * dt, row[column]})
	}
	return points
}

// held turns samples into steps, each kept for dt.
func held(samples []point, dt float64) (points []point) {
	for _, p := range samples {
		points = append(points, p, point{p[0] + dt, p[1]})
	}
	return points
}

// stack sets charts of time above each other, in more columns if there are many.
func stack(name string, panels []*plot.Plot, legend ...key) *Figure {
	s := sheet{panels: panels, columns: min(3, (len(panels)+3)/4), width: pageWidth, height: 0.18 * pageWidth, legend: legend}
	if s.columns == 1 {
		s.width *= 0.62
	}
	if len(panels) == 1 {
		s.height *= 1.7
	}
	for _, p := range panels[:len(panels)-s.columns] {
		p.X.Label.Text = ""
	}
	return s.figure(name)
}

// mostCharts keeps the figure of a large model legible.
const mostCharts = 24

// Controls shows each control over time, between its limits.
func Controls(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	if err := complete(&scene, r); err != nil {
		return nil, err
	}
	if len(scene.Controls) == 0 {
		return nil, errors.New("the result has no controls")
	}
	return quantities("controls", scene.Controls, scene.Limits, r, func(k int) []point { return held(overTime(r.Controls, k, r.Dt), r.Dt) }), nil
}

// States shows each state over time, between its limits.
func States(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	if err := complete(&scene, r); err != nil {
		return nil, err
	}
	return quantities("states", scene.States, scene.StateLimits, r, func(k int) []point { return overTime(r.States, k, r.Dt) }), nil
}

// Torques shows the effort of each of an arm's joints over time, between its limits.
func Torques(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	if err := complete(&scene, r); err != nil {
		return nil, err
	}
	if scene.Arm == nil || len(r.Torques) == 0 || !allOfLength(r.Torques, len(scene.States)) || len(scene.Efforts) != len(scene.States) {
		return nil, errors.New("torques need an arm with inertias, and a result that has one for each joint")
	}
	var efforts []scenarios.Quantity
	var limits [][2]float64
	for j, joint := range scene.Arm.Joints {
		effort := scenarios.Quantity{Name: joint.Name + "_torque", Unit: "N m"}
		if joint.Prismatic {
			effort = scenarios.Quantity{Name: joint.Name + "_force", Unit: "N"}
		}
		efforts, limits = append(efforts, effort), append(limits, [2]float64{-scene.Efforts[j], scene.Efforts[j]})
	}
	return quantities("torques", efforts, limits, r, func(k int) []point { return overTime(r.Torques, k, r.Dt) }), nil
}

func quantities(name string, all []scenarios.Quantity, limits [][2]float64, r *scenarios.Result, values func(k int) []point) *Figure {
	var panels []*plot.Plot
	var legend []key
	for k, q := range all[:min(len(all), mostCharts)] {
		var curves []curve
		if limits != nil {
			for _, limit := range limits[k] {
				curves = append(curves, curve{[]point{{0, limit}, {float64(len(r.Controls)) * r.Dt, limit}}, limitPen})
			}
			legend = []key{{"limit", curves[0]}}
		}
		p := chart("time (s)", label(q), append(curves, curve{values(k), seriesPen(0)})...)
		if len(label(q)) > 18 { // It would not fit along the axis.
			p.Title.Text, p.Y.Label.Text = q.Name, q.Unit
		}
		panels = append(panels, p)
	}
	return stack(name, panels, legend...)
}

func valuesOverTime(values []float64, dt float64) []point {
	return overTime(slices.Collect(slices.Chunk(values, 1)), 0, dt)
}

// Costs shows each term of the running cost over time.
func Costs(r *scenarios.Result) (*Figure, error) {
	if r == nil || r.History == nil {
		return nil, errNoHistory
	}
	var curves []curve
	var legend []key
	for i, term := range r.History.Terms[:min(len(r.History.Terms), mostCharts)] {
		curves = append(curves, curve{valuesOverTime(term.Values, r.Dt), seriesPen(i)})
		legend = append(legend, key{term.Name, curves[i]})
	}
	return stack("costs", []*plot.Plot{chart("time (s)", "running cost of a step", curves...)}, legend...), nil
}

// Weights shows the particles' weights over an episode, stacked, and the effective sample size.
func Weights(r *scenarios.Result) (*Figure, error) {
	if r == nil || r.History == nil {
		return nil, errNoHistory
	}
	h := r.History
	effective := chart("time (s)", "effective samples", curve{valuesOverTime(h.EffectiveSamples, r.Dt), seriesPen(0)})
	if effective.Y.Min = 0; len(h.Scores) == 0 || len(h.Scores[0]) == 1 {
		return stack("weights", []*plot.Plot{effective}), nil
	}
	weights := newPlot("", "time (s)", "weight, by particle")
	below := make([]float64, len(h.Scores))
	for particle := range h.Scores[0] {
		lower := held(valuesOverTime(below, r.Dt), r.Dt)
		for step, row := range h.Scores {
			below[step] += row[particle]
		}
		slices.Reverse(lower)
		weights.Add(patch{append(held(valuesOverTime(below, r.Dt), r.Dt), lower...), palette[particle%len(palette)]})
	}
	extent{low: point{effective.X.Min, 0}, high: point{effective.X.Max, 1}}.frame(weights)
	return stack("weights", []*plot.Plot{weights, effective}), nil
}
