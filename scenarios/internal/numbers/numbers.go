// Package numbers holds small helpers for lists and tables of numbers.
package numbers

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
)

// Tidy rounds a derived number to three digits, for the people who read a resolved scenario.
func Tidy(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 3, 64), 64) // It parses what was just formatted.
	return rounded
}

// Scaled returns the values times a factor.
func Scaled(values []float64, factor float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

// Tidied is [Scaled] and then [Tidy].
func Tidied(values []float64, factor float64) []float64 {
	values = Scaled(values, factor)
	for i, x := range values {
		values[i] = Tidy(x)
	}
	return values
}

// Positive replaces any size of 0, such as that of a control whose limits are equal, by the [Largest].
func Positive(sizes []float64) []float64 {
	sizes = slices.Clone(sizes)
	for i, size := range sizes {
		sizes[i] = cmp.Or(size, Largest(sizes))
	}
	return sizes
}

// Largest returns the largest size, or 1 if all are 0.
func Largest(sizes []float64) float64 { return cmp.Or(slices.Max(sizes), 1) }

// Or returns a list that is given, or else the default.
func Or[T any](given, otherwise []T) []T {
	if given != nil {
		return given
	}
	return otherwise
}

// Finite reports whether no value is infinite or NaN.
func Finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x - x) })
}

// Matrix returns rows of zeros.
func Matrix(rows, columns int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

// Transpose returns the columns of a matrix that has a row or more.
func Transpose(m [][]float64) [][]float64 {
	t := Matrix(len(m[0]), len(m))
	for i, row := range m {
		for j, x := range row {
			t[j][i] = x
		}
	}
	return t
}

// Rows views values as rows of a width.
func Rows(values []float64, width int) [][]float64 {
	return slices.Collect(slices.Chunk(values, width))
}
