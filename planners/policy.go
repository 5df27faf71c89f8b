package planners

import (
	"errors"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Policy lets a controller's particles be something other than controls, such as feedback gains.
// The noise, the first guess, the shift, the prior and the kernel then apply to those parameters.
type Policy struct {
	Width int // parameters at each step

	// Control builds the control from one step's parameters. It may read the step's Time, State and Previous.
	// The problem's limits apply to its result.
	Control func(s graph.Step, parameters graph.Vec) graph.Vec
}

func (p Policy) given() bool { return p.Control != nil }

// act builds the control that one step of a particle gives.
func (b *Belief) act(s graph.Step, particle graph.Vec) graph.Vec {
	if policy, n := b.Settings.Policy, b.Problem.Dynamics.Controls; policy.given() {
		own := graph.Step{Graph: s.Graph, Time: s.Time, State: slices.Clone(s.State), Previous: slices.Clone(s.Previous)}
		if particle = policy.Control(own, slices.Clone(particle)); len(particle) != n {
			return graph.Fill(n, graph.Errorf("the policy gives %d values for %d controls", len(particle), n))
		}
	}
	return b.Problem.clamped(particle, s)
}

// exactActor executes a particle with no sampling noise.
func (b *Belief) exactActor() autodiff.Actor {
	return autodiff.Actor{Width: b.Settings.Policy.Width, Act: func(d autodiff.Decision) autodiff.Action {
		action := autodiff.Action{Control: d.Particle, Noise: gaussians(d, b.Problem.Dynamics.Noise)}
		if b.Settings.Policy.given() { // Other particles are within the limits already.
			action.Control = b.act(d.Step, d.Particle)
		}
		return action
	}}
}

// compileAct returns a function that gives the control for the first step of a particle, from the belief's state.
func (b *Belief) compileAct() (func(control, particle []float64) error, error) {
	if !b.Settings.Policy.given() {
		return func(control, particle []float64) error {
			copy(control, particle)
			b.Problem.clamp(control, 1, b.Previous)
			return nil
		}, nil
	}
	s, known := b.Problem.undecidedStep()
	parameters := s.Inputs("θ", b.Settings.Policy.Width)
	f, err := s.Function(slices.Concat(known, parameters), b.act(s, parameters))
	if err != nil {
		return nil, err
	}
	program, err := autodiff.Compile(f, b.Settings.Options)
	in, out := make([]float64, f.Inputs), make([]float64, b.Problem.Dynamics.Controls)
	inputs, outputs := rows(in, 1), rows(out, 1)
	return func(control, particle []float64) error {
		in = append(append(append(append(in[:0], b.Time), b.State...), b.Previous...), particle...)
		if err := program.Eval(outputs, inputs); err != nil {
			return err
		}
		if !allFinite(out) {
			return errors.New("the policy's control is not finite")
		}
		copy(control, out)
		return nil
	}, err
}
