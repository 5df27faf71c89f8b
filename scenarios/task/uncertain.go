package task

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// loadParameters makes a graph's parameter of each that is stated, unless the model has brought its own.
func (r *robot) loadParameters(own []*graph.Param) error {
	r.parameters = map[string]*graph.Param{}
	for name, value := range r.Parameters {
		r.parameters[name] = graph.NewParam(name, value)
	}
	if own != nil {
		r.Parameters = maps.Collect(maps.All(r.Parameters))
	}
	for _, p := range own {
		if p == nil || len(p.Values()) != 1 {
			return input.Errorf(r.field+".model", "each of its parameters must have one value")
		}
		if _, stated := r.Parameters[p.Name()]; !stated {
			r.Parameters[p.Name()] = p.Values()[0]
		}
		r.parameters[p.Name()] = p
	}
	return r.useStatedParameters()
}

func (r *robot) useStatedParameters() error {
	for name, p := range r.parameters {
		if err := p.Set(r.Parameters[name]); err != nil {
			return input.Errorf(r.field+".parameters."+name, "%w", err)
		}
	}
	return nil
}

func (r *robot) checkUncertain() error {
	known := slices.Sorted(maps.Keys(r.Parameters))
	unknown := func(field, name string) error {
		if len(known) == 0 {
			return input.Errorf(field, "the %s has no parameters; list it under %[1]s.parameters too, and name it in the equations", r.field)
		}
		return input.Errorf(field, "it is not among the %s's parameters; %s", r.field, input.Suggest(name, known))
	}
	for _, name := range r.uncertainNames() {
		field, limits := r.field+".uncertain."+name, r.Uncertain[name]
		if r.parameters[name] == nil {
			return unknown(field, name)
		}
		if !(limits[0] < limits[1]) || !numbers.Finite(limits[1]-limits[0]) {
			return input.Errorf(field, "the range from %v to %v must be finite and not empty, with its lower end first", limits[0], limits[1])
		}
	}
	for i, change := range r.Changes {
		if i > 0 && change.Time < r.Changes[i-1].Time {
			return input.Errorf(fmt.Sprintf("%s.changes[%d].time", r.field, i), "it is before that of the change above")
		}
		for _, name := range slices.Sorted(maps.Keys(change.Parameters)) {
			if r.parameters[name] == nil {
				return unknown(fmt.Sprintf("%s.changes[%d].parameters.%s", r.field, i, name), name)
			}
		}
	}
	return spread(r.field+".sensor_noise", &r.SensorNoise, r.States)
}

// trueValue is that of a plant's parameter during the step from a time, or NaN if it has none of that name.
func (r *robot) trueValue(name string, time float64) float64 {
	value, ok := r.Parameters[name]
	if !ok {
		return math.NaN()
	}
	for _, change := range r.Changes {
		if changed, ok := change.Parameters[name]; ok && change.Time <= time*(1+1e-12) {
			value = changed
		}
	}
	return value
}

// hasOutcomes reports whether a controller's rollouts of one sample can differ.
func (r *robot) hasOutcomes(p methods.Settings) bool {
	return !p.OpenLoop() && (len(r.Uncertain) > 0 || isNoisy(r.Robot) && p.Name != methods.NewtonMPC)
}

// members is how many outcomes a controller weighs for each sample, by default.
func (r *robot) members(p methods.Settings) int {
	const usual, inTheTail, most = 4, 2, 64
	switch {
	case !r.hasOutcomes(p) || len(r.Uncertain) == 0 && !p.IsCautious():
		return 1
	case p.IsCautious():
		return int(min(most, max(2*usual, math.Ceil(inTheTail / *p.Risk))))
	}
	return usual
}

// uncertaintyWarnings are for a run whose truth lies outside what the controller is told.
func (t *Task) uncertaintyWarnings() (warnings []string) {
	r, plant := t.stage.robot, t.judge.plant
	for _, name := range r.uncertainNames() {
		limits := r.Uncertain[name]
		for _, time := range []float64{0, math.Inf(1)} {
			if value := plant.trueValue(name, time); !t.spec.Planner.OpenLoop() && !t.stage.live && (value < limits[0] || value > limits[1]) {
				warnings = append(warnings, fmt.Sprintf("robot.uncertain.%s: the plant's value, %v, is outside the range from %v to %v", name, value, limits[0], limits[1]))
				break
			}
		}
	}
	return warnings
}

func isNoisy(r robots.Robot) bool { return floats.Sum(r.ControlNoise)+floats.Sum(r.StateNoise) > 0 }
