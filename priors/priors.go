// Package priors holds probability densities over control sequences.
//
// A prior is only a description, and may be shared between goroutines. The nodes that it adds to a graph may not.
package priors

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/steinmpc/steinmpc/autodiff"
	"gorgonia.org/gorgonia"
)

// Prior is a density over sequences.
type Prior interface {
	// LogDensity takes particles of shape [particle][step][dimension], and adds to their graph
	// a vector of their log densities that Gorgonia can differentiate.
	LogDensity(particles *gorgonia.Node, options autodiff.Options) (*gorgonia.Node, error)

	// Sample fills one sequence, which has dims numbers for each step.
	Sample(sequence []float64, dims int, rng *rand.Rand) error
}

func shapeOf(particles *gorgonia.Node) (count, horizon, dims int, err error) {
	if particles == nil || len(particles.Shape()) != 3 {
		return 0, 0, 0, errors.New("a prior needs particles of shape [particle][step][dimension]")
	}
	shape := particles.Shape()
	return shape[0], shape[1], shape[2], nil
}

func checkSequence(sequence []float64, dims int) error {
	if dims < 1 || len(sequence)%dims != 0 {
		return fmt.Errorf("%d values do not make a sequence with %d for each step", len(sequence), dims)
	}
	return nil
}

// Product is the product of its factors, not normalised. With no factors it is flat.
type Product []Prior

var errNilFactor = errors.New("a factor of the prior is nil")

// LogDensity implements [Prior].
func (p Product) LogDensity(particles *gorgonia.Node, options autodiff.Options) (*gorgonia.Node, error) {
	if len(p) == 0 {
		return Uniform{}.LogDensity(particles, options)
	}
	if p[0] == nil {
		return nil, errNilFactor
	}
	first, err := p[0].LogDensity(particles, options)
	if err != nil || len(p) == 1 {
		return first, err
	}
	rest, err := p[1:].LogDensity(particles, options)
	if err != nil {
		return nil, err
	}
	return gorgonia.Add(first, rest)
}

// Sample draws from the first factor alone, since a product has no general sampler. That is enough to start SVGD.
func (p Product) Sample(sequence []float64, dims int, rng *rand.Rand) error {
	if len(p) == 0 {
		return Uniform{}.Sample(sequence, dims, rng)
	}
	if p[0] == nil {
		return errNilFactor
	}
	return p[0].Sample(sequence, dims, rng)
}
