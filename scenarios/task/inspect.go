package task

import (
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
)

// These ask a graph what it does, whether it was written in Go or as formulas. Any mistake in it is left for compiling to report.

// inspect returns the graph of some values of one step, or nil.
func (s *stage) inspect(values func(graph.Step) graph.Vec) *graph.Function {
	step, inputs := s.anyStep()
	f, _ := step.Function(inputs, values(step))
	return f
}

func allTerms(cost costs.Sum) func(graph.Step) graph.Vec {
	return func(step graph.Step) graph.Vec { return append(cost.Running(step), cost.Terminal(terminal(step))...) }
}

// The places of two inputs of [stage.anyStep].
const timeInput, stretchInput = 0, 1

// reads reports whether some values depend on an input.
func (s *stage) reads(values func(graph.Step) graph.Vec, input int) bool {
	f := s.inspect(values)
	return f != nil && inputsRead(f)[input]
}

// readsControls reports whether a cost depends on a control, or on the next state.
func (s *stage) readsControls(cost costs.Sum) bool {
	f := s.inspect(allTerms(cost))
	return f != nil && slices.Contains(inputsRead(f)[stretchInput+1+len(s.start):], true)
}

// inputsRead tells which inputs a function uses.
func inputsRead(f *graph.Function) []bool {
	read := make([]bool, f.Inputs)
	for i := range read {
		read[i] = slices.Contains(f.Outputs, i) || slices.ContainsFunc(f.Operations, func(op graph.Operation) bool { return slices.Contains(op.Args, i) })
	}
	return read
}

// hasGradients reports whether the dynamics can be differentiated: they call no Go function.
func (s *stage) hasGradients() bool {
	sketch := *s // The time step may not be known yet, and does not matter here.
	sketch.dt = 1
	f := sketch.inspect(func(step graph.Step) graph.Vec {
		step.Next = nil
		return s.robot.noiseless(1).Next(step)
	})
	return f != nil && !slices.ContainsFunc(f.Operations, func(op graph.Operation) bool { return op.Call != nil })
}

// readsGoal reports whether a cost reads the target of the goal, and whether it reads the way there.
func (s *stage) readsGoal(cost costs.Sum) (target, way bool) {
	before := s.navigator.asked
	target = s.readsTarget(cost)
	return target, s.navigator.asked > before
}

func (s *stage) readsTarget(cost costs.Sum) bool {
	f := s.inspect(allTerms(cost))
	return f != nil && slices.ContainsFunc(f.Operations, func(op graph.Operation) bool { return op.Param == s.goal.target })
}

// hasKinks reports whether the dynamics or the cost have a corner or a jump, or the goal must be held. Such problems
// have many poor optima, which a controller that samples gets past.
func hasKinks(spec *Spec, s *stage) bool {
	if s.robot.timestep > 0 || s.goal != nil && s.goal.Hold > 0 {
		return true
	}
	sketch := *s // The time step and the routes are not known yet, and do not matter here.
	sketch.dt, sketch.course = 1, nil
	if s.navigates() {
		sketch.navigator = &navigator{plane: &plane{solids: new(costs.World)}, target: s.goal.target}
	}
	cost, _ := statedCost(spec, &sketch)
	f := sketch.inspect(func(step graph.Step) graph.Vec {
		terms := allTerms(cost)(step)
		step.Next = nil
		return append(terms, s.robot.noiseless(1).Next(step)...)
	})
	return f != nil && !f.Smooth() || s.navigates() && sketch.navigator.asked > 0
}
