package planners

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
)

// Pairwise is a [Kernel] written as its formula, which is differentiated and compiled. It gets two whole particles,
// each as [step][dimension], and the bandwidth h that [RBF] would use.
type Pairwise func(g *graph.Graph, a, b graph.Vec, h graph.Expr) graph.Expr

// maxPairwiseValues bounds a particle, since the formula's graph holds each of its values.
const maxPairwiseValues = 2048

// Prepare implements [Kernel].
func (k Pairwise) Prepare(shape Shape, options autodiff.Options) (KernelFunc, error) {
	m, size := shape.Particles, shape.Horizon*shape.Dims
	if k == nil || size > maxPairwiseValues {
		return nil, fmt.Errorf("a pairwise kernel needs a formula, and particles of at most %d values; they have %d", maxPairwiseValues, size)
	}
	first, h := graph.NewParam("particle", make([]float64, size)...), graph.NewParam("bandwidth", 1)
	program, err := k.compile(first, h, options)
	if err != nil {
		return nil, err
	}
	columns, outputs := rows(make([]float64, size*m), m), rows(make([]float64, (1+size)*m), m)
	squares, median := make([]float64, 0, m*(m-1)/2), newBandwidth(m)
	return func(gram, repulsion, particles []float64) error {
		squares = squares[:0]
		for i := range m {
			for c, x := range part(particles, i, m) {
				columns[c][i] = x
			}
			for j := range i {
				distance := floats.Distance(part(particles, i, m), part(particles, j, m), 2)
				squares = append(squares, distance*distance)
			}
		}
		clear(repulsion)
		err := h.Set(median.of(squares))
		for j := 0; j < m && err == nil; j++ {
			err = cmp.Or(first.Set(part(particles, j, m)...), program.Eval(outputs, columns))
			copy(part(gram, j, m), outputs[0])
			for c, slopes := range outputs[1:] {
				for i, slope := range slopes {
					repulsion[i*size+c] += slope
				}
			}
		}
		return err
	}, nil
}

// compile returns k(first, b) and its gradient in first, as a function of b.
func (k Pairwise) compile(first, h *graph.Param, options autodiff.Options) (*autodiff.Program, error) {
	g := graph.New()
	a, b, width := g.Param(first), g.Inputs("b", len(first.Values())), g.Param(h)
	inputs, value := slices.Concat(a, b, width), k(g, slices.Clone(a), slices.Clone(b), width[0])
	gradient, err := pullback(g, inputs, graph.Vec{value}, len(a))
	if err != nil {
		return nil, fmt.Errorf("kernel: %w", err)
	}
	f, err := g.Function(b, append(graph.Vec{value}, g.Apply(gradient, append(inputs, graph.Const(1)))...))
	if err != nil {
		return nil, err
	}
	return autodiff.Compile(f, options)
}
