package autodiff

import (
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/diff/fd"
)

// Gradient returns the derivatives of f's only output with respect to each of its inputs.
func Gradient(f *graph.Function) (*graph.Function, error) {
	if len(f.Outputs) != 1 {
		return nil, fmt.Errorf("a gradient needs a function with one output, not %d", len(f.Outputs))
	}
	back, err := f.Pullback(upTo(f.Inputs)...)
	if err != nil {
		return nil, err
	}
	g := graph.New()
	x := g.Inputs("x", f.Inputs)
	return g.Function(x, g.Apply(back, slices.Concat(x, graph.Consts(1))))
}

func upTo(n int) []int {
	indices := make([]int, n)
	for i := range indices {
		indices[i] = i
	}
	return indices
}

// GradientError is a derivative that disagrees with finite differences.
type GradientError struct {
	Input     int
	Got, Want float64
}

func (e *GradientError) Error() string {
	return fmt.Sprintf("the derivative with respect to input %d is %.9g, but finite differences give %.9g", e.Input, e.Got, e.Want)
}

// CheckGradient compares a gradient at x with central differences of f. It returns a [*GradientError] for the
// first derivative that no step size confirms to within tolerance·(1 + its size). 1e-6 suits most functions.
func CheckGradient(f func(x []float64) float64, x, gradient []float64, tolerance float64) error {
	if len(x) != len(gradient) {
		return fmt.Errorf("the gradient has %d values for %d inputs", len(gradient), len(x))
	}
	moved := slices.Clone(x)
	for i, got := range gradient {
		along := func(value float64) float64 { moved[i] = value; return f(moved) }
		want := math.NaN()
		// Short steps drown in rounding and long ones cross kinks, so several are tried.
		for _, step := range []float64{1e-5, 1e-7, 1e-3} {
			estimate := fd.Derivative(along, x[i], &fd.Settings{Formula: fd.Central, Step: step * max(1, math.Abs(x[i]))})
			if math.IsNaN(want) || math.Abs(estimate-got) < math.Abs(want-got) {
				want = estimate
			}
			if agree(got, want, tolerance) {
				break
			}
		}
		if !agree(got, want, tolerance) {
			return &GradientError{Input: i, Got: got, Want: want}
		}
		moved[i] = x[i]
	}
	return nil
}

func agree(got, want, tolerance float64) bool {
	return !math.IsInf(want, 0) && math.Abs(got-want) <= tolerance*(1+math.Abs(want))
}
