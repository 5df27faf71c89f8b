package view

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// The groups of sliders.
const parameters, weights, settings = "Parameters", "Weights", "Planner"

// slider is one number that the page may set. Those are all that it can.
type slider struct {
	Group string  `json:"group"`
	Name  string  `json:"name"`
	Low   float64 `json:"low"` // if it is above 0, the scale is logarithmic
	High  float64 `json:"high"`
	Value float64 `json:"value"`

	Whole    bool `json:"whole"`
	IsFactor bool `json:"isFactor"` // of what the scenario has

	moved bool
}

// slidersOf lists those of a problem whose defaults are filled in.
func slidersOf(spec task.Spec) (all []slider) {
	for _, name := range slices.Sorted(maps.Keys(spec.Robot.Parameters)) {
		value := spec.Robot.Parameters[name]
		s := slider{Group: parameters, Name: name, Low: value / 4, High: value * 4, Value: value}
		if ends, uncertain := spec.Robot.Uncertain[name]; uncertain {
			s.Low, s.High, s.Value = ends[0], ends[1], cmp.Or(spec.Plant, &spec.Robot).Parameters[name]
		} else if value <= 0 {
			s.High = cmp.Or(-3*value, 1)
			s.Low = -s.High
		}
		all = append(all, s)
	}
	for _, term := range slices.Concat(spec.Formulas.Cost.Running, spec.Formulas.Cost.Terminal) {
		if s := (slider{Group: weights, Name: term.Name, Low: 0.01, High: 100, Value: 1, IsFactor: true}); !slices.Contains(all, s) {
			all = append(all, s)
		}
	}
	p := spec.Planner
	for _, count := range []struct {
		name  string
		value int
	}{{"horizon", p.Horizon}, {"particles", p.Particles}, {"samples", p.Samples}, {"iterations", *cmp.Or(p.Iterations, new(0))}} {
		if value := float64(count.value); value > 0 && (count.name != "horizon" || !p.OpenLoop()) {
			all = append(all, slider{Group: settings, Name: count.name, Low: math.Ceil(value / 8), High: 4 * value, Value: value, Whole: true})
		}
	}
	if p.Noise != nil && !p.OpenLoop() {
		all = append(all, slider{Group: settings, Name: "noise", Low: 0.1, High: 10, Value: 1, IsFactor: true})
	}
	if p.EffectiveSamples > 0 {
		all = append(all, slider{Group: settings, Name: "effective_samples", Low: min(0.005, p.EffectiveSamples), High: 0.99, Value: p.EffectiveSamples})
	}
	return all
}

// parameterOverrides set the plant's own value too, if it has one.
func (s slider) parameterOverrides(spec task.Spec) []string {
	overrides := []string{fmt.Sprintf("robot.parameters.%s=%v", s.Name, s.Value)}
	if _, uncertain := spec.Robot.Uncertain[s.Name]; uncertain && spec.Plant != nil {
		overrides = append(overrides, fmt.Sprintf("plant.parameters.%s=%v", s.Name, s.Value))
	}
	return overrides
}

// tuningOverrides states the weights and the settings that have been moved, given the problem as it was before.
func tuningOverrides(all []slider, before task.Spec) (overrides []string) {
	factors, p := map[string]float64{}, before.Planner
	for _, s := range all {
		switch {
		case !s.moved || s.Group == parameters:
		case s.Group == weights:
			factors[s.Name] = s.Value
		case s.Name == "noise":
			noise := floats.ScaleTo(make([]float64, len(p.Noise)), s.Value, p.Noise)
			overrides = append(overrides, "planner.noise="+asJSON(noise))
		default:
			overrides = append(overrides, "planner."+s.Name+"="+asJSON(s.Value))
		}
	}
	if len(factors) == 0 {
		return overrides
	}
	cost := before.Formulas.Cost
	overrides = append(overrides, fmt.Sprintf("cost={running: %s, terminal: %s}", weighted(cost.Running, factors), weighted(cost.Terminal, factors)))
	for key, weight := range map[string]*float64{"avoidance": p.Avoidance, "crash_cost": p.CrashCost, "guidance": p.Guidance} {
		if weight != nil { // Their defaults would follow the cost, and undo the change.
			overrides = append(overrides, "planner."+key+"="+asJSON(*weight))
		}
	}
	return overrides
}

func weighted(terms []robots.Formula, factors map[string]float64) string {
	var entries []string
	for _, term := range terms {
		if factor, moved := factors[term.Name]; moved {
			term.Text = fmt.Sprintf("%v*(%s)", factor, term.Text)
		}
		entries = append(entries, asJSON(term.Name)+": "+asJSON(term.Text))
	}
	return "{" + strings.Join(entries, ", ") + "}"
}

// asJSON is for values that are known to be finite. JSON is YAML too.
func asJSON(value any) string {
	text, _ := json.Marshal(value)
	return string(text)
}
