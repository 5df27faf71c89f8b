package inference

import (
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// recentSpans are the numbers of rows that are tested for having other parameters than those before them.
var recentSpans = [...]int{64, 32, 16, 8, 4}

// watch looks for a change in the parameters, by a likelihood ratio at the leading particle.
type watch struct {
	before            [len(recentSpans)]quadratic // of all but each span; NaN if there were too few rows
	all               quadratic
	old, recent, both quadratic
	column            []float64
}

func newWatch(unknowns int) *watch {
	q := func() quadratic { return newQuadratic(unknowns) }
	w := &watch{all: q(), old: q(), recent: q(), both: q(), column: make([]float64, unknowns)}
	for i := range w.before {
		w.before[i] = q()
	}
	return w
}

// uniform is the curvature of a Gaussian as wide as a whole range.
const uniform = 12

// evidence is how much better two sets of parameters fit than one, as a χ².
func (w *watch) evidence(span int) float64 {
	w.old.set(w.before[span], 0, w.all, uniform)
	w.recent.set(w.all, -1, w.before[span], uniform)
	w.both.set(w.all, 0, w.all, 2*uniform)
	gain := func(q quadratic) float64 { return 0*q.whiten() + floats.Dot(q.slope, q.slope) }
	return gain(w.old) + gain(w.recent) - gain(w.both)
}

// changed returns the number of recent rows that have other parameters, or 0.
func (w *watch) changed() (rows int) {
	best, most := -1, 26+2.5*float64(len(w.column)) // Chance passes this about once in a million tests.
	for span := range w.before {
		if evidence := w.evidence(span); evidence > most {
			best, most = span, evidence
		}
	}
	if best < 0 {
		return 0
	}
	w.evidence(best)
	return recentSpans[best]
}

// loosen gives an empty bank what is still known after the change that was found: the old estimate about a place, with room
// for the jump. A parameter that the recent rows say little of may have jumped as far as any.
func (w *watch) loosen(b *bank, place []float64) {
	n, prior := len(place), w.both
	w.old.solve(blas.Trans, w.old.slope)
	w.recent.solve(blas.Trans, w.recent.slope)
	jump := w.recent.slope
	floats.Sub(jump, w.old.slope)
	largest := floats.Norm(jump, math.Inf(1))
	for k := range n {
		w.old.inverse(prior.curvature[k*n:][:n], k)
		*prior.diagonal(k) += 4*jump[k]*jump[k] + min(w.recent.inverse(w.column, k)[k], largest*largest)
		fill(b.place[k], min(max(place[k]+w.old.slope[k], 0), 1))
	}
	if !finite(prior.whiten()) {
		return
	}
	for k, row := range b.information { // That was the covariance.
		for j, information := range prior.inverse(w.column, k)[:k+1] {
			fill(row[j], information)
		}
	}
}
