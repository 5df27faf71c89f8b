package task

import (
	"cmp"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// Every default is a ratio of the problem's own sizes, or a time, so none depends on the units of length or cost.
// docs/defaults.md lists them.

// compile fills in what a spec leaves out, and builds the parts of its task in order.
func compile(spec Spec, stage *stage) (_ *Task, err error) {
	t := &Task{spec: spec, stage: stage}
	s := &t.spec
	guesses, err := s.readGuesses(stage.robot)
	if err = cmp.Or(err, s.resolveDuration(stage.robot), s.checkAim(stage)); err != nil {
		return nil, err
	}
	ownCost, ownMargin := s.hasCost(), s.Planner.Margin != 0
	seeding := chooseSeeding(s, stage)
	if t.scales, err = measure(s, stage, seeding); err != nil {
		return nil, err
	}
	if !ownCost {
		s.Formulas.Cost = defaultCost(s, stage, t.scales, seeding.reaching)
	}
	if t.objective, err = newObjective(s, stage, t.scales); err != nil {
		return nil, err
	}
	reported := t.objective.cost
	if seeding.quickest || s.Planner.Shortcuts() { // Its spec must still have no cost, to ask for the same again.
		s.Formulas.Cost = Terms{}
		reported, _ = statedCost(&Spec{Formulas: Formulas{Cost: leastTimeCost(stage)}}, stage) // The text is our own.
	}
	if t.seeds, err = newSeeds(s, t.objective, t.scales, seeding, guesses); err != nil {
		return nil, err
	}
	t.objective.postures = t.seeds.goalPostures()
	if err := t.resolvePlanner(ownCost, ownMargin); err != nil {
		return nil, err
	}
	t.appetite = newAppetite(s, stage.robot)
	release, err := reserve(t.appetite.planner + t.appetite.solving)
	if err != nil {
		return nil, err
	}
	defer release()
	if t.judge, err = newJudge(s, t.objective, reported); err != nil {
		return nil, err
	}
	switch {
	case seeding.quickest:
		t.solver = newQuickest(s, t.seeds.racer, t.judge)
	case s.Planner.Shortcuts():
		t.solver = &reach{newPlanLog(s.Planner, t.objective, t.judge), t.seeds.pathfinder.pathfinder}
	case s.Planner.OpenLoop():
		t.solver, err = newOpenLoop(s, t.objective, t.seeds, t.judge)
	default:
		t.solver, err = newClosedLoop(s, t.objective, t.scales, t.judge)
	}
	return t, err
}

// checkAim refuses a problem that gives the planner nothing to follow.
func (s *Spec) checkAim(stage *stage) error {
	if !s.hasCost() && !s.hasTerminalConstraints() && !stage.goal.hasTarget() && !stage.canRace {
		return input.Errorf("goal", "with no cost to lead the way, the goal needs a position or a state, or a condition and limits on every control; give one of those, or a cost")
	}
	if s.Planner.Shortcuts() && !s.canShortcut() {
		return input.Errorf("planner.optimizer", "shortcut is for an arm that has only a position or a state to reach, from a search; leave it out, or use newton")
	}
	p, controls := &s.Planner, stage.robot.Controls
	err := cmp.Or(spread("planner.noise", &p.Noise, controls), spread("planner.initial", &p.Initial, controls),
		spread("planner.prior_std", &p.PriorStd, controls), spread("planner.smoothness", &p.Smoothness, controls))
	if err == nil && p.OpenLoop() && stage.robot.External {
		return errNoGradients()
	}
	return err
}

// resolvePlanner fills in the planner's settings, once the horizon is known.
func (t *Task) resolvePlanner(ownCost, ownMargin bool) (err error) {
	p, robot := &t.spec.Planner, t.stage.robot
	if err := p.Check(); err != nil {
		return err
	}
	if members := robot.members(*p); members > 1 {
		p.Members = cmp.Or(p.Members, members)
	}
	if p.Shortcuts() || p.Name == methods.NewtonMPC && t.objective.guidance == coursed && t.stage.drives != nil { // The search has the true shapes.
		p.Avoidance, p.CrashCost = cmp.Or(p.Avoidance, new(0.0)), cmp.Or(p.CrashCost, new(0.0))
	}
	if p.TakesNewtonSteps() { // Its constraints do the work of these penalties, so it adds them only on request.
		p.CrashCost = cmp.Or(p.CrashCost, new(0.0))
		if ownCost && !ownMargin {
			p.Avoidance = cmp.Or(p.Avoidance, new(0.0))
		}
		if t.seeds.quickest && (ownMargin || t.spec.World.Collision == "swept") && (t.stage.hasSolids() || t.stage.hasTraffic()) {
			p.Avoidance = cmp.Or(p.Avoidance, new(numbers.Tidy(avoidancePrice*t.spec.Dt)))
		} else if t.seeds.quickest {
			p.Avoidance = cmp.Or(p.Avoidance, new(0.0))
		}
		if t.seeds.reaching && (!ownCost || t.spec.Duration == nil && !t.stage.readsControls(t.objective.cost)) { // Nothing else would keep it smooth.
			p.Prior = cmp.Or(p.Prior, "smoothness")
		}
	}
	if err := t.resolveTimestep(); err != nil {
		return err
	}
	probe := probe{t.stage, &t.scales, min(p.Horizon, longestProbe)}
	if !p.TakesNewtonSteps() {
		if err := probe.scaleConstraints(t.objective.constraints); err != nil {
			return err
		}
	}
	cost := costScale{unit: t.spec.Dt, own: ownCost}
	if ownCost && t.objective.needsProbe(*p) {
		if cost, err = probe.scaleCost(t.objective.cost); err != nil {
			return err
		}
	}
	t.objective.resolvePenalties(p, cost, t.scales.handling.Speed)
	*p, err = p.Resolved(methods.Facts{
		Dt: t.spec.Dt, Controls: t.scales.controls, Initial: robot.firstGuess(), Cost: cost.unit, OwnCost: ownCost,
		Navigates: t.stage.navigates() && !ownCost, Noisy: robot.dynamics(t.spec.Dt).Noise > 0, Slow: robot.External, Body: t.stage.bodyFacts(*p), Outcomes: robot.hasOutcomes(*p),
		Driven: t.seeds.driven, Searched: t.seeds.raced, LeastTime: t.seeds.quickest, Reaching: t.seeds.reaching, PathFound: t.seeds.pathFound(), OnlySeeds: t.seeds.only,
	})
	return err
}
