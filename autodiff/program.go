package autodiff

import (
	"errors"
	"fmt"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/autodiff/internal/scan"
	"github.com/steinmpc/steinmpc/graph"
)

// Program is a compiled function.
type Program struct {
	code            *executable
	inputs, outputs *scan.Array
}

// batch is the number of samples that a program takes at a time, few enough to stay in the cache.
const batch = 512

// Compile prepares f to run on many samples.
func Compile(f *graph.Function, options Options) (*Program, error) {
	if f == nil {
		return nil, errors.New("there is no function to compile")
	}
	if err := options.Validate(); err != nil {
		return nil, err
	}
	p := &Program{inputs: scan.NewArray("in", f.Inputs, batch, program.Double), outputs: scan.NewArray("out", len(f.Outputs), batch, program.Double)}
	stage := scan.Stage{Function: f, Reads: p.inputs.Slots(0, f.Inputs, 0), Writes: p.outputs.Slots(0, len(f.Outputs), 0)}
	p.code = options.compile(scan.Scan{stage}, program.Double, batch)
	return p, nil
}

// Eval fills the caller's outputs. Each input and output is a slice with one value per sample,
// and an output may be the same slice as an input.
func (p *Program) Eval(outputs, inputs [][]float64) error {
	if len(inputs) != p.inputs.Rows() || len(outputs) != p.outputs.Rows() {
		return fmt.Errorf("got %d inputs and %d outputs, want %d and %d", len(inputs), len(outputs), p.inputs.Rows(), p.outputs.Rows())
	}
	if len(outputs) == 0 {
		return nil
	}
	samples := len(outputs[0])
	for _, columns := range [][][]float64{inputs, outputs} {
		for _, column := range columns {
			if len(column) != samples {
				return fmt.Errorf("inputs and outputs have different numbers of samples: %d and %d", len(column), samples)
			}
		}
	}
	for first := 0; first < samples; first += batch {
		n := min(batch, samples-first)
		for row, column := range inputs {
			p.inputs.SetRow(row, column[first:][:n])
		}
		if err := p.code.run(n); err != nil {
			return err
		}
		for row, column := range outputs {
			p.outputs.Row(row, column[first:][:n])
		}
	}
	return nil
}

// Engine tells what runs the program.
func (p *Program) Engine() Engine { return p.code.engine }

// String lists the program's instructions.
func (p *Program) String() string { return p.code.String() }
