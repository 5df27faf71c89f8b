package scan

import (
	"unsafe"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"gonum.org/v1/gonum/floats"
)

// Array holds rows of numbers for each sample, laid out for vector code.
type Array struct {
	layout  program.Array
	samples int
	data    []float64
}

// NewArray returns an array of zeros.
func NewArray(name string, rows, samples int) *Array {
	layout := program.Array{Name: name, Rows: rows, Tile: program.TileFor(samples)}
	return &Array{layout, samples, aligned(layout, samples)}
}

// NewShared returns an array of zeros that is the same for every sample. A scan can only read it.
func NewShared(name string, rows int) *Array {
	return &Array{program.Array{Name: name}, 1, make([]float64, rows)}
}

func aligned(layout program.Array, samples int) []float64 {
	const cacheLine = 64
	size := layout.Rows * ((samples + layout.Tile - 1) / layout.Tile * layout.Tile)
	data := make([]float64, size+cacheLine/8)
	return data[-uintptr(unsafe.Pointer(&data[0]))%cacheLine/8:][:size]
}

func (a *Array) at(row, sample int) *float64 {
	if a.layout.Rows == 0 {
		return &a.data[row]
	}
	return &a.data[a.layout.Start(sample)+row*a.layout.Tile]
}

// Rows returns the number of rows that each sample has.
func (a *Array) Rows() int { return a.layout.Rows }

// Samples returns the number of samples.
func (a *Array) Samples() int { return a.samples }

// runs visits each stretch of samples that lie in one tile and share one list: its first sample, its length,
// the list, and the array's data from there.
func (a *Array) runs(lists []float64, visit func(first, n int, list, data []float64)) {
	a.runsBetween(0, a.samples, lists, visit)
}

func (a *Array) runsBetween(first, end int, lists []float64, visit func(first, n int, list, data []float64)) {
	rows, tile := a.layout.Rows, a.layout.Tile
	if len(lists) == 0 {
		return
	}
	for sharing := a.samples * rows / len(lists); first < end; {
		n := min(sharing-first%sharing, tile-first%tile)
		visit(first, n, lists[first/sharing*rows:][:rows], a.data[a.layout.Start(first):])
		first += n
	}
}

// Scatter fills the array from lists of rows. If there are fewer lists than samples, neighbours share one.
func (a *Array) Scatter(lists []float64) {
	if a.layout.Rows == 0 { // It is shared, or empty.
		copy(a.data, lists)
		return
	}
	tile := a.layout.Tile
	a.runs(lists, func(_, n int, list, data []float64) {
		if n == 1 {
			for row, x := range list {
				data[row*tile] = x
			}
			return
		}
		for row, x := range list {
			run := data[row*tile:][:n]
			for ; len(run) >= 4; run = run[4:] {
				run[0], run[1], run[2], run[3] = x, x, x, x
			}
			for i := range run {
				run[i] = x
			}
		}
	})
}

// Gather is the transpose of Scatter: each list gets the sum of the samples that share it.
func (a *Array) Gather(lists []float64) {
	clear(lists)
	tile := a.layout.Tile
	a.runs(lists, func(_, n int, list, data []float64) {
		if n == 1 {
			for row := range list {
				list[row] += data[row*tile]
			}
			return
		}
		for row := range list {
			list[row] += floats.Sum(data[row*tile:][:n])
		}
	})
}

// SetRow copies one value for each of the first samples into a row.
func (a *Array) SetRow(row int, values []float64) {
	if a.layout.Rows == 1 { // Its tiles adjoin.
		copy(a.data, values)
		return
	}
	tile := a.layout.Tile
	for first := 0; first < len(values); first += tile {
		copy(a.data[a.layout.Start(first)+row*tile:][:tile], values[first:])
	}
}

// Row copies a row of the first samples into values.
func (a *Array) Row(row int, values []float64) {
	if a.layout.Rows == 1 {
		copy(values, a.data)
		return
	}
	tile := a.layout.Tile
	for first := 0; first < len(values); first += tile {
		copy(values[first:], a.data[a.layout.Start(first)+row*tile:][:tile])
	}
}

// Set copies values into one sample's rows, from the given one.
func (a *Array) Set(sample, row int, values []float64) {
	tile, at := a.layout.Tile, a.layout.Start(sample)+row*a.layout.Tile
	for _, x := range values {
		a.data[at] = x
		at += tile
	}
}

// Get copies one sample's rows, from the given one, into values.
func (a *Array) Get(sample, row int, values []float64) {
	tile, at := a.layout.Tile, a.layout.Start(sample)+row*a.layout.Tile
	for i := range values {
		values[i] = a.data[at]
		at += tile
	}
}

// Clear sets every value to 0.
func (a *Array) Clear() { clear(a.data) }
