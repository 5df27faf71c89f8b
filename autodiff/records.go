package autodiff

import (
	"cmp"
	"errors"
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/scan"
	"github.com/steinmpc/steinmpc/graph"
)

// weigher multiplies the records by their weights, and adds up those of several tiles lane by lane.
// What is left to add, across the lanes, is added in float64.
type weigher struct {
	weights, sums *scan.Array
	flushed       []float64
	code          *executable
}

func (r *Rollout) newWeigher() (w *weigher, err error) {
	const mostFolds = 16 // Each is a stream of memory.
	tile, folds := r.precision().Tile(), 1
	for n := 2; n <= mostFolds; n++ {
		if r.config.Samples%(n*tile) == 0 {
			folds = n
		}
	}
	rows, lanes := r.records.Rows(), r.lanes/folds
	w = &weigher{weights: r.array("weights", 1), sums: scan.NewArray("sums", rows, lanes, r.precision()), flushed: make([]float64, r.lanes)}
	g, step := graph.New(), &Stage{Repeats: rows}
	weights, values := g.Inputs("weight", folds), g.Inputs("record", folds)
	step.read(weights, w.weights.Folded(folds), 0, 0)
	records, sum := r.records.Folded(folds), graph.Const(0)
	for k, weight := range weights {
		step.read(values[k:k+1], records, k*rows, 1)
		sum = sum.Add(weight.Mul(graph.Select(weight, values[k], 0)))
	}
	step.write(graph.Vec{sum}, w.sums, 0, 1)
	w.code, err = r.config.Options.compileStages(g, lanes, []*Stage{step}, r.precision(), false)
	return w, err
}

// SumRecords writes, for each particle, the weighted sum of its samples' records in the last forward pass,
// as [particle][step][value]. A sample of weight 0 plays no part, even if it is NaN. In float32, nor does one below 10⁻³⁰.
func (r *Rollout) SumRecords(sums, weights []float64) error {
	if weights == nil {
		return errors.New("the records need weights")
	}
	if err := cmp.Or(checkLength("sums", sums, r.config.Particles*r.records.Rows()), checkLength("weights", weights, r.lanes)); err != nil || r.weigher == nil {
		return err
	}
	w := r.weigher
	if r.config.Options.Precision == 32 { // Subnormal numbers are slow.
		for i, weight := range weights {
			if w.flushed[i] = weight; math.Abs(weight) < 1e-30 {
				w.flushed[i] = 0
			}
		}
		weights = w.flushed
	}
	w.weights.SetRow(0, weights)
	err := w.code.run(w.sums.Samples())
	w.sums.Gather(sums)
	return err
}
