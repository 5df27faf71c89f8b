package planners

import (
	"cmp"
	"math"

	"github.com/steinmpc/steinmpc/autodiff"
	"gorgonia.org/gorgonia"
)

// Optimizer moves particles uphill.
type Optimizer interface {
	// Move adds the moved particles to their graph. Calling reset makes it forget earlier runs of the graph.
	Move(particles, direction *gorgonia.Node) (moved *gorgonia.Node, reset func(), err error)
}

// SGD takes plain steps: θ + Rate·direction.
type SGD struct{ Rate float64 }

// Move implements [Optimizer].
func (o SGD) Move(particles, direction *gorgonia.Node) (*gorgonia.Node, func(), error) {
	if err := cmp.Or(checkSameShape(particles, direction), checkPositive("the step size", o.Rate)); err != nil {
		return nil, nil, err
	}
	moved, err := autodiff.Op{Name: "SGD", Shape: particles.Shape(), Do: func(out []float64, in [][]float64) error {
		for i, x := range in[0] {
			out[i] = x + finiteOrZero(o.Rate*in[1][i])
		}
		return nil
	}}.Apply(particles, direction)
	return moved, func() {}, err
}

// Adam takes steps of about Rate in each coordinate, whatever the scale of the direction (Kingma and Ba, 2015).
type Adam struct{ Rate float64 }

// Move implements [Optimizer].
func (o Adam) Move(particles, direction *gorgonia.Node) (*gorgonia.Node, func(), error) {
	const beta1, beta2, epsilon = 0.9, 0.999, 1e-8
	if err := cmp.Or(checkSameShape(particles, direction), checkPositive("the step size", o.Rate)); err != nil {
		return nil, nil, err
	}
	size := particles.Shape().TotalSize()
	mean, square, steps := make([]float64, size), make([]float64, size), 0.0
	moved, err := autodiff.Op{Name: "Adam", Shape: particles.Shape(), Do: func(out []float64, in [][]float64) error {
		steps++
		rate, unbias := o.Rate/(1-math.Pow(beta1, steps)), 1/(1-math.Pow(beta2, steps))
		for i, x := range in[0] {
			g := in[1][i]
			if notFinite(g * g) {
				g = 0
			}
			mean[i] = beta1*mean[i] + (1-beta1)*g
			square[i] = beta2*square[i] + (1-beta2)*g*g
			out[i] = x + rate*mean[i]/(math.Sqrt(square[i]*unbias)+epsilon)
		}
		return nil
	}}.Apply(particles, direction)
	return moved, func() { clear(mean); clear(square); steps = 0 }, err
}

func finiteOrZero(x float64) float64 {
	if notFinite(x) {
		return 0
	}
	return x
}
