package scan

import (
	"unsafe"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// Array holds rows of numbers for each sample, laid out for vector code. They go in and out as float64.
type Array struct {
	layout  program.Array
	samples int
	memory  []float64

	// One of these reads the memory. An interface would make every slice that it is given escape to the heap.
	single *tiles[float32]
	double *tiles[float64]
}

// NewArray returns an array of zeros.
func NewArray(name string, rows, samples int, p program.Precision) *Array {
	layout := program.Array{Name: name, Rows: rows, Tile: p.TileFor(samples), Precision: p}
	return over(aligned(layout, samples), layout, samples)
}

// NewShared returns an array of zeros that is the same for every sample. A scan can only read it.
func NewShared(name string, rows int, p program.Precision) *Array {
	return over(make([]float64, rows), program.Array{Name: name, Precision: p}, 1)
}

func over(memory []float64, layout program.Array, samples int) *Array {
	if layout.Precision == program.Single {
		return &Array{layout, samples, memory, &tiles[float32]{layout, samples, program.View[float32](memory)}, nil}
	}
	return &Array{layout, samples, memory, nil, &tiles[float64]{layout, samples, memory}}
}

func aligned(layout program.Array, samples int) []float64 {
	const cacheLine = 64
	size := layout.Rows * ((samples + layout.Tile - 1) / layout.Tile * layout.Tile) * layout.Precision.Bytes() / 8
	data := make([]float64, size+cacheLine/8)
	return data[-uintptr(unsafe.Pointer(&data[0]))%cacheLine/8:][:size]
}

// Folded is the same memory with a number of times fewer samples and more rows: each tile has taken in those after it.
// That number must divide the tiles, which must all be full.
func (a *Array) Folded(times int) *Array {
	layout := a.layout
	layout.Rows *= times
	return over(a.memory, layout, a.samples/times)
}

// Rows returns the number of rows that each sample has.
func (a *Array) Rows() int { return a.layout.Rows }

// Samples returns the number of samples.
func (a *Array) Samples() int { return a.samples }

// Clear sets every value to 0.
func (a *Array) Clear() { clear(a.memory) }

// Scatter fills the array from lists of rows. If there are fewer lists than samples, neighbours share one.
func (a *Array) Scatter(lists []float64) {
	if a.single != nil {
		a.single.Scatter(lists)
	} else {
		a.double.Scatter(lists)
	}
}

// Gather is the transpose of Scatter: each list gets the sum of the samples that share it.
func (a *Array) Gather(lists []float64) {
	if a.single != nil {
		a.single.Gather(lists)
	} else {
		a.double.Gather(lists)
	}
}

// SetRow copies one value for each of the first samples into a row.
func (a *Array) SetRow(row int, values []float64) {
	if a.single != nil {
		a.single.SetRow(row, values)
	} else {
		a.double.SetRow(row, values)
	}
}

// Row copies a row of the first samples into values.
func (a *Array) Row(row int, values []float64) {
	if a.single != nil {
		a.single.Row(row, values)
	} else {
		a.double.Row(row, values)
	}
}

// Set copies values into one sample's rows, from the given one.
func (a *Array) Set(sample, row int, values []float64) {
	if a.single != nil {
		a.single.Set(sample, row, values)
	} else {
		a.double.Set(sample, row, values)
	}
}

// Get copies one sample's rows, from the given one, into values.
func (a *Array) Get(sample, row int, values []float64) {
	if a.single != nil {
		a.single.Get(sample, row, values)
	} else {
		a.double.Get(sample, row, values)
	}
}
