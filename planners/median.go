package planners

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// bandwidth is the median heuristic, for a number of particles.
type bandwidth struct {
	logParticles float64
	scratch      []float64
	skew         float64 // the last few medians over their sums, which predicts the next
}

func newBandwidth(particles int) *bandwidth {
	return &bandwidth{logParticles: math.Log(float64(particles)), scratch: make([]float64, 3*particles*(particles-1)/2)}
}

// of returns median²/ln m, given the squared distance of each pair.
func (b *bandwidth) of(squares []float64) float64 {
	const least = 1e-8 // Particles that coincide must not divide by zero.
	if len(squares) == 0 {
		return 1
	}
	sum := floats.Sum(squares)
	lower, upper := middleTwo(squares, b.scratch, b.skew*sum)
	b.skew = finiteOrZero((b.skew + lower/sum) / 2)
	median := (math.Sqrt(lower) + math.Sqrt(upper)) / 2
	return max(median*median/b.logParticles, least)
}

// middleTwo returns the two middle values, which are the same one if their number is odd. The values are not
// negative, and scratch is three times as long. A good guess saves most of the work; a bad one changes nothing.
func middleTwo(values, scratch []float64, guess float64) (lower, upper float64) {
	first, second := (len(values)-1)/2, len(values)/2
	if guess > 0 {
		near, below := within(scratch[2*len(values):], values, 0.85*guess, 1.15*guess)
		if below <= first && second < below+len(near) {
			values, first, second = near, first-below, second-below
		}
	}
	return ranked(values, scratch, first, second)
}

// within copies the values from low to high, and counts those below. Numbers that are not negative are in the
// order of their bits, so one subtraction serves both.
func within(to, values []float64, low, high float64) (near []float64, below int) {
	start, width, n := math.Float64bits(low), math.Float64bits(high)-math.Float64bits(low), 0
	keep := func(x float64) {
		offset := math.Float64bits(x) - start
		to[n] = x
		n += count(offset <= width)
		below += int(offset >> 63)
	}
	for ; len(values) >= 8; values = values[8:] { // Loading ahead of the stores is a third faster.
		a, b, c, d, e, f, g, h := values[0], values[1], values[2], values[3], values[4], values[5], values[6], values[7]
		keep(a)
		keep(b)
		keep(c)
		keep(d)
		keep(e)
		keep(f)
		keep(g)
		keep(h)
	}
	for _, x := range values {
		keep(x)
	}
	return to[:n], below
}

// ranked returns the values of two ranks that are equal or adjacent, by quickselect. scratch is twice as long as values.
func ranked(values, scratch []float64, first, second int) (lower, upper float64) {
	n := len(values)
	target, other := scratch[:n], scratch[n:2*n]
	for len(values) > 8 {
		n = len(values)
		a, b, c := values[n/4], values[n/2], values[n-1]
		pivot := max(min(a, b), min(max(a, b), c))
		below, above := partition(target[:n], values, pivot)
		switch {
		case second < below:
			values = target[:below]
		case first >= above:
			values, first, second = target[above:n], first-above, second-above
		case first < below:
			return slices.Max(target[:below]), pivot
		case second >= above:
			return pivot, slices.Min(target[above:n])
		default:
			return pivot, pivot
		}
		target, other = other, target
	}
	last := target[:copy(target, values)]
	slices.Sort(last)
	return last[first], last[second]
}

// partition copies the values below the pivot to to[:below], and those above it to to[above:].
// It has no branch that depends on them, since half of those would be mispredicted.
func partition(to, values []float64, pivot float64) (below, above int) {
	top := len(to) - 1
	for _, x := range values {
		to[below], to[top] = x, x
		below += count(x < pivot)
		top -= count(x > pivot)
	}
	return below, top + 1
}

func count(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
