package priors

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
)

// Smoothness is a Gaussian random walk: each control differs from the one before by N(0, Covariance).
// Its precision matrix is tri-diagonal, so all its work is linear in the horizon.
type Smoothness struct {
	Covariance mat.Symmetric
	Origin     *graph.Param // the control before the first; nil for zero
}

// RandomWalk returns the smoothness prior whose steps are independent between dimensions, with the given
// standard deviations.
func RandomWalk(std ...float64) Smoothness {
	if len(std) == 0 {
		return Smoothness{}
	}
	variances := make([]float64, len(std))
	for i, σ := range std {
		variances[i] = σ * math.Abs(σ) // A negative one stays wrong.
	}
	return Smoothness{Covariance: mat.NewDiagDense(len(variances), variances)}
}

// factor returns the lower Cholesky factor of the covariance.
func (s Smoothness) factor(dims int) (*mat.TriDense, error) {
	if s.Covariance == nil || s.Covariance.SymmetricDim() != dims || s.Origin != nil && len(s.Origin.Values()) != dims {
		return nil, fmt.Errorf("smoothness prior: the covariance and origin must have %d dimensions", dims)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(s.Covariance) || math.IsInf(cholesky.LogDet(), 0) {
		return nil, errors.New("smoothness prior: the covariance must be finite and positive definite")
	}
	var lower mat.TriDense
	cholesky.LTo(&lower)
	return &lower, nil
}

// LogDensity implements [Prior].
func (s Smoothness) LogDensity(particles *gorgonia.Node, options autodiff.Options) (*gorgonia.Node, error) {
	_, _, dims, err := shapeOf(particles)
	if err != nil {
		return nil, err
	}
	lower, err := s.factor(dims)
	if err != nil {
		return nil, err
	}
	return Stepwise{Origin: s.Origin, Log: func(step graph.Step) graph.Expr {
		white, constant := step.Control.Sub(step.Previous), 0.0
		for i := range white {
			row := mat.Row(nil, i, lower)
			white[i] = white[i].Sub(white[:i].Dot(graph.Consts(row[:i]...))).Mul(1 / row[i])
			constant -= math.Log(row[i] * math.Sqrt(2*math.Pi))
		}
		return white.SquaredNorm().Mul(-0.5).Add(constant)
	}}.LogDensity(particles, options)
}

// Sample implements [Prior].
func (s Smoothness) Sample(sequence []float64, dims int, rng *rand.Rand) error {
	lower, err := s.factor(dims)
	if err = cmp.Or(checkSequence(sequence, dims), err); err != nil {
		return err
	}
	previous := valuesOrZeros(s.Origin, dims)
	for control := range slices.Chunk(sequence, dims) {
		copy(control, previous)
		for j := range dims {
			z := rng.NormFloat64()
			for i := j; i < dims; i++ {
				control[i] += lower.At(i, j) * z
			}
		}
		previous = control
	}
	return nil
}
