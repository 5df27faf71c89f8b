package task

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// actuators follow each command after a delay, and then with a lag. They allocate nothing.
type actuators struct {
	dt, lag float64
	first   float64     // the seconds for which the oldest pending command has still to act
	pending [][]float64 // the commands of the last steps, the oldest first
	actual  []float64   // the controls that the robot has now
}

// mostPending bounds the delay, in steps.
const mostPending = 1000

func newActuators(delay, lag, dt float64, rest []float64) *actuators {
	steps := int(math.Ceil(delay/dt - 1e-9))
	a := &actuators{dt: dt, lag: lag, first: delay - float64(steps-1)*dt, pending: numbers.Matrix(steps, len(rest)), actual: make([]float64, len(rest))}
	a.reset(rest)
	return a
}

func (a *actuators) reset(rest []float64) {
	copy(a.actual, rest)
	for _, command := range a.pending {
		copy(command, rest)
	}
}

// follow moves the actual controls towards a command for some seconds, and adds a share of their mean over that time to a sum.
func (a *actuators) follow(actual, command []float64, seconds float64, sum []float64, share float64) {
	if seconds <= 0 {
		return
	}
	left, leftOnAverage := lagging(a.lag, seconds)
	for k, u := range command {
		sum[k] += share * (u + leftOnAverage*(actual[k]-u))
		actual[k] = u + left*(actual[k]-u)
	}
}

// lagging returns the share of an actuator's error that is left after some seconds, and on average over them.
func lagging(lag, seconds float64) (left, leftOnAverage float64) {
	if lag == 0 {
		return 0, 0
	}
	return math.Exp(-seconds / lag), -math.Expm1(-seconds/lag) * lag / seconds
}

// send takes a step's command, and writes the mean controls that the robot has during that step.
func (a *actuators) send(command, mean []float64) {
	clear(mean)
	if len(a.pending) == 0 {
		a.follow(a.actual, command, a.dt, mean, 1)
		return
	}
	oldest, last := a.pending[0], len(a.pending)-1
	a.follow(a.actual, oldest, a.first, mean, a.first/a.dt)
	copy(a.pending, a.pending[1:])
	a.pending[last] = oldest
	copy(oldest, command)
	a.follow(a.actual, a.pending[0], a.dt-a.first, mean, 1-a.first/a.dt)
}

// forecast is a robot's state and its actual controls, at some time.
type forecast struct {
	state, actual []float64
	time          float64
}

func newForecast(r *robot) forecast {
	return forecast{state: make([]float64, len(r.States)), actual: make([]float64, len(r.Controls))}
}

func (f *forecast) set(other forecast) {
	copy(f.state, other.state)
	copy(f.actual, other.actual)
	f.time = other.time
}

// simulator moves a forecast on by the robot's model. It allocates nothing.
type simulator struct {
	step  *function
	dt    float64
	mean  []float64
	clock [2]float64 // the time and the stretch
}

func newSimulator(s *stage) (*simulator, error) {
	step, _ := s.anyStep()
	step.Previous, step.Next = step.Control, nil
	inputs := slices.Concat(graph.Vec{step.Time, step.Stretch}, step.State, step.Control)
	f, err := newFunction(step.Graph, inputs, s.robot.stretchable(s.dt).Next(step), s.helperOptions())
	return &simulator{step: f, dt: s.dt, mean: make([]float64, len(step.Control))}, err
}

// helperOptions are for functions that run on one sample in every control step.
func (s *stage) helperOptions() autodiff.Options {
	return autodiff.Options{Workers: 1, InstructionSet: s.options.InstructionSet}
}

func (s *simulator) advance(f *forecast, a *actuators, command []float64, seconds float64) {
	clear(s.mean)
	a.follow(f.actual, command, seconds, s.mean, 1)
	s.clock = [2]float64{f.time, seconds/s.dt - 1}
	copy(f.state, s.step.at(s.clock[:], f.state, s.mean))
	f.time += seconds
}

// predict writes where a robot will be when the next command begins to act.
func (s *simulator) predict(f *forecast, a *actuators, state []float64, time float64) {
	f.set(forecast{state, a.actual, time})
	for i, command := range a.pending {
		if i == 0 {
			s.advance(f, a, command, a.first)
		} else {
			s.advance(f, a, command, a.dt)
		}
	}
}

// delayed returns the problem of a controller that plans from a forecast. With a lag, the actual controls are further states.
func delayed(p planners.Problem, delay, lag float64) planners.Problem {
	if delay == 0 && lag == 0 {
		return p
	}
	n, next := p.Dynamics.States, p.Dynamics.Next
	plain := func(s graph.Step) graph.Step {
		s.Time, s.State, s.Next = s.Time.Add(delay), s.State[:n:n], slices.Clip(s.Next[:min(n, len(s.Next))])
		return s
	}
	p = seenThrough(p, plain)
	if left, leftOnAverage := lagging(lag, p.Dynamics.Dt); lag > 0 {
		p.Dynamics.States += p.Dynamics.Controls
		p.Dynamics.Next = func(s graph.Step) graph.Vec {
			command, behind, own := s.Control, s.State[n:].Sub(s.Control), plain(s)
			own.Control = command.Add(behind.Scale(leftOnAverage))
			return slices.Concat(next(own), command.Add(behind.Scale(left)))
		}
	}
	return p
}

// seenThrough returns a problem whose dynamics, cost and constraints each get a step as a view changes it.
func seenThrough(p planners.Problem, view func(graph.Step) graph.Step) planners.Problem {
	through := func(values func(graph.Step) graph.Vec) func(graph.Step) graph.Vec {
		if values == nil {
			return nil
		}
		return func(s graph.Step) graph.Vec { return values(view(s)) }
	}
	p.Dynamics.Next = through(p.Dynamics.Next)
	p.Cost, p.Constraints = viewedCost{through(p.Cost.Running), through(p.Cost.Terminal)}, slices.Clone(p.Constraints)
	for i, c := range p.Constraints {
		p.Constraints[i].Running, p.Constraints[i].Terminal = through(c.Running), through(c.Terminal)
	}
	return p
}

type viewedCost struct{ running, terminal func(graph.Step) graph.Vec }

func (c viewedCost) Running(s graph.Step) graph.Vec  { return c.running(s) }
func (c viewedCost) Terminal(s graph.Step) graph.Vec { return c.terminal(s) }
