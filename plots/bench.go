package plots

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/scenarios"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Bench shows each row's success and its cost, with 95 % intervals.
func Bench(table *scenarios.Table) (*Figure, error) {
	if table == nil || len(table.Rows) == 0 {
		return nil, errors.New("the table has no rows")
	}
	rows := table.Rows
	several := slices.ContainsFunc(rows, func(r scenarios.Row) bool { return r.Scenario != rows[0].Scenario })
	success, cost, costs := newPlot("", "success (%)", ""), newPlot("", "mean cost of successes", ""), extent{}
	var ticks plot.ConstantTicks
	for i, r := range rows {
		y, name := -float64(i), r.Planner
		if several {
			name = fmt.Sprintf("%.24s, %s", r.Scenario, r.Planner)
		}
		ticks = append(ticks, plot.Tick{Value: y, Label: fmt.Sprintf("%.48s", name)})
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
	success.Y.Tick.Marker, cost.Y.Tick.Marker = ticks, ticks
	legend := []key{{"estimate", marker{shape: draw.CircleGlyph{}, color: blue}}, {"95 % interval", curve{style: pen(blue, 1.2)}}}
	return sheet{panels: []*plot.Plot{success, cost}, columns: 2, width: pageWidth, height: 45 + 14*vg.Length(len(rows)), legend: legend}.figure("bench"), nil
}
