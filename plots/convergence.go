package plots

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios"
	"gonum.org/v1/plot"
)

// Convergence shows the cost and the worst violation of each particle of a plan, by iteration.
func Convergence(r *scenarios.Result) (*Figure, error) {
	if r == nil || r.History == nil || len(r.History.Scores) == 0 {
		return nil, errNoHistory
	}
	standings, costName := r.History.Standings, "cost"
	if standings == nil {
		standings, costName = standingsOf(r.History.Scores), "minus the log posterior"
	}
	lives := livesOf(standings)
	thin, end := pen(faded(blue, 0.45), 0.5), float64(len(standings)-1)
	level := func(y float64) []point { return []point{{0, y}, {end, y}} }
	curves := func(value func(scenarios.Standing) float64) (all []curve) {
		for _, life := range lives {
			c := curve{style: thin}
			for i, standing := range life.standings {
				c.points = append(c.points, point{float64(life.born + i), value(standing)})
			}
			all = append(all, c)
		}
		return all
	}

	low, high := costRange(lives, r.Cost)
	height := func(cost float64) float64 { return cost }
	logarithmic := low > 0 && high > 20*low
	if logarithmic {
		height = math.Log10
	}
	plan := curve{level(height(r.Cost)), pen(vermillion, 1, dashes...)}
	costs := chart("iteration", costName, append(curves(func(s scenarios.Standing) float64 { return height(s.Cost) }), plan)...)
	view := extent{point{0, height(low)}, point{end, height(high)}, true}
	if view.padded(0, 0).padded(1, 0.06*view.size(1)).frame(costs); logarithmic {
		costs.Y.Tick.Marker = plot.TickerFunc(decades)
	}

	const least = planners.ConstraintTolerance / 1000 // It stands for none too.
	tolerance := curve{level(math.Log10(planners.ConstraintTolerance)), limitPen}
	violations := chart("iteration", "worst violation", append(curves(func(s scenarios.Standing) float64 { return math.Log10(max(s.Violation, least)) }), tolerance)...)
	violations.Y.Min, violations.Y.Max = math.Log10(least)-0.4, min(max(violations.Y.Max, 0), 7)
	violations.Y.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick {
		ticks := decades(low, high)
		ticks[0].Label = "none"
		return ticks
	})
	violations.X.Min, violations.X.Max, costs.X.Label.Text = costs.X.Min, costs.X.Max, ""

	panels, legend := []*plot.Plot{costs, violations}, []key{{"particle", curve{style: particlePen}}, {"the plan", plan}, {"tolerance", tolerance}}
	if at := float64(r.History.SVGDIterations); at > 0 {
		for _, p := range panels {
			p.Add(curve{[]point{{at, p.Y.Min}, {at, p.Y.Max}}, pen(black, 0.6, 1, 1.5)})
		}
		legend = append(legend, key{"refinement starts", curve{style: pen(black, 0.6, 1, 1.5)}})
	}
	return sheet{panels: panels, columns: 1, width: 0.7 * pageWidth, height: 0.27 * pageWidth, legend: legend}.figure("convergence"), nil
}

// life is one particle, from when it was drawn until it last moved.
type life struct {
	born      int
	standings []scenarios.Standing
}

func livesOf(standings [][]scenarios.Standing) (lives []life) {
	for k := range standings[0] {
		for i, row := range standings {
			if i == 0 || row[k].Draw != standings[i-1][k].Draw {
				lives = append(lives, life{born: i})
			}
			lives[len(lives)-1].standings = append(lives[len(lives)-1].standings, row[k])
		}
	}
	for i := range lives {
		for s := &lives[i].standings; len(*s) > 2 && (*s)[len(*s)-1] == (*s)[len(*s)-2]; {
			*s = (*s)[:len(*s)-1]
		}
	}
	return lives
}

func standingsOf(scores [][]float64) [][]scenarios.Standing {
	standings := make([][]scenarios.Standing, len(scores))
	for i, row := range scores {
		for k, score := range row {
			standings[i] = append(standings[i], scenarios.Standing{Draw: k, Cost: -score})
		}
	}
	return standings
}

// costRange holds the plan's cost and most others. A few wild ones would flatten the rest.
func costRange(lives []life, planned float64) (low, high float64) {
	costs := []float64{planned}
	for _, life := range lives {
		for _, s := range life.standings {
			if !math.IsNaN(s.Cost - s.Cost) {
				costs = append(costs, s.Cost)
			}
		}
	}
	slices.Sort(costs)
	return min(costs[len(costs)/100], planned), max(costs[len(costs)*97/100], planned)
}

// decades labels an axis that holds logarithms.
func decades(low, high float64) (ticks []plot.Tick) {
	for power := math.Ceil(low); power <= high; power += math.Ceil((high - low) / 6) {
		label := strconv.FormatFloat(math.Pow(10, power), 'g', 5, 64)
		ticks = append(ticks, plot.Tick{Value: power, Label: strings.NewReplacer("e+0", "e", "e+", "e", "e-0", "e−", "e-", "e−").Replace(label)})
	}
	return ticks
}
