package planners

import (
	"cmp"
	"errors"
	"math"

	"github.com/steinmpc/steinmpc/autodiff"
	"gorgonia.org/gorgonia"
)

// Bridge is an optimiser for controls that are velocities. It keeps the first and last control of each sequence,
// and their sum, so a plan that starts and ends at rest at the right place still does. Each step is the direction
// times the covariance of the smoothness prior under those conditions, so it bends a plan without roughening it.
type Bridge struct {
	// Rate is the most that a step changes the running sum of a control. Each step is 3 % shorter than the last.
	Rate float64
}

// Move implements [Optimizer].
func (o Bridge) Move(particles, direction *gorgonia.Node) (*gorgonia.Node, func(), error) {
	const momentum, decay = 0.6, 0.97
	if err := cmp.Or(checkSameShape(particles, direction), checkPositive("the step size", o.Rate)); err != nil {
		return nil, nil, err
	}
	shape := particles.Shape()
	if len(shape) != 3 || shape[1] < 4 {
		return nil, nil, errors.New("the bridge optimiser needs sequences of 4 steps or more")
	}
	count, horizon, dims := shape[0], shape[1], shape[2]
	heading, step, column, rate := make([]float64, shape.TotalSize()), make([]float64, horizon*dims), make([]float64, horizon), o.Rate
	moved, err := autodiff.Op{Name: "bridge", Shape: shape, Do: func(out []float64, in [][]float64) error {
		for i := range count {
			for k := range dims {
				for t := range column {
					column[t] = part(in[1], i, count)[t*dims+k]
				}
				smoothPinned(column)
				for t, x := range column {
					step[t*dims+k] = x
				}
			}
			// Averaging steps of equal size cancels the zigzag across a narrow valley.
			own, scale := part(heading, i, count), finiteOrZero((1-momentum)/largestSum(step, dims))
			for j, x := range part(in[0], i, count) {
				own[j] = momentum*own[j] + finiteOrZero(scale*step[j])
				part(out, i, count)[j] = x + rate*own[j]
			}
		}
		rate *= decay
		return nil
	}}.Apply(particles, direction)
	return moved, func() { clear(heading); rate = o.Rate }, err
}

// smoothPinned replaces g by the x that maximises g·x − ½·Σ(xₜ₊₁ − xₜ)², with both ends and the sum of x zero.
// The second difference of x is −g plus a constant: sum twice, then take away a line and a parabola.
func smoothPinned(g []float64) {
	last := float64(len(g) - 1)
	var slope, height, total float64
	for t, force := range g {
		if g[t] = height; t > 0 {
			slope -= force
		}
		height += slope
	}
	end := g[len(g)-1]
	for t := range g {
		g[t] -= end * float64(t) / last
		total += g[t]
	}
	for t := range g {
		g[t] -= total * float64(t) * (last - float64(t)) * 6 / (last * (last*last - 1))
	}
}

func largestSum(sequence []float64, dims int) (largest float64) {
	for k := range dims {
		var sum float64
		for t := k; t < len(sequence); t += dims {
			sum += sequence[t]
			largest = max(largest, math.Abs(sum))
		}
	}
	return largest
}
