package scenarios

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
)

// constraints are the keys under constraints, and their exact check.
type constraints struct {
	stated  []planners.Constraint // each named by its field
	checker *planners.Checker     // nil if there are none
}

func (t *Task) newConstraints() (c constraints, err error) {
	formulas, running, err := t.parseBoth("constraints", t.file.Constraints)
	if err != nil || len(formulas) == 0 {
		return c, err
	}
	for i, f := range formulas {
		comparison, err := f.tree.Comparison()
		if err != nil {
			return c, t.doc.Errorf(f.field, "%w", err)
		}
		constraint := planners.Constraint{Name: f.field, Equal: comparison.Equal}
		build := func(s graph.Step) graph.Vec { return graph.Vec{f.locate(comparison.Excess(t.scope(t.robot, s)))} }
		if i < running {
			constraint.Running = build
		} else {
			constraint.Terminal = build
		}
		c.stated = append(c.stated, constraint)
	}
	if c.checker, err = t.newChecker(c.stated); err != nil {
		return c, err
	}
	return c, t.checkStart(c.stated[:running])
}

func (t *Task) newChecker(constraints []planners.Constraint) (*planners.Checker, error) {
	return planners.NewChecker(planners.Problem{Dynamics: t.robot.noiseless(t.file.Dt), Limits: t.robot.ControlLimits, Constraints: constraints}, t.options)
}

// checkStart refuses a running constraint that no control could mend. Those are all that a path of no steps has.
func (t *Task) checkStart(running []planners.Constraint) error {
	running = slices.Clone(running)
	for i, entry := range t.file.Constraints.Running { // A free duration can still change one that reads dt.
		running[i].Approximate = t.file.Duration != nil && expression.Mentions(entry.Text, "dt")
	}
	checker, err := t.newChecker(running)
	if err != nil {
		return err
	}
	broken, err := checker.Check(planners.Trajectory{States: [][]float64{t.file.Start}})
	for _, v := range broken {
		if math.IsInf(v.Amount, 1) {
			return t.doc.Errorf(v.Constraint, "it is not a number at the start")
		}
		if v.Amount > planners.ConstraintTolerance {
			return t.doc.Errorf(v.Constraint, "the start already breaks it, by %.3g; move the start, or put it under constraints.terminal", v.Amount)
		}
	}
	return err
}

// penalties returns the stated constraints for a planner that has no multipliers. The scale of each is how far it
// is from its bound, in the calmer of some random rollouts.
func (t *Task) penalties() ([]planners.Constraint, error) {
	var sizes costs.Sum
	horizon := min(t.file.Planner.Horizon, longestProbe)
	for _, c := range t.constraints.stated {
		if c.Running != nil {
			sizes = append(sizes, costs.Term{Running: func(s graph.Step) graph.Expr { return graph.Abs(c.Running(s)[0]).Div(horizon) }})
		} else {
			sizes = append(sizes, costs.Term{Terminal: func(s graph.Step) graph.Expr { return graph.Abs(c.Terminal(s)[0]) }})
		}
	}
	if sizes == nil {
		return nil, nil
	}
	rollout, err := t.newProbe(sizes)
	if err != nil {
		return nil, err
	}
	terms := make([]float64, probeSamples*len(sizes))
	err = cmp.Or(rollout.Forward(nil, t.wanderers(horizon, 1)), rollout.Trace(autodiff.Trace{Terms: terms}))
	penalised := slices.Clone(t.constraints.stated)
	for i, column := range transpose(slices.Collect(slices.Chunk(terms, len(sizes)))) {
		if column = slices.DeleteFunc(column, func(x float64) bool { return !(x > 0 && x < 1e200) }); len(column) > 0 {
			penalised[i].Scale = slices.Sorted(slices.Values(column))[len(column)/4]
		}
	}
	return penalised, err
}

// resolveDuration gives a scenario with a free duration a nominal time step, which its plans stretch.
func (t *Task) resolveDuration() error {
	f := &t.file
	if f.Duration == nil {
		return nil
	}
	if len(f.Duration) == 1 {
		f.Duration = slices.Repeat(f.Duration, 2)
	}
	steps := cmp.Or(f.Planner.Horizon, f.Steps)
	switch {
	case len(f.Duration) != 2:
		return t.doc.Errorf("duration", "expected the least and the most seconds, not %d numbers", len(f.Duration))
	case f.Duration[0] > f.Duration[1]:
		return t.doc.Errorf("duration", "the range %v is reversed; the least comes first", f.Duration)
	case f.Duration[1] == 0:
		return t.doc.Errorf("duration", "the most must be above 0")
	case f.Dt != 0:
		return t.doc.Errorf("duration", "it chooses dt, so give only one of the two")
	case steps == 0:
		return t.doc.Errorf("duration", "it needs steps, the number of parts that it is divided into")
	case !t.OpenLoop():
		return t.doc.Errorf("duration", "only trajopt plan chooses a duration; for a controller, give a dt in its place")
	case t.robot.simulator != nil:
		return t.doc.Errorf("duration", "the model %s has a time step of its own, so give a dt", t.robot.Model)
	case !f.Planner.takesNewtonSteps():
		return t.doc.Errorf("duration", "only the optimizer newton chooses a duration; remove the settings of the first-order update")
	}
	f.Dt = f.Duration[1] / float64(steps)
	return nil
}

// durations is the range of a plan's duration, or zeros if that is fixed.
func (f file) durations() [2]float64 {
	if f.Duration == nil {
		return [2]float64{}
	}
	return [2]float64{cmp.Or(f.Duration[0], 1e-6*f.Duration[1]), f.Duration[1]}
}
