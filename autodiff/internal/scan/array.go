package scan

import (
	"math"
	"unsafe"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"gonum.org/v1/gonum/floats"
)

const tile = program.Tile

// Array holds rows of numbers for each sample, laid out for vector code.
type Array struct {
	layout  program.Array
	samples int
	data    []float64
}

// NewArray returns an array of zeros.
func NewArray(name string, rows, samples int) *Array {
	return &Array{program.Array{Name: name, Rows: rows}, samples, aligned(rows, samples)}
}

// NewShared returns an array of zeros that is the same for every sample. A scan can only read it.
func NewShared(name string, rows int) *Array {
	return &Array{program.Array{Name: name}, 1, make([]float64, rows)}
}

func aligned(rows, samples int) []float64 {
	const cacheLine = 64
	size := rows * ((samples + tile - 1) / tile * tile)
	data := make([]float64, size+cacheLine/8)
	return data[-uintptr(unsafe.Pointer(&data[0]))%cacheLine/8:][:size]
}

func (a *Array) at(row, sample int) *float64 {
	if a.layout.Rows == 0 {
		return &a.data[row]
	}
	return &a.data[a.layout.Start(sample)+row*tile]
}

// Rows returns the number of rows that each sample has.
func (a *Array) Rows() int { return a.layout.Rows }

// Scatter fills the array from lists of rows. If there are fewer lists than samples, neighbours share one.
func (a *Array) Scatter(lists []float64) {
	rows := a.layout.Rows
	if rows == 0 { // It is shared, or empty.
		copy(a.data, lists)
		return
	}
	sharing := a.samples * rows / len(lists)
	for first := 0; first < a.samples; {
		list := lists[first/sharing*rows:][:rows]
		n := min(sharing-first%sharing, tile-first%tile)
		data := a.data[a.layout.Start(first):]
		if n == 1 {
			for row, x := range list {
				data[row*tile] = x
			}
		} else {
			for row, x := range list {
				run := data[row*tile:][:n]
				for i := range run {
					run[i] = x
				}
			}
		}
		first += n
	}
}

// Gather is the transpose of Scatter: each list gets the sum of the samples that share it.
// With weights it gets their weighted sum, in which a sample of weight 0 plays no part even if it is NaN.
func (a *Array) Gather(lists, weights []float64) {
	rows := a.layout.Rows
	if len(lists) == 0 {
		return
	}
	sharing := a.samples * rows / len(lists)
	clear(lists)
	for first := 0; first < a.samples; {
		list := lists[first/sharing*rows:][:rows]
		n := min(sharing-first%sharing, tile-first%tile)
		data := a.data[a.layout.Start(first):]
		switch {
		case weights != nil:
			for row := range list {
				list[row] += weightedSum(data[row*tile:][:n], weights[first:][:n])
			}
		case n == 1:
			for row := range list {
				list[row] += data[row*tile]
			}
		default:
			for row := range list {
				list[row] += floats.Sum(data[row*tile:][:n])
			}
		}
		first += n
	}
}

func weightedSum(values, weights []float64) float64 {
	sum := floats.Dot(values, weights)
	if !math.IsNaN(sum) {
		return sum
	}
	sum = 0
	for i, weight := range weights {
		if weight != 0 {
			sum += weight * values[i]
		}
	}
	return sum
}

// SetRow copies one value for each of the first samples into a row.
func (a *Array) SetRow(row int, values []float64) {
	for first := 0; first < len(values); first += tile {
		copy(a.data[a.layout.Start(first)+row*tile:][:tile], values[first:])
	}
}

// Row copies a row of the first samples into values.
func (a *Array) Row(row int, values []float64) {
	for first := 0; first < len(values); first += tile {
		copy(values[first:], a.data[a.layout.Start(first)+row*tile:][:tile])
	}
}

// Clear sets every value to 0.
func (a *Array) Clear() { clear(a.data) }
