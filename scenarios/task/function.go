package task

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// function is a compiled graph that is run on one sample at a time. It allocates nothing.
type function struct {
	program         *autodiff.Program
	in, out         []float64
	inputs, outputs [][]float64 // views of those
}

func newFunction(g *graph.Graph, inputs, outputs graph.Vec, options autodiff.Options) (*function, error) {
	program, err := compileGraph(g, inputs, outputs, options)
	in, out := make([]float64, len(inputs)), make([]float64, len(outputs))
	return &function{program, in, out, numbers.Rows(in, 1), numbers.Rows(out, 1)}, err
}

// portable suits a function that is seldom run, or only on one sample at a time.
var portable = autodiff.Options{Backend: autodiff.Portable, Workers: 1}

// valuesAt runs a function once.
func valuesAt(f *graph.Function, inputs []float64) []float64 {
	outputs := slices.Repeat([]float64{math.NaN()}, len(f.Outputs))
	if program, err := autodiff.Compile(f, portable); err == nil {
		_ = program.Eval(numbers.Rows(outputs, 1), numbers.Rows(inputs, 1)) // After an error they are still NaN.
	}
	return outputs
}

func compileGraph(g *graph.Graph, inputs, outputs graph.Vec, options autodiff.Options) (*autodiff.Program, error) {
	f, err := g.Function(inputs, outputs)
	if err != nil {
		return nil, err
	}
	return autodiff.Compile(f, options)
}

// at returns the outputs for the inputs, which may come in several parts. They are NaN if the program fails.
// The next call overwrites them.
func (f *function) at(parts ...[]float64) []float64 {
	rest := f.in
	for _, part := range parts {
		rest = rest[copy(rest, part):]
	}
	if f.program.Eval(f.outputs, f.inputs) != nil {
		floats.Scale(math.NaN(), f.out)
	}
	return f.out
}
