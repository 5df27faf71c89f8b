package task

import (
	"cmp"
	"context"
	"errors"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// driver turns routes into controls for any robot. It is the same problem as a task of its own, for a default controller.
type driver struct{ *Task }

func newDriver(spec Spec, planned *stage) (*driver, error) {
	spec.Robot.ControlNoise, spec.Robot.StateNoise, spec.Plant, spec.World.Crash = nil, nil, nil, "end"
	spec.Robot.Delay, spec.Robot.Lag, spec.Robot.Lidar = 0, 0, nil
	spec.Robot.Uncertain, spec.Robot.Changes, spec.Robot.SensorNoise = nil, nil, nil
	spec.Steps, spec.Duration, spec.Guesses = spec.Planner.Horizon, nil, nil
	spec.Planner = methods.Settings{Name: methods.SVMPC, Margin: spec.Planner.Margin}
	if planned.navigates() && !planned.robot.isPlain() { // The default cost is sure to lead a known model there.
		spec.Cost, spec.Formulas.Cost = nil, Terms{}
	}
	if spec.Options.Backend == autodiff.Gorgonia { // It is for checking the planner, and would take hours here.
		spec.Options.Backend = autodiff.Portable
	}
	s, err := newBareStage(&spec)
	if err != nil {
		return nil, err
	}
	s.space = planned.space // Measuring a map and its routes again would take longer than the drives.
	if err := s.aim(&spec); err != nil {
		return nil, err
	}
	if s.navigates() {
		s.navigator.guide, s.navigator.routes = planned.navigator.guide, planned.navigator.routes
	}
	t, err := compile(spec, s)
	return &driver{t}, err
}

// drive follows one of the routes for some steps. With stop, it ends on arrival.
func (d *driver) drive(ctx context.Context, route int, seed uint64, steps int, stop bool) (r *result.Result, err error) {
	if routes := d.stage.routes(); len(routes) > 0 {
		guide := d.stage.navigator.guide
		if err := guide.Follow(&routes[route]); err != nil {
			return nil, err
		}
		defer func() { err = errors.Join(err, guide.Follow(nil)) }()
	}
	r = &result.Result{Seed: seed}
	return r, d.solver.(*closedLoop).episode(ctx, r, steps, stop, func(int, int) {})
}

// stepsNeeded is the most that it takes on any of the first routes. If it never arrives, it is a third of an episode.
func (d *driver) stepsNeeded(routes int) (needed int, err error) {
	const tries = 3
	limit, routes := d.spec.Steps, max(1, routes)
	for attempt := 0; attempt < routes || needed == 0 && attempt < tries; attempt++ {
		r, err := d.drive(context.Background(), attempt%routes, uint64(attempt), limit, true)
		if err != nil {
			return 0, err
		}
		if r.Outcome == result.Reached {
			needed = max(needed, len(r.Controls), 1)
			limit = min(limit, 2*needed)
		}
	}
	return cmp.Or(needed, limit/3), nil
}
