package scan

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/pool"
	"gonum.org/v1/gonum/floats"
)

// Weigher is [Array.Gather] with a weight for each sample. Workers sum the tiles that they have just written,
// and those sums are added in order, so the number of workers cannot change a result.
type Weigher struct {
	array            *Array
	workers, sharing int
	job              *pool.Job
	lists, weights   []float64
	partial          []float64 // the rows of each run
}

// NewWeigher returns a weigher of an array into the given number of lists.
func NewWeigher(a *Array, lists, workers int) *Weigher {
	const worthSharing = 100_000 // values, which take about 25 µs
	if len(a.data) < worthSharing {
		workers = 1
	}
	w := &Weigher{array: a, workers: workers, sharing: a.samples / lists, partial: make([]float64, (a.samples/a.layout.Tile+lists)*a.Rows())}
	w.job = pool.NewJob(workers, w.sumTile)
	return w
}

// Sum fills the lists. A sample of weight 0 plays no part, even if it is NaN.
func (w *Weigher) Sum(lists, weights []float64) {
	w.lists, w.weights = lists, weights
	tile := w.array.layout.Tile
	w.job.Run(w.workers, (w.array.samples+tile-1)/tile)
	clear(lists)
	w.array.runs(lists, func(first, _ int, list, _ []float64) { floats.Add(list, w.sums(first)) })
}

func (w *Weigher) sums(first int) []float64 {
	rows := w.array.Rows()
	return w.partial[(first/w.array.layout.Tile+first/w.sharing)*rows:][:rows]
}

func (w *Weigher) sumTile(_, i int) {
	tile := w.array.layout.Tile
	w.array.runsBetween(i*tile, min((i+1)*tile, w.array.samples), w.lists, func(first, n int, _, data []float64) {
		sums, weights := w.sums(first), w.weights[first:][:n]
		for row := range sums {
			sums[row] = weightedSum(data[row*tile:][:n], weights)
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
