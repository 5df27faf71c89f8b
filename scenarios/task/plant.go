package task

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/mujoco"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// plantRobot returns the robot that an episode drives, and fills in its defaults.
func plantRobot(spec *Spec, s *stage) (*robot, error) {
	if model, differs := spec.Robot.DefaultPlant(); differs && spec.Plant == nil && !spec.Planner.OpenLoop() {
		spec.Plant = new(spec.Robot)
		spec.Plant.Model = model
	}
	if spec.Plant == nil || spec.Planner.OpenLoop() {
		return s.robot, nil
	}
	planned, r := s.robot, &robot{Robot: *spec.Plant, field: "plant"}
	r.Radius, r.RateLimits = cmp.Or(r.Radius, planned.Radius), numbers.Or(r.RateLimits, planned.RateLimits)
	r.ControlLimits, r.StateLimits = numbers.Or(r.ControlLimits, planned.ControlLimits), numbers.Or(r.StateLimits, planned.StateLimits)
	r.SensorNoise = numbers.Or(r.SensorNoise, planned.SensorNoise)
	ownLimits := r.ControlLimits == nil
	if err := cmp.Or(r.load(s), planned.useStatedParameters()); err != nil { // A model in Go may share them.
		return nil, err
	}
	if len(r.States) != len(planned.States) || len(r.Controls) != len(planned.Controls) {
		return nil, input.Errorf("plant", "it has %d states and %d controls, but the robot has %d and %d", len(r.States), len(r.Controls), len(planned.States), len(planned.Controls))
	}
	if err := r.matchByName(planned); err != nil {
		return nil, err
	}
	if ownLimits {
		r.ControlLimits = placed(r.ControlLimits, r.order.controls)
	}
	if err := cmp.Or(r.check(spec.Formulas.Define), r.checkStep(s.dt)); err != nil {
		return nil, err
	}
	if r.Radius != planned.Radius {
		return nil, input.Errorf("plant.radius", "it cannot differ from the robot's; to keep further away, raise planner.margin")
	}
	if r.Footprint != nil && !slices.Equal(r.Footprint, planned.Footprint) || r.Shapes != nil && !reflect.DeepEqual(r.Shapes, planned.Shapes) || r.Angles != nil && !slices.Equal(r.Angles, planned.Angles) {
		return nil, input.Errorf("plant", "its footprint, shapes and angles cannot differ from the robot's")
	}
	if r.RateLimits == nil { // An arm's may be the default.
		r.rises, r.falls = planned.rises, planned.falls
	}
	if !slices.Equal(r.rises, planned.rises) || !slices.Equal(r.falls, planned.falls) {
		return nil, input.Errorf("plant.rate_limits", "they bind the controller, so they belong under robot")
	}
	spec.Plant = &r.Robot
	return r, nil
}

// plantWarnings says so if only the lack of MuJoCo makes our physics the plant.
func (t *Task) plantWarnings() []string {
	m, ours := t.spec.Robot.Model.(robots.Articulated)
	if !ours || t.stage.robot.tree == nil || mujoco.Available || input.IsBuiltin(m.MJCF) || t.spec.Planner.OpenLoop() {
		return nil
	}
	return []string{"this build has no MuJoCo, so our own physics is the plant too; docs/bodies.md shows how to add it"}
}

// plant is the system that a controller drives.
type plant struct {
	*robot
	next       *function
	dt         float64
	names      []string      // of its parameters
	simulation *mujoco.Plant // nil unless it has one
}

func newPlant(r *robot, dt float64, options autodiff.Options) (*plant, error) {
	d, g := r.dynamics(dt), graph.New()
	var simulation *mujoco.Plant
	if open := r.Model.Describe().NewPlant; open != nil {
		simulation, _ = open(dt) // checkStep has seen any error.
		d = r.noisy(r.order.apply(simulation.Dynamics))
	}
	key, step := g.Input("key"), g.Input("step")
	s := graph.Step{
		Graph: g, Time: step.Mul(d.Dt), Noise: graph.Gaussians(d.Noise, key, step, 0),
		State: g.Inputs("x", d.States), Control: g.Inputs("u", d.Controls), Previous: g.Inputs("previous", d.Controls),
	}
	inputs := slices.Concat(graph.Vec{key, step}, s.State, s.Control, s.Previous)
	names := slices.Sorted(maps.Keys(r.parameters))
	for _, name := range names { // As inputs they are the plant's own, even if the controller's model is the same.
		inputs = append(inputs, g.Param(r.parameters[name])[0])
	}
	for i, limits := range r.ControlLimits {
		s.Control[i] = graph.Clamp(s.Control[i], limits[0], limits[1])
	}
	states := d.Next(s)
	if len(states) != d.States {
		return nil, input.Errorf(r.field+".model", "a step gives %d values for %d states", len(states), d.States)
	}
	next, err := newFunction(g, inputs, states, options)
	return &plant{r, next, dt, names, simulation}, err
}

// step returns the next state. Its noise depends on the seed and the step alone, so all planners meet the same.
func (p *plant) step(seed uint64, step int, state, control, previous []float64) []float64 {
	key := rand.New(rand.NewPCG(seed, 2)).Uint32()
	if step == 0 && p.simulation != nil {
		p.simulation.Reset()
	}
	var parameters []float64
	for _, name := range p.names {
		parameters = append(parameters, p.trueValue(name, float64(step)*p.dt))
	}
	return slices.Clone(p.next.at([]float64{float64(key), float64(step)}, state, control, previous, parameters))
}

// sense returns a state as the controller is told it.
func (p *plant) sense(seed uint64, step int, state []float64) []float64 {
	rng, told := rand.New(rand.NewPCG(seed, 1<<32+uint64(step))), slices.Clone(state)
	for i, noise := range p.SensorNoise {
		told[i] += noise * rng.NormFloat64()
	}
	return told
}

// trouble says why a state is not finite.
func (p *plant) trouble() string {
	if p.simulation != nil && p.simulation.Err() != nil {
		return "the plant's state is no longer finite: " + p.simulation.Err().Error()
	}
	return "the plant's state is no longer finite"
}
