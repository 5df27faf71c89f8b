package scan

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/pool"
	"gonum.org/v1/gonum/floats"
)

// Weigher is [Array.Gather] with a weight for each sample. Workers share the rows, so they cannot change a sum.
type Weigher struct {
	array           *Array
	workers, pieces int
	job             pool.Job
	lists, weights  []float64
}

// NewWeigher returns a weigher of an array.
func NewWeigher(a *Array, workers int) *Weigher {
	const valuesInAPiece = 100_000 // about 25 µs
	w := &Weigher{array: a, workers: workers, pieces: min(1+len(a.data)/valuesInAPiece, a.Rows())}
	w.job.Do = w.piece
	return w
}

// Sum fills the lists. A sample of weight 0 plays no part, even if it is NaN.
func (w *Weigher) Sum(lists, weights []float64) {
	clear(lists)
	w.lists, w.weights = lists, weights
	w.job.Run(w.workers, w.pieces)
}

func (w *Weigher) piece(_, piece int) {
	rows := w.array.Rows()
	w.array.runs(w.lists, func(first, n int, list, data []float64) {
		for row := rows * piece / w.pieces; row < rows*(piece+1)/w.pieces; row++ {
			list[row] += weightedSum(data[row*tile:][:n], w.weights[first:][:n])
		}
	})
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
