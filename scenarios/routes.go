package scenarios

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
)

// needsRoutes reports whether the defaults or the planner use a cost-to-go.
func (t *Task) needsRoutes() bool {
	guidance := t.file.Planner.Guidance
	guided := t.seeded() || t.followsRoutes() || !t.OpenLoop() && (guidance == nil || *guidance > 0)
	return t.navigates() && t.world.solid(t.serving) && (guided || !t.hasOwnCost())
}

// resolveGuess starts a plan from a controller's drives if there is a way to find, or no horizon to keep to.
func (t *Task) resolveGuess() {
	if s := &t.file.Planner; t.OpenLoop() && s.Guess == "" {
		if s.Guess = "prior"; s.Horizon == 0 || t.navigates() && (t.world.solid(false) || !t.hasOwnCost()) {
			s.Guess = "controller"
		}
		stepsKnown := s.Horizon != 0 || t.file.Steps != 0
		if s.takesNewtonSteps() && (t.file.Duration != nil || stepsKnown && !t.hasKinks() && (t.hasOwnCost() || !t.navigates())) {
			s.Guess = "routes"
		}
		if t.robot.arm != nil && t.goal != nil && t.goal.target != nil {
			s.Guess = "search"
		}
	}
}

// followsRoutes reports whether some of a plan's particles start as lines along routes.
func (t *Task) followsRoutes() bool {
	return t.OpenLoop() && t.file.Planner.Guess == "routes" && t.navigates() && (len(t.world.solids.Obstacles()) > 0 || t.world.solids.Map() != nil)
}

func (t *Task) findRoutes() (err error) {
	if t.routes != nil {
		return nil
	}
	if t.guide, err = costs.NewGuide(t.world.solids, t.robot.Radius, t.file.Planner.Margin); err != nil {
		return err
	}
	if t.robot.StateLimits != nil {
		t.guide.Limits = (*[2][2]float64)(t.robot.StateLimits)
	}
	most := 1
	if t.seeded() || t.followsRoutes() {
		t.file.Planner.Routes = cmp.Or(t.file.Planner.Routes, 4)
		most = t.file.Planner.Routes
	}
	t.routes, err = t.guide.Aim([2]float64(t.file.Start), [2]float64(t.goal.target.Values()), most)
	if errors.Is(err, costs.ErrNoRoute) {
		return t.doc.Errorf("goal", "the goal is enclosed, or the start is: %w", err)
	}
	return err
}

// togo is the length of the way from a point to the goal.
func (t *Task) togo(s graph.Step, point graph.Vec) graph.Expr {
	if !t.world.solid(t.serving) {
		return point.Sub(s.Param(t.goal.target)[:2]).Norm()
	}
	if err := t.findRoutes(); err != nil {
		return graph.Errorf("%w", err)
	}
	return t.guide.At(s.Graph, point)
}

// seeded reports whether a plan's particles start as drives of a controller, not as draws from the prior.
func (t *Task) seeded() bool { return t.OpenLoop() && t.file.Planner.Guess == "controller" }

// driver turns routes into controls for any robot, by running a default controller along each.
type driver struct{ *closedLoop }

func (t *Task) newDriver() (d *driver, err error) {
	inner, robot := *t, *t.robot
	if t.goal != nil {
		inner.goal = new(*t.goal)
	}
	robot.ControlNoise, robot.StateNoise = nil, nil
	inner.robot, inner.plantRobot, inner.label, inner.Progress = &robot, &robot, SVMPC, nil
	inner.file.Plant, inner.file.World.Crash = nil, "end"
	if t.navigates() && robot.Model != "custom" { // The default cost is sure to lead a known model there.
		inner.file.Cost = costKeys{}
	}
	inner.file.Steps, inner.file.Planner = cmp.Or(t.file.Planner.Horizon, t.file.Steps), settings{Name: SVMPC, Margin: t.file.Planner.Margin}
	if t.options.Backend == autodiff.Gorgonia { // It is for checking the planner, and would take hours here.
		inner.options.Backend = autodiff.Portable
	}
	if err := inner.resolve(); err != nil {
		return nil, err
	}
	if err := inner.compileCondition(); err != nil {
		return nil, err
	}
	loop, err := inner.newClosedLoop()
	return &driver{loop}, err
}

// drive follows one of the routes for some steps, or until it arrives.
func (d *driver) drive(ctx context.Context, route int, seed uint64, steps int, stop bool) (r *Result, err error) {
	if len(d.routes) > 0 {
		if err := d.guide.Follow(&d.routes[route]); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, d.guide.Follow(nil)) }()
	}
	if d.file.Steps, r = steps, (&Result{Seed: seed}); d.goal != nil {
		d.goal.Stop = &stop
	}
	return r, d.solve(ctx, r)
}

// planLength is the horizon of a plan. By default it is what the driver needs on the longest route, and some more.
func (t *Task) planLength() (horizon int, err error) {
	horizon = cmp.Or(t.file.Planner.Horizon, t.file.Steps)
	if t.reaches() {
		needed, err := t.findPath()
		return cmp.Or(horizon, needed), err
	}
	if !t.seeded() {
		return cmp.Or(horizon, t.lookAhead()), nil
	}
	if t.driver, err = t.newDriver(); err != nil {
		return 0, err
	}
	if horizon > 0 || t.goal == nil {
		return t.driver.file.Steps, nil
	}
	began, limit := time.Now(), t.driver.file.Steps
	for attempt := 0; attempt < max(1, len(t.routes)) || horizon == 0 && attempt < 3; attempt++ {
		r, err := t.driver.drive(context.Background(), attempt%max(1, len(t.routes)), uint64(attempt), limit, true)
		if err != nil {
			return 0, err
		}
		if r.Outcome == Reached {
			horizon = max(horizon, len(r.Controls), 1)
			limit = min(limit, 2*horizon)
		}
	}
	t.planningTime, t.file.Planner.Horizon = time.Since(began), cmp.Or(horizon, limit/3)*5/4+10
	if t.robot.Model == "custom" || t.robot.ControlLimits == nil { // Its speed comes from the horizon, as it will when that is given.
		t.driver, err = t.newDriver()
	}
	return t.file.Planner.Horizon, err
}

// drives returns first particles for a plan. Each of the first few is a drive of its own. For the first-order update
// the rest are near copies, which the kernel then spreads.
func (t *Task) drives(ctx context.Context, seed uint64) (_ []planners.Trajectory, err error) {
	s, rng, mostDrives := t.file.Planner, rand.New(rand.NewPCG(seed, 5)), 8
	if s.takesNewtonSteps() {
		mostDrives = max(4, len(t.routes))
	}
	if t.driver == nil {
		if t.driver, err = t.newDriver(); err != nil {
			return nil, err
		}
	}
	var guesses [][]float64
	for i := range min(s.Particles, mostDrives) {
		r, err := t.driver.drive(ctx, i%max(1, len(t.routes)), rng.Uint64(), s.Horizon, false)
		if err != nil {
			return nil, err
		}
		guesses = append(guesses, append(slices.Concat(r.Controls...), slices.Repeat(t.robot.rest(), s.Horizon-len(r.Controls))...))
	}
	for i := len(guesses); i < s.Particles && !s.takesNewtonSteps(); i++ {
		guess := slices.Clone(guesses[i%mostDrives])
		for k := range guess {
			guess[k] += s.StepSize * s.Smoothness[k%len(s.Smoothness)] / slices.Max(s.Smoothness) * rng.NormFloat64()
		}
		guesses = append(guesses, guess)
	}
	return t.asGuesses(guesses), nil
}
