package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Step is what dynamics and costs can read at one time step of one sample.
type Step struct {
	*Graph
	Time     Expr // in seconds
	State    Vec
	Control  Vec // nil in a terminal cost
	Previous Vec // the control of the step before
	Next     Vec // the state after this step; only in a running cost
	Noise    Vec // standard normal values, fresh at each step; nil in a terminal cost

	// Stretch is the share by which this step is longer than Dt. It is 0 unless the duration is free, or a search or an
	// estimator takes steps of its own length.
	Stretch Expr
}

// Clone copies the step's vectors, so that the code which is given it may write to them.
func (s Step) Clone() Step {
	for _, v := range []*Vec{&s.State, &s.Control, &s.Previous, &s.Next, &s.Noise} {
		*v = slices.Clip(slices.Clone(*v))
	}
	return s
}

// Seconds returns how long a step of dt seconds lasts, with its Stretch.
func (s Step) Seconds(dt float64) Expr { return s.Stretch.Add(1).Mul(dt) }

// Dynamics is a system in discrete time.
type Dynamics struct {
	States, Controls int
	Noise            int     // the length of Step.Noise; 0 for a deterministic system
	Dt               float64 // seconds per step

	// Next builds the state after the step. It is called when compiling, not for each sample.
	Next func(s Step) Vec
}

// Validate reports what is missing or out of range.
func (d Dynamics) Validate() error {
	switch {
	case d.States < 1 || d.Controls < 1 || d.Noise < 0:
		return fmt.Errorf("dynamics: %d states, %d controls and %d noise values; need at least 1, 1 and 0", d.States, d.Controls, d.Noise)
	case !(d.Dt > 0) || math.IsInf(d.Dt, 0):
		return fmt.Errorf("dynamics: the time step is %v; it must be positive and finite", d.Dt)
	case d.Next == nil:
		return errors.New("dynamics: there is no Next function")
	}
	return nil
}

// ODE is a system in continuous time. The control is held through each step.
type ODE struct {
	States, Controls int
	Derivative       func(s Step) Vec
}

// Euler discretises the system with explicit Euler steps of dt seconds.
func (o ODE) Euler(dt float64) Dynamics {
	return o.discrete(dt, func(s Step) Vec { return s.State.Add(o.slope(s).Scale(s.Seconds(dt))) })
}

// RK4 discretises the system with classic fourth-order Runge–Kutta steps of dt seconds.
func (o ODE) RK4(dt float64) Dynamics {
	return o.discrete(dt, func(s Step) Vec {
		slopeAfter := func(h Expr, slope Vec) Vec {
			ahead := s
			ahead.Time, ahead.State = s.Time.Add(h), s.State.Add(slope.Scale(h))
			return o.slope(ahead)
		}
		k1 := o.slope(s)
		k2 := slopeAfter(s.Seconds(dt/2), k1)
		k3 := slopeAfter(s.Seconds(dt/2), k2)
		k4 := slopeAfter(s.Seconds(dt), k3)
		return s.State.Add(k1.Add(k4).Add(k2.Add(k3).Scale(2)).Scale(s.Seconds(dt / 6)))
	})
}

func (o ODE) discrete(dt float64, next func(Step) Vec) Dynamics {
	return Dynamics{States: o.States, Controls: o.Controls, Dt: dt, Next: next}
}

func (o ODE) slope(s Step) Vec {
	if o.Derivative == nil {
		return Fill(o.States, Errorf("dynamics: there is no Derivative function"))
	}
	slope := o.Derivative(s)
	if len(slope) != o.States {
		return Fill(o.States, Errorf("dynamics: the derivative has %d values for %d states", len(slope), o.States))
	}
	return slope
}

// WithControlNoise returns dynamics that add Gaussian noise to each control, with the given standard deviations.
func (d Dynamics) WithControlNoise(deviations ...float64) Dynamics {
	return d.noisy(deviations, func(s Step, noise Vec) Vec {
		s.Control = s.Control.Add(noise)
		return d.Next(s)
	})
}

// WithStateNoise returns dynamics that add Gaussian noise to each new state, with the given standard deviations.
func (d Dynamics) WithStateNoise(deviations ...float64) Dynamics {
	return d.noisy(deviations, func(s Step, noise Vec) Vec { return d.Next(s).Add(noise) })
}

func (d Dynamics) noisy(deviations []float64, next func(s Step, noise Vec) Vec) Dynamics {
	own := d.Noise
	d.Noise += len(deviations)
	d.Next = func(s Step) Vec {
		noise := s.Noise[own:].Mul(Consts(deviations...))
		s.Noise = s.Noise[:own]
		return next(s, noise)
	}
	return d
}

// GoDynamics returns a system whose step is a plain Go function, under the terms of [GoFunc].
func GoDynamics(states, controls int, dt float64, step func(next, state, control []float64)) Dynamics {
	f := GoFunc{Name: "dynamics", Outputs: states, Eval: func(out, in []float64) { step(out, in[:states:states], in[states:]) }}
	return Dynamics{States: states, Controls: controls, Dt: dt, Next: func(s Step) Vec { return s.Call(f, slices.Concat(s.State, s.Control)) }}
}

// Substeps returns how many steps of a simulator make up dt seconds, which must be a whole number.
func Substeps(dt, timestep float64) (int, error) {
	n := math.Round(dt / timestep)
	if !(n >= 1 && n <= maxRepeats && math.Abs(n*timestep/dt-1) < 1e-9) {
		return 0, fmt.Errorf("%v s is not a whole number, from 1 to %d, of physics steps of %v s", dt, maxRepeats, timestep)
	}
	return int(n), nil
}
