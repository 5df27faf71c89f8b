package planners

import (
	"errors"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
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
	gram := make([]float64, m*m)
	return autodiff.Op{Name: "SVGD", Shape: particles.Shape(), Do: func(direction []float64, in [][]float64) error {
		if err := evaluate(gram, direction, in[0]); err != nil {
			return err
		}
		for j := range m {
			score := part(in[1], j, m)
			if !allFinite(score) {
				continue
			}
			for i, k := range part(gram, j, m) {
				if k != 0 {
					floats.AddScaled(part(direction, i, m), k, score)
				}
			}
		}
		floats.Scale(1/float64(m), direction)
		return nil
	}}.Apply(particles, scores)
}

func checkSameShape(particles, other *gorgonia.Node) error {
	if particles == nil || other == nil || len(particles.Shape()) == 0 || !slices.Equal(particles.Shape(), other.Shape()) {
		return errors.New("particles and their gradients must be tensors of one shape")
	}
	return nil
}
