package inference

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"
)

// quadratic is a log density near a place: its slope, and its curvature H, negated. It allocates nothing.
type quadratic struct {
	slope     []float64
	curvature []float64 // the lower triangle of a square; once factorised, the L of H = L·Lᵀ
}

func newQuadratic(size int) quadratic {
	return quadratic{make([]float64, size), make([]float64, size*size)}
}

// read takes a particle's log-likelihood.
func (q quadratic) read(b *bank, particle int) {
	for k, row := range b.information {
		q.slope[k] = b.score[k][particle]
		for j, list := range row {
			q.curvature[k*len(q.slope)+j] = list[particle]
		}
	}
}

func (q quadratic) diagonal(k int) *float64 { return &q.curvature[k*(len(q.slope)+1)] }

// set makes it a + share·b, with more curvature along each axis.
func (q quadratic) set(a quadratic, share float64, b quadratic, more float64) {
	floats.AddScaledTo(q.slope, a.slope, share, b.slope)
	floats.AddScaledTo(q.curvature, a.curvature, share, b.curvature)
	for k := range q.slope {
		*q.diagonal(k) += more
	}
}

// whiten factorises the curvature, and turns the slope into L⁻¹·slope, whose length is the distance to the peak in deviations.
// It returns the logarithm of L's determinant, or NaN if it fails.
func (q quadratic) whiten() (logDeterminant float64) {
	n, determinant := len(q.slope), 1.0
	for k := range n {
		*q.diagonal(k) *= 1 + 1e-13 // for rounding
	}
	if !(gonum.Implementation{}).Dpotf2(blas.Lower, n, q.curvature, n) {
		return math.NaN()
	}
	q.solve(blas.NoTrans, q.slope)
	for k := range n {
		determinant *= *q.diagonal(k)
	}
	return math.Log(determinant)
}

// solve multiplies a vector by the inverse of L, or of its transpose.
func (q quadratic) solve(how blas.Transpose, v []float64) {
	blas64.Implementation().Dtrsv(blas.Lower, how, blas.NonUnit, len(v), q.curvature, len(v), v, 1)
}

// inverse writes a column of H⁻¹.
func (q quadratic) inverse(column []float64, k int) []float64 {
	clear(column)
	column[k] = 1
	q.solve(blas.NoTrans, column)
	q.solve(blas.Trans, column)
	return column
}
