package planners

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
)

// SVGD adds the direction of Stein variational gradient descent to a graph:
//
//	φ(θᵢ) = 1/m · Σⱼ k(θⱼ, θᵢ)·scoreⱼ + ∇ⱼ k(θⱼ, θᵢ)
//
// The particles have the shape [particle][step][dimension], or [particle][dimension], or [particle].
// The scores are the gradients of the log density at them. A score that is not finite counts as zero.
func SVGD(particles, scores *gorgonia.Node, kernel Kernel, options autodiff.Options) (*gorgonia.Node, error) {
	if err := checkSameShape(particles, scores); err != nil {
		return nil, err
	}
	if kernel == nil {
		return nil, errors.New("SVGD needs a kernel")
	}
	shape := Shape{Particles: particles.Shape()[0], Horizon: 1}
	if len(particles.Shape()) > 2 {
		shape.Horizon = particles.Shape()[1]
	}
	shape.Dims = particles.Shape().TotalSize() / shape.Particles / shape.Horizon
	evaluate, err := kernel.Prepare(shape, options)
	if err != nil {
		return nil, err
	}
	m := shape.Particles
	size := particles.Shape().TotalSize()
	sharing, err := autodiff.NewMultiplier(m, m, size/m, options)
	if err != nil {
		return nil, err
	}
	gram, finite, pull := make([]float64, m*m), make([]float64, size), make([]float64, size)
	return autodiff.Op{Name: "SVGD", Shape: particles.Shape(), Do: func(direction []float64, in [][]float64) error {
		if err := evaluate(gram, direction, in[0]); err != nil {
			return err
		}
		copy(finite, in[1])
		for j := range m {
			if score := part(finite, j, m); !allFinite(score) {
				clear(score)
			}
			for i := range j { // The product wants it transposed.
				gram[i*m+j], gram[j*m+i] = gram[j*m+i], gram[i*m+j]
			}
		}
		err := sharing.Multiply(pull, gram, finite)
		floats.Add(direction, pull)
		floats.Scale(1/float64(m), direction)
		return err
	}}.Apply(particles, scores)
}

func checkSameShape(particles, other *gorgonia.Node) error {
	if particles == nil || other == nil || len(particles.Shape()) == 0 || !slices.Equal(particles.Shape(), other.Shape()) {
		return errors.New("particles and their gradients must be tensors of one shape")
	}
	return nil
}
