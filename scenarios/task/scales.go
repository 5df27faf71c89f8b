package task

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// scales are the sizes that the defaults come from.
type scales struct {
	length   float64   // of the robot, or of a detail of its world
	distance float64   // along the route to the goal
	margin   float64   // to keep from obstacles, by default
	controls []float64 // the usual size of each: half its range, or less for a thrust

	handling robots.Handling // only the speed, unless the robot is a vehicle
}

// measure finds the scales, and fills in the defaults that come from them alone: the goal's tolerance, the margin,
// a vehicle's limits and the time step.
func measure(spec *Spec, s *stage, seeding seeding) (sizes scales, err error) {
	sizes.measureLengths(spec, s)
	if s.goal.hasTarget() {
		s.goal.Tolerance = cmp.Or(s.goal.Tolerance, sizes.defaultTolerance(s))
	}
	if p, ok := s.space.(*plane); ok {
		p.freezeDawdlers(0, sizes.length)
		if err := p.watch(sizes.length, spec.Planner.Margin); err != nil {
			return sizes, input.Errorf("planner.margin", "%w", err)
		}
	}
	if s.navigates() {
		sizes.measurePath(s)
		s.navigator.margin, s.navigator.smooth = spec.Planner.Margin, spec.Planner.Name == methods.NewtonMPC
		if err := sizes.measureRoutes(spec, s, seeding); err != nil {
			return sizes, err
		}
	}
	sizes.measureControls(spec, s.robot)
	if spec.Dt == 0 {
		if s.robot.ode == nil && s.robot.timestep == 0 {
			return sizes, input.Errorf("dt", "it is missing: a model that gives its next state must say how long a step lasts")
		}
		spec.Dt = sizes.defaultStep(s)
	}
	s.dt = spec.Dt
	if p, ok := s.space.(*plane); ok {
		p.expectSteps(sizes.handling.Speed*s.dt, sizes.length)
	}
	if err := s.robot.checkStep(s.dt); err != nil {
		return sizes, err
	}
	if s.drives, err = newDrives(s, s.robot, sizes.controls, spec.Planner.OpenLoop()); err != nil {
		return sizes, err
	}
	return sizes, s.goal.compileCondition(s)
}

func (sizes *scales) measureLengths(spec *Spec, s *stage) {
	if s.navigates() {
		if sizes.distance = floats.Distance(s.start[:2], s.goal.target.Values()[:2], 2); s.goal.path != nil {
			sizes.distance = max(sizes.distance, s.goal.path.length()/2)
		}
	} else if s.goal.hasTarget() {
		sizes.distance = s.goal.distance(s.start)
	}
	switch space := s.space.(type) {
	case *plane:
		sizes.length = cmp.Or(space.body.width(), space.size(sizes.distance)/40, 1)
		sizes.margin = numbers.Tidy(0.6 * sizes.length)
	case *volume:
		sizes.length = space.body.width()
		sizes.margin = numbers.Tidy(0.6 * sizes.length)
	case *workspace:
		sizes.length = space.reach(s.start) / 100
		sizes.margin = numbers.Tidy(2 * sizes.length)
	default:
		sizes.length = cmp.Or(s.robot.Radius, sizes.distance/40, 1)
	}
	sizes.distance, spec.Planner.Margin = cmp.Or(sizes.distance, sizes.length), cmp.Or(spec.Planner.Margin, sizes.margin)
}

// measurePath gives a path its tolerance, and begins it where the robot is.
func (sizes *scales) measurePath(s *stage) {
	const lengths = 5
	if g := s.goal; g.path != nil || s.live {
		g.PathTolerance = cmp.Or(g.PathTolerance, numbers.Tidy(lengths*sizes.length))
	}
	if g := s.goal; g.path != nil {
		g.whole, g.path = g.path, g.path.from([2]float64(s.start), g.PathTolerance, false)
		sizes.distance = cmp.Or(g.path.length(), sizes.length)
	}
}

// defaultTolerance is a length, unless the goal is an arm's angles.
func (sizes *scales) defaultTolerance(s *stage) float64 {
	if tolerance := s.robot.jointTolerance(); tolerance > 0 && s.goal.tip == nil {
		return tolerance
	}
	if s.hasShapes() && !s.body().placed {
		return numbers.Tidy(sizes.distance / 40)
	}
	return numbers.Tidy(sizes.length)
}

// measureRoutes finds the ways round the obstacles, if the default cost, the seeds or a controller's guidance need them.
func (sizes *scales) measureRoutes(spec *Spec, s *stage, seeding seeding) error {
	p, most := &spec.Planner, 1
	seeded, guided := seeding.driven || seeding.routed || seeding.raced, !p.OpenLoop() && (p.Guidance == nil || *p.Guidance > 0)
	if !s.navigator.plane.surveyed() || !seeded && !guided && spec.hasCost() {
		return nil
	}
	if seeded {
		p.Routes = cmp.Or(p.Routes, s.navigator.plane.affordableRoutes())
		most = p.Routes
	}
	if err := s.navigator.findRoutes(most); err != nil {
		return err
	}
	if s.goal.path == nil {
		sizes.distance = cmp.Or(s.routes()[0].Length, sizes.distance)
	}
	return nil
}

// measureControls takes each control's size from its limits. Without any, a vehicle is to arrive in about
// five seconds, and those sizes become its limits unless a cost of the user's own restrains it.
func (sizes *scales) measureControls(spec *Spec, r *robot) {
	seconds := 5.0
	if steps := cmp.Or(spec.Steps, spec.Planner.Horizon); steps > 0 && spec.Dt > 0 && (spec.Planner.OpenLoop() || spec.Steps > 0) {
		seconds = min(seconds, float64(steps)*spec.Dt/2)
	}
	speed := sizes.distance / seconds
	sizes.controls, sizes.handling.Speed = slices.Repeat([]float64{1}, len(r.Controls)), speed
	vehicle, isVehicle := r.Model.(robots.Vehicle)
	if isVehicle {
		sizes.controls = vehicle.Sizes(speed, seconds)
	}
	if isVehicle && r.ControlLimits == nil && !spec.hasCost() {
		for _, size := range numbers.Tidied(sizes.controls, 1) {
			r.ControlLimits = append(r.ControlLimits, [2]float64{-size, size})
		}
		spec.Robot.ControlLimits = r.ControlLimits
	}
	tops := slices.Clone(sizes.controls)
	for k, limits := range r.ControlLimits {
		if half := (limits[1] - limits[0]) / 2; !math.IsInf(half, 0) {
			sizes.controls[k], tops[k] = half, max(-limits[0], limits[1])
		}
	}
	r.sizeDrives(sizes.controls)
	if isVehicle {
		sizes.handling = vehicle.Handling(robots.Trip{
			Sizes: sizes.controls, Tops: tops, StateLimits: r.StateLimits, Length: sizes.length, Distance: sizes.distance, Speed: speed,
		})
	}
}
