package autodiff

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/autodiff/internal/scan"
	"github.com/steinmpc/steinmpc/graph"
)

// Array holds rows of numbers for each sample of a [Scan], laid out for vector code.
type Array struct{ array *scan.Array }

// NewArray returns an array of zeros. Its sizes must not be negative.
func NewArray(rows, samples int) *Array {
	return &Array{scan.NewArray("array", rows, samples, program.Double)}
}

// Set copies values into one sample's rows, from the given one. Like a slice, it panics if they do not exist.
func (a *Array) Set(sample, row int, values []float64) { a.array.Set(sample, row, values) }

// Get copies one sample's rows, from the given one, into values.
func (a *Array) Get(sample, row int, values []float64) { a.array.Get(sample, row, values) }

// SetRow copies one value for each of the first samples into a row.
func (a *Array) SetRow(row int, values []float64) { a.array.SetRow(row, values) }

// Row copies a row of the first samples into values.
func (a *Array) Row(row int, values []float64) { a.array.Row(row, values) }

// Stage is one part of a [Scan]. Its Carried inputs get the values of Next in the stage before.
type Stage struct {
	Carried, Next graph.Vec
	Repeats       int // if not 0, the stage runs so many times, and its Next also feeds its own Carried

	inputs, outputs graph.Vec
	reads, writes   []scan.Slot
}

// Read gives inputs the values of an array's rows. They start at row + stride·i in the stage's i-th run.
func (s *Stage) Read(inputs graph.Vec, from *Array, row, stride int) {
	s.read(inputs, from.array, row, stride)
}

// Write is like Read, but stores values. No scan may both read and write one array.
func (s *Stage) Write(values graph.Vec, to *Array, row, stride int) {
	s.write(values, to.array, row, stride)
}

func (s *Stage) read(v graph.Vec, from *scan.Array, row, stride int) {
	s.inputs, s.reads = append(s.inputs, v...), append(s.reads, from.Slots(row, len(v), stride)...)
}

func (s *Stage) write(v graph.Vec, to *scan.Array, row, stride int) {
	s.outputs, s.writes = append(s.outputs, v...), append(s.writes, to.Slots(row, len(v), stride)...)
}

// Scan takes each sample through some stages, as one program. It is how a recursion over time, such as a rollout
// or a Riccati equation, becomes vector code. There the sine and cosine of an angle beyond 2⁴⁰ are NaN, so that a sample
// which blows up does not slow the rest.
type Scan struct {
	code    *executable
	samples int
}

// NewScan compiles stages whose expressions belong to g. Their arrays must all have the given number of samples.
func NewScan(g *graph.Graph, samples int, options Options, stages ...*Stage) (*Scan, error) {
	if g == nil || samples < 1 || slices.Contains(stages, nil) {
		return nil, errors.New("a scan needs a graph, a sample or more, and no nil stage")
	}
	if err := cmp.Or(options.Validate(), checkStages(stages, samples)); err != nil {
		return nil, err
	}
	code, err := options.compileStages(g, samples, stages, program.Double, true)
	if err != nil {
		return nil, err
	}
	return &Scan{code, samples}, nil
}

// checkStages matters because machine code does not check its addresses.
func checkStages(stages []*Stage, samples int) error {
	carried, written := 0, map[*scan.Array]bool{}
	for i, s := range stages {
		if s.Repeats < 0 || len(s.Carried) != carried || s.Repeats > 0 && len(s.Next) != carried {
			return fmt.Errorf("stage %d is given %d values, but takes %d and passes on %d, with %d repeats", i, carried, len(s.Carried), len(s.Next), s.Repeats)
		}
		carried = len(s.Next)
		for k, slot := range slices.Concat(s.reads, s.writes) {
			last, writes := slot.Row+slot.Stride*max(s.Repeats-1, 0), k >= len(s.reads)
			if min(slot.Row, last) < 0 || max(slot.Row, last) >= slot.Array.Rows() || slot.Array.Samples() != samples || s.Repeats == 0 && slot.Stride != 0 {
				return fmt.Errorf("stage %d goes outside an array of %d rows and %d samples, or has a stride but no repeats", i, slot.Array.Rows(), slot.Array.Samples())
			}
			if before, seen := written[slot.Array]; seen && before != writes {
				return errors.New("a scan cannot both read and write one array")
			}
			written[slot.Array] = writes
		}
	}
	return nil
}

func (o Options) compileStages(g *graph.Graph, samples int, stages []*Stage, p program.Precision, nearAngles bool) (*executable, error) {
	var all scan.Scan
	for _, s := range stages {
		f, err := g.Function(slices.Concat(s.Carried, s.inputs), slices.Concat(s.Next, s.outputs))
		if err != nil {
			return nil, err
		}
		all = append(all, scan.Stage{Function: f, Reads: s.reads, Writes: s.writes, Repeats: s.Repeats, NearAngles: nearAngles})
	}
	return o.compile(all, p, samples), nil
}

// Run takes every sample through the stages. It allocates nothing, except on the Gorgonia back end.
func (s *Scan) Run() error { return s.code.run(s.samples) }

// Engine tells what runs the scan.
func (s *Scan) Engine() Engine { return s.code.engine }
