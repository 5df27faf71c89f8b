package task

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// objective is what a planner is asked to do.
type objective struct {
	*stage
	cost        costs.Sum             // as stated
	constraints []planners.Constraint // as stated; each has a name
	crash       string
	guidance    guidance
	onCourse    bool // whether its cost reads a course that a controller or a path provides
	guided      bool // whether an arm's controller adds a course to a cost of the user's own

	// Where a plan for an arm may end: the postures that meet its goal. It is nil for other tasks.
	postures [][]float64
}

func newObjective(spec *Spec, s *stage, sizes scales) (o *objective, err error) {
	o = &objective{stage: s, crash: spec.World.Crash, guidance: chooseGuidance(spec, s, sizes)}
	if o.cost, err = statedCost(spec, s); err != nil {
		return nil, err
	}
	if s.course != nil && (!spec.Planner.OpenLoop() || s.goal.path != nil) {
		s.inspect(allTerms(o.cost))
		o.onCourse = s.course.asked || s.goal.path != nil
	}
	if p := spec.Planner; s.drives != nil && o.guidance == coursed && !o.onCourse {
		o.guided = p.Guidance == nil && p.Name == methods.NewtonMPC || weighs(p.Guidance)
		if o.onCourse = o.guided; !o.guided || s.readsTarget(o.cost) {
			o.guidance = mixed
		}
	}
	if o.constraints, err = statedConstraints(spec, s); err != nil || o.constraints == nil {
		return o, err
	}
	return o, o.checkStart(spec.Duration != nil)
}

// statedCost has the terms in Go, and then the formulas. A name that is both running and terminal is one term.
func statedCost(spec *Spec, s *stage) (costs.Sum, error) {
	running, terminal, err := spec.Formulas.Cost.parse("cost")
	sum := slices.Clone(spec.Cost)
	for i := range sum {
		sum[i].Name = cmp.Or(sum[i].Name, fmt.Sprint("term ", i))
	}
	for i, f := range slices.Concat(running, terminal) {
		build := func(step graph.Step) graph.Expr { return f.build(s.scope(s.robot, step)) }
		k := slices.IndexFunc(sum, func(term costs.Term) bool { return term.Name == f.name && term.Terminal == nil })
		switch {
		case i < len(running):
			sum = append(sum, costs.Term{Name: f.name, Running: build})
		case k < 0:
			sum = append(sum, costs.Term{Name: f.name, Terminal: build})
		default:
			sum[k].Terminal = build
		}
	}
	return sum, err
}

// statedConstraints has those in Go, and then the formulas, each named by its field.
func statedConstraints(spec *Spec, s *stage) ([]planners.Constraint, error) {
	running, terminal, err := spec.Formulas.Constraints.parse("constraints")
	var all []planners.Constraint
	for i, c := range spec.Constraints {
		c.Name = cmp.Or(c.Name, fmt.Sprintf("constraints[%d]", i))
		all = append(all, c)
	}
	for i, f := range slices.Concat(running, terminal) {
		comparison, err := f.tree.Comparison()
		if err != nil {
			return nil, input.Errorf(f.field, "%w", err)
		}
		c := planners.Constraint{Name: f.field, Equal: comparison.Equal}
		build := func(step graph.Step) graph.Vec { return graph.Vec{f.locate(comparison.Excess(s.scope(s.robot, step)))} }
		if i < len(running) {
			c.Running = build
		} else {
			c.Terminal = build
		}
		all = append(all, c)
	}
	return all, err
}

// checkStart refuses a running constraint that no control could mend. Those are all that a path of no steps has.
func (o *objective) checkStart(freeDuration bool) error {
	var fixed []planners.Constraint
	for _, c := range o.constraints {
		c.Terminal = nil
		if c.Running != nil && (!freeDuration || !o.reads(c.Running, stretchInput)) {
			fixed = append(fixed, c)
		}
	}
	checker, err := o.newChecker(fixed)
	if err != nil {
		return err
	}
	broken, err := checker.Check(planners.Trajectory{States: [][]float64{o.start}})
	for _, v := range broken {
		if math.IsInf(v.Amount, 1) {
			return input.Errorf(v.Constraint, "it is not a number at the start")
		}
		if v.Amount > planners.ConstraintTolerance {
			return input.Errorf(v.Constraint, "the start already breaks it, by %.3g; move the start, or put it under constraints.terminal", v.Amount)
		}
	}
	return err
}

// problem adds to what was stated all that a planner with some settings needs.
func (o *objective) problem(p methods.Settings) planners.Problem {
	r := o.robot
	problem := planners.Problem{Dynamics: o.dynamics(p), Limits: r.ControlLimits, RateLimits: r.rises, FallLimits: r.falls, Constraints: o.constraints}
	cost := append(slices.Clone(o.cost), o.penalties(p)...)
	if p.TakesNewtonSteps() {
		problem.Constraints = slices.Concat(o.constraints, o.standIns(o.usualPlan(p)))
		if p.WantsPrior() {
			cost = append(cost, priorTerm(p))
		}
	}
	if p.Name == methods.NewtonMPC && r.StateLimits != nil && (o.drives == nil || o.guidance != coursed) {
		problem.Constraints = append(slices.Clip(o.constraints), o.limitsAhead())
	}
	problem.Cost = cost
	return problem
}

// dynamics model a crash for the planners that sample. A frozen state has no gradient to lead it out,
// so the others see only the smooth costs.
func (o *objective) dynamics(p methods.Settings) graph.Dynamics {
	d := o.robot.dynamics(o.dt)
	if coarse, err := o.coarseDynamics(p.Timestep); err == nil { // resolveTimestep has seen any error.
		d = o.robot.noisy(coarse)
	}
	if p.OpenLoop() {
		d = o.robot.noiseless(o.dt)
	}
	switch plane, inPlane := o.space.(*plane); {
	case p.UsesGradients():
	case o.crash == "block" || o.crash == "freeze" && o.hasShapes():
		return o.blocking(d, p.Margin)
	case o.crash == "freeze" && inPlane:
		return plane.solids.Freezing(d, plane.radius, plane.swept)
	}
	return d
}

// blocking returns dynamics that do not take a step which would collide.
func (o *objective) blocking(d graph.Dynamics, margin float64) graph.Dynamics {
	free := d.Next
	d.Next = func(s graph.Step) graph.Vec {
		s.Next = free(s)
		ahead := s
		if !o.space.sweeps() {
			ahead.State = s.Next
		}
		return graph.SelectVec(o.nearer(ahead, margin, 0), s.State, s.Next)
	}
	return d
}

// priorTerm is minus the log of the smoothness prior, in the units of the cost.
func priorTerm(p methods.Settings) costs.Term {
	return costs.Term{Name: "prior", Running: func(step graph.Step) (sum graph.Expr) {
		for k, change := range step.Control.Sub(step.Previous) {
			sum = sum.Add(change.Mul(1 / p.Smoothness[k]).Square())
		}
		return sum.Mul(0.5 / p.Alpha)
	}}
}
