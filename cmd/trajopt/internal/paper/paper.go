// Package paper describes the four experiments of Lambert et al., CoRL 2020, and lays out their tables.
package paper

import (
	"fmt"
	"math"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios"
	"gonum.org/v1/gonum/stat"
)

// Experiment is a comparison over many seeds, and single runs that illustrate it.
type Experiment struct {
	Name, Title, Remark string

	Scenarios, Planners, Grid []string
	Set                       []string // overrides
	Trials                    int
	Runs                      []Run
	Figure                    string // of the comparison, for the report

	measure   string
	value     func(t scenarios.Trial) float64 // NaN leaves a trial out
	published map[string]string               // by planner
}

// Run is one plan or episode, and the figure of it that the report shows.
type Run struct{ Scenario, Planner, Figure string }

// Experiments returns them in the paper's order. Quick ones have few trials, and short episodes for the cheetah.
func Experiments(quick bool) []Experiment {
	all := []Experiment{navigation, manipulation, cheetah, planning}
	if quick {
		all[0].Trials, all[1].Trials, all[2].Trials, all[3].Trials = 4, 1, 1, 4
		all[0].Scenarios, all[0].Grid = all[0].Scenarios[:1], nil
		all[2].Set = []string{"steps=20"}
	}
	return all
}

var navigation = Experiment{
	Name: "navigation", Title: "Planar navigation",
	Remark: "The paper does not give its scene. `planar-nav` is from the authors' later code, and `planar-nav-wide` was fitted to the paper's table, " +
		"so its agreement is no evidence. With `world.collision` at `states`, a step can cut a corner. The state cost is `position` plus `velocity`.",
	Scenarios: []string{"planar-nav", "planar-nav-wide"}, Grid: []string{"world.collision=states,swept"}, Trials: 200, Figure: "bench",
	Runs:    []Run{{"planar-nav", scenarios.SVMPC, "frames"}, {"planar-nav", scenarios.MPPI, "frames"}},
	measure: "State cost of successes",
	value: func(t scenarios.Trial) float64 {
		if t.Outcome != scenarios.Reached {
			return math.NaN()
		}
		return t.CostTerms["position"] + t.CostTerms["velocity"]
	},
	published: map[string]string{"svmpc": "96 %, 20700", "svmpc-12": "96 %, 21800", "svmpc-6": "84 %, 25600", "mppi": "64 %, 26500", "cem": "64 %, 25400"},
}

var manipulation = Experiment{
	Name: "manipulation", Title: "7-DOF reaching",
	Remark:    "The paper does not give its scene, so this one is ours. `panda-reach-paper` has the paper's controller settings, and `panda-reach` ours.",
	Scenarios: []string{"panda-reach-paper", "panda-reach"}, Planners: []string{scenarios.SVMPC, scenarios.MPPI, scenarios.CEM}, Trials: 24, Figure: "progress",
	Runs:    []Run{{"panda-reach", scenarios.SVMPC, "views"}},
	measure: "Terminal cost", value: func(t scenarios.Trial) float64 { return t.CostTerms["terminal"] },
}

var cheetah = Experiment{
	Name: "half-cheetah", Title: "Stochastic Half-Cheetah",
	Remark:    "The plant is our model of the body, not MuJoCo. `half-cheetah-paper` has the paper's controller settings, and `half-cheetah` ours.",
	Scenarios: []string{"half-cheetah-paper", "half-cheetah"}, Trials: 16, Figure: "progress",
	Runs:    []Run{{"half-cheetah", scenarios.SVMPC, "poses"}},
	measure: "Cumulative reward", value: func(t scenarios.Trial) float64 { return -t.Cost },
}

var planning = Experiment{
	Name: "planning", Title: "Motion planning with SV-TrajOpt",
	Remark:    "Only the two weights of the cost are the paper's, which gives a picture and no table.",
	Scenarios: []string{"two-gaussians-paper"}, Planners: []string{scenarios.SVTrajOpt}, Trials: 100, Figure: "progress",
	Runs:    []Run{{"two-gaussians-paper", scenarios.SVTrajOpt, "particles"}},
	measure: "Cost", value: func(t scenarios.Trial) float64 { return t.Cost },
}

// Markdown lays out the experiment's table, with the paper's own figures where it has them.
func (e Experiment) Markdown(table *scenarios.Table) string {
	header := []string{"Scenario", "Planner", "Success", e.measure + " (mean ± deviation)"}
	if e.published != nil {
		header = append(header, "Paper (25 trials)")
	}
	text := fmt.Sprintf("## %s\n\n%s\n\n| %s |\n|%s\n", e.Title, e.Remark, strings.Join(header, " | "), strings.Repeat("---|", len(header)))
	for _, row := range table.Rows {
		name := row.Scenario
		for _, value := range row.Settings {
			name += ", " + value
		}
		cells := []string{name, row.Planner, fmt.Sprintf("%d/%d", row.Successes, row.Trials), e.summary(row), e.published[row.Planner]}
		text += "| " + strings.Join(cells[:len(header)], " | ") + " |\n"
	}
	return text
}

func (e Experiment) summary(row scenarios.Row) string {
	var values []float64
	for _, trial := range row.Runs {
		if value := e.value(trial); !math.IsNaN(value) {
			values = append(values, value)
		}
	}
	if len(values) == 0 {
		return "-"
	}
	mean, deviation := stat.PopMeanStdDev(values, nil)
	digits := min(max(2-int(math.Floor(math.Log10(math.Abs(mean)+1e-9))), 0), 4)
	if len(values) == 1 {
		return fmt.Sprintf("%.*f", digits, mean)
	}
	return fmt.Sprintf("%.*f ± %.*f", digits, mean, digits, deviation)
}
