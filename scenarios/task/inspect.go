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

// readsStretch reports whether some values depend on the length of a step.
func (s *stage) readsStretch(values func(graph.Step) graph.Vec) bool {
	const stretch = 1 // its place among the inputs
	f := s.inspect(values)
	return f != nil && slices.ContainsFunc(f.Operations, func(op graph.Operation) bool { return slices.Contains(op.Args, stretch) })
}

// readsGoal reports whether a cost reads the target of the goal, and whether it reads the way there.
func (s *stage) readsGoal(cost costs.Sum) (target, way bool) {
	before := s.navigator.asked
	f := s.inspect(allTerms(cost))
	target = f != nil && slices.ContainsFunc(f.Operations, func(op graph.Operation) bool { return op.Param == s.goal.target })
	return target, s.navigator.asked > before
}

// hasKinks reports whether the dynamics or the cost have a corner or a jump, or the goal must be held. Such problems
// have many poor optima, which a controller that samples gets past.
func hasKinks(spec *Spec, s *stage) bool {
	if s.robot.timestep > 0 || s.goal != nil && s.goal.Hold > 0 {
		return true
	}
	sketch := *s // The time step and the routes are not known yet, and do not matter here.
	sketch.dt = 1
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
