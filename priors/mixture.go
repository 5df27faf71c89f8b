package priors

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
)

// Mixture is a weighted sum of Gaussians, each over the whole sequence. A graph keeps the slices, and reads
// the means and weights afresh at each run.
type Mixture struct {
	Means   []float64 // [component][step][dimension]
	Weights []float64 // which add up to 1
	Std     []float64 // the standard deviation of each dimension. One of 0 is left out of the density
}

func (m Mixture) check(size, dims int) error {
	invalid := func(x float64) bool { return !(x >= 0) || math.IsInf(x, 0) }
	switch {
	case len(m.Std) != dims || len(m.Means) != len(m.Weights)*size:
		return fmt.Errorf("mixture prior: %d weights need %d means and %d deviations, not %d and %d", len(m.Weights), len(m.Weights)*size, dims, len(m.Means), len(m.Std))
	case slices.ContainsFunc(m.Std, invalid) || slices.ContainsFunc(m.Weights, invalid) || floats.Sum(m.Weights) == 0:
		return errors.New("mixture prior: deviations and weights must be finite and not negative, with a weight above 0")
	}
	return nil
}

// LogDensity implements [Prior].
func (m Mixture) LogDensity(particles *gorgonia.Node, options autodiff.Options) (*gorgonia.Node, error) {
	count, horizon, dims, err := shapeOf(particles)
	if err = cmp.Or(err, m.check(horizon*dims, dims)); err != nil {
		return nil, err
	}
	d, err := newMixtureDensity(m, count, horizon, options)
	if err != nil {
		return nil, err
	}
	density, err := autodiff.Op{
		Name: "mixture prior", Shape: []int{count}, Do: d.forward,
		Gradient: func(_ int, outer *gorgonia.Node) (*gorgonia.Node, error) {
			return autodiff.Op{Name: "mixture gradient", Shape: particles.Shape(), Do: d.backward}.Apply(particles, outer, d.node)
		},
	}.Apply(particles)
	d.node = density
	return density, err
}

// mixtureDensity works in units of one standard deviation, about the first mean. That lets
// |x − mean|² be expanded into dot products without cancelling.
type mixtureDensity struct {
	Mixture
	node     *gorgonia.Node // an input of the gradient, which needs what it leaves in shares
	scale    []float64
	constant float64

	points, means []float64 // [particle or component][value]
	columns       []float64 // the means, transposed
	offsets       []float64
	shares        []float64 // of each particle, that each component explains
	dots, blend   *autodiff.Multiplier
}

// negligible is the logarithm of a share too small to change a sum.
const negligible = -42

func newMixtureDensity(m Mixture, count, horizon int, options autodiff.Options) (*mixtureDensity, error) {
	size, components := horizon*len(m.Std), len(m.Weights)
	d := &mixtureDensity{
		Mixture: m, scale: make([]float64, size), points: make([]float64, count*size), means: make([]float64, len(m.Means)),
		columns: make([]float64, len(m.Means)), offsets: make([]float64, components), shares: make([]float64, count*components),
	}
	for i := range d.scale {
		if σ := m.Std[i%len(m.Std)]; σ*σ > 0 {
			d.scale[i] = 1 / σ
			d.constant -= math.Log(2*math.Pi*(σ*σ)) / 2
		}
	}
	var dotsErr, blendErr error
	d.dots, dotsErr = autodiff.NewMultiplier(count, size, components, options)
	d.blend, blendErr = autodiff.NewMultiplier(count, components, size, options)
	return d, cmp.Or(dotsErr, blendErr)
}

// standardise converts the i-th sequence, and returns it with half its squared length.
func (d *mixtureDensity) standardise(to, sequences []float64, i int) (own []float64, half float64) {
	size := len(d.scale)
	own, sequence, origin := to[i*size:][:size], sequences[i*size:][:size], d.Means[:size]
	for c, scale := range d.scale {
		own[c] = (sequence[c] - origin[c]) * scale
	}
	return own, floats.Dot(own, own) / 2
}

func (d *mixtureDensity) forward(out []float64, in [][]float64) error {
	components := len(d.Weights)
	for k, weight := range d.Weights {
		mean, half := d.standardise(d.means, d.Means, k)
		if d.offsets[k] = math.Log(weight) - half; weight == 0 { // Its mean may be anything.
			d.offsets[k] = math.Inf(-1)
			clear(mean)
		}
		for c, x := range mean {
			d.columns[c*components+k] = x
		}
	}
	for i := range out {
		_, out[i] = d.standardise(d.points, in[0], i)
	}
	err := d.dots.Multiply(d.shares, d.points, d.columns)
	for i, half := range out {
		shares := d.shares[i*components:][:components]
		floats.Add(shares, d.offsets)
		largest, total := floats.Max(shares), 0.0
		for k, share := range shares {
			if shares[k] = 0; !(share-largest < negligible) {
				shares[k] = math.Exp(share - largest)
				total += shares[k]
			}
		}
		floats.Scale(1/total, shares)
		out[i] = d.constant + largest + math.Log(total) - half
	}
	return err
}

func (d *mixtureDensity) backward(out []float64, in [][]float64) error {
	size, err := len(d.scale), d.blend.Multiply(out, d.shares, d.means)
	for i, outer := range in[1] {
		gradient, point := out[i*size:][:size], d.points[i*size:][:size]
		for c, scale := range d.scale {
			gradient[c] = (gradient[c] - point[c]) * scale * outer
		}
	}
	return err
}

// Sample implements [Prior].
func (m Mixture) Sample(sequence []float64, dims int, rng *rand.Rand) error {
	if err := cmp.Or(checkSequence(sequence, dims), m.check(len(sequence), dims)); err != nil {
		return err
	}
	mean := m.Means[int(distuv.NewCategorical(m.Weights, rng).Rand())*len(sequence):]
	for i := range sequence {
		sequence[i] = mean[i] + m.Std[i%dims]*rng.NormFloat64()
	}
	return nil
}
