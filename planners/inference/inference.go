// Package inference finds the parameters of a model from its motion, as a belief of particles that SVGD moves.
//
// Each particle has a Kalman filter for the state, which gives the likelihood of the readings and its gradient.
// docs/uncertainty.md has the method. An [Estimator] belongs to one goroutine at a time.
package inference

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Unknown is a parameter of one value, which may be anywhere in a range.
type Unknown struct {
	Param     *graph.Param
	Low, High float64
}

// Settings describe an [Estimator]. Only the dynamics and the unknowns are required.
type Settings struct {
	Dynamics graph.Dynamics // with its process noise
	Unknowns []Unknown

	// SensorNoise is the standard deviation of each state's readings. More noise than is stated is estimated.
	SensorNoise []float64
	Start       []float64 // a guess at the states that the first reading lacks; nil for zeros
	Angles      []int     // the states whose readings may wrap round

	Particles   int  // 32, or 8 for each unknown if that is more
	NoRepulsion bool // lets each particle climb to its mode, to measure what SVGD adds

	Seed    uint64
	Options autodiff.Options
}

// Reading is what was measured at one time.
type Reading struct {
	Time    float64   // in seconds. It must rise, and by Dt unless the dynamics follow [graph.Step.Stretch]
	State   []float64 // NaN for a value that was not measured
	Control []float64 // that has acted since the reading before; the first needs none
}

// Estimate is a parameter's mean and standard deviation.
type Estimate struct {
	Mean float64 `json:"mean"`
	Std  float64 `json:"std"`
}

// The limits of a model. A filter's work grows as the cube of its states.
const mostStates, mostUnknowns, mostParticles = 48, 16, 1024

func (s Settings) resolved() (Settings, error) {
	if err := cmp.Or(s.Dynamics.Validate(), s.Options.Validate()); err != nil {
		return s, err
	}
	n, p := s.Dynamics.States, len(s.Unknowns)
	if s.Particles = cmp.Or(s.Particles, max(32, 8*p)); s.SensorNoise == nil {
		s.SensorNoise = make([]float64, n)
	}
	switch {
	case p < 1 || p > mostUnknowns || n > mostStates:
		return s, fmt.Errorf("there are %d unknowns and %d states; inference takes 1 to %d, and at most %d", p, n, mostUnknowns, mostStates)
	case s.Particles < 2*p+2 || s.Particles > mostParticles:
		return s, fmt.Errorf("there are %d particles; %d unknowns need from %d to %d", s.Particles, p, 2*p+2, mostParticles)
	case len(s.SensorNoise) != n || !finite(s.SensorNoise...) || slices.Min(s.SensorNoise) < 0:
		return s, fmt.Errorf("the sensor noise is %v; it needs %d finite values that are not negative", s.SensorNoise, n)
	case s.Start != nil && (len(s.Start) != n || !finite(s.Start...)):
		return s, fmt.Errorf("the start is %v; it needs %d finite values", s.Start, n)
	case slices.ContainsFunc(s.Angles, func(i int) bool { return i < 0 || i >= n }):
		return s, fmt.Errorf("the angles %v must be among the %d states", s.Angles, n)
	}
	for i, u := range s.Unknowns {
		if u.Param == nil || len(u.Param.Values()) != 1 || slices.ContainsFunc(s.Unknowns[:i], func(other Unknown) bool { return other.Param == u.Param }) {
			return s, errors.New("each unknown needs a parameter of its own, with one value")
		}
		if !(u.Low < u.High) || !finite(u.High-u.Low) {
			return s, fmt.Errorf("the range of %s is from %v to %v; it must be finite, with the lower end first", u.Param.Name(), u.Low, u.High)
		}
	}
	return s, nil
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x - x) })
}

func (u Unknown) at(share float64) float64 { return u.Low + share*(u.High-u.Low) }
