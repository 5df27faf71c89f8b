package plots

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The most rows, and the most curves in a panel, that stay legible.
const mostRows, mostCourses = 120, 18

// rowName is a row's planner and its settings, each under the last part of its key.
func rowName(r scenarios.Row) string {
	name := r.Planner
	for _, key := range slices.Sorted(maps.Keys(r.Settings)) {
		name += fmt.Sprintf(", %s %s", key[strings.LastIndex(key, ".")+1:], r.Settings[key])
	}
	return name
}

// Bench shows the success and the cost of each row, up to 120, with 95 % intervals.
func Bench(table *scenarios.Table) (*Figure, error) {
	if table == nil || len(table.Rows) == 0 {
		return nil, errors.New("the table has no rows")
	}
	rows := table.Rows[:min(len(table.Rows), mostRows)]
	several := slices.ContainsFunc(rows, func(r scenarios.Row) bool { return r.Scenario != rows[0].Scenario })
	success, cost, costs := newPlot("", "success (%)", ""), newPlot("", "mean cost of successes", ""), extent{}
	var ticks plot.ConstantTicks
	for i, r := range rows {
		y, name := -float64(i), rowName(r)
		if several {
			name = fmt.Sprintf("%.24s, %s", r.Scenario, name)
		}
		ticks = append(ticks, plot.Tick{Value: y, Label: fmt.Sprintf("%.64s", name)})
		estimate := func(p *plot.Plot, value, low, high float64) {
			p.Add(curve{[]point{{low, y}, {high, y}}, pen(blue, 1.2)}, marker{point{value, y}, draw.CircleGlyph{}, blue})
		}
		if r.Trials > 0 {
			estimate(success, 100*float64(r.Successes)/float64(r.Trials), 100*r.SuccessInterval[0], 100*r.SuccessInterval[1])
		}
		if r.Cost != nil {
			half := 1.96 * *cmp.Or(r.CostError, new(0.0))
			estimate(cost, *r.Cost, *r.Cost-half, *r.Cost+half)
			costs.add(point{*r.Cost - half, 0}, point{*r.Cost + half, 0})
		}
	}
	costs = costs.padded(0, 0.08*costs.size(0))
	bottom := 0.4 - float64(len(rows))
	extent{low: point{-2, bottom}, high: point{102, 0.6}}.frame(success)
	extent{low: point{costs.low[0], bottom}, high: point{costs.high[0], 0.6}}.frame(cost)
	success.Y.Tick.Marker, cost.Y.Tick.Marker = ticks, plot.ConstantTicks{}
	legend := []key{{"estimate", marker{shape: draw.CircleGlyph{}, color: blue}}, {"95 % interval", curve{style: pen(blue, 1.2)}}}
	return sheet{panels: []*plot.Plot{success, cost}, columns: 2, width: pageWidth, height: 45 + 14*vg.Length(len(rows)), legend: legend, sharedY: true}.figure("bench"), nil
}

// Progress shows the course over time of up to 18 rows, as the mean and one standard deviation of its trials:
// the distance to the goal, or if there is none, the reward so far, which is minus the running cost.
func Progress(table *scenarios.Table) (*Figure, error) {
	if table == nil || len(table.Rows) == 0 {
		return nil, errors.New("the table has no rows")
	}
	var panels []*plot.Plot
	var legend []key
	for first := 0; first < len(table.Rows); {
		name, quantity := table.Rows[first].Scenario, "distance to the goal"
		var curves []curve
		var bands []patch
		for ; first < len(table.Rows) && table.Rows[first].Scenario == name; first++ {
			row := table.Rows[first]
			series := slices.IndexFunc(legend, func(k key) bool { return k.text == rowName(row) })
			if series < 0 && len(legend) == mostCourses {
				continue
			}
			if series < 0 {
				series, legend = len(legend), append(legend, key{rowName(row), curve{style: seriesPen(len(legend))}})
			}
			mean, band := course(row.Runs)
			if slices.ContainsFunc(row.Runs, func(t scenarios.Trial) bool { return t.Spent != nil }) {
				quantity = "cumulative reward"
			}
			curves = append(curves, curve{mean, seriesPen(series)}, curve{points: band})
			bands = append(bands, patch{band, faded(palette[series%len(palette)], 0.15)})
		}
		p := chart("time (s)", quantity, curves...)
		for _, band := range bands {
			p.Add(band)
		}
		if p.Title.Text = name; quantity != "cumulative reward" {
			p.Y.Min = 0
		}
		panels = append(panels, p)
	}
	s := sheet{panels: panels[:min(len(panels), mostCharts)], columns: min(len(panels), 2), width: pageWidth, height: 0.36 * pageWidth, legend: legend}
	if len(panels) == 1 {
		s.width *= 0.62
	}
	return s.figure("progress"), nil
}

// course averages trials step by step. One that has ended keeps its last value.
func course(trials []scenarios.Trial) (mean, band []point) {
	var courses [][]float64
	steps, dt := 0, 0.0
	for _, trial := range trials {
		values := trial.Distances
		if values == nil {
			values = floats.ScaleTo(slices.Clone(trial.Spent), -1, trial.Spent)
		}
		if len(values) > 1 {
			courses, steps, dt = append(courses, values), max(steps, len(values)), trial.Duration/float64(len(values)-1)
		}
	}
	var lower []point
	for step := range steps {
		var values []float64
		for _, c := range courses {
			values = append(values, c[min(step, len(c)-1)])
		}
		middle, deviation := stat.PopMeanStdDev(values, nil)
		time := float64(step) * dt
		mean, band, lower = append(mean, point{time, middle}), append(band, point{time, middle + deviation}), append(lower, point{time, middle - deviation})
	}
	slices.Reverse(lower)
	return mean, append(band, lower...)
}
