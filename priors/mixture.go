package priors

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
	"gorgonia.org/gorgonia"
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
func (m Mixture) LogDensity(particles *gorgonia.Node, _ autodiff.Options) (*gorgonia.Node, error) {
	count, horizon, dims, err := shapeOf(particles)
	if err = cmp.Or(err, m.check(horizon*dims, dims)); err != nil {
		return nil, err
	}
	d := newMixtureDensity(m, count, horizon)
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

	point, means, offsets []float64
	shares                []float64 // of each particle, that each component explains
}

// negligible is the logarithm of a share too small to change a sum.
const negligible = -42

func newMixtureDensity(m Mixture, count, horizon int) *mixtureDensity {
	size := horizon * len(m.Std)
	d := &mixtureDensity{
		Mixture: m, scale: make([]float64, size), point: make([]float64, size), means: make([]float64, len(m.Means)),
		offsets: make([]float64, len(m.Weights)), shares: make([]float64, count*len(m.Weights)),
	}
	for i := range d.scale {
		if σ := m.Std[i%len(m.Std)]; σ*σ > 0 {
			d.scale[i] = 1 / σ
			d.constant -= math.Log(2*math.Pi*(σ*σ)) / 2
		}
	}
	return d
}

func (d *mixtureDensity) standardise(to, sequences []float64, i int) []float64 {
	size := len(d.scale)
	floats.Mul(floats.SubTo(to[:size], sequences[i*size:][:size], d.Means[:size]), d.scale)
	return to[:size]
}

func (d *mixtureDensity) forward(out []float64, in [][]float64) error {
	size, components := len(d.scale), len(d.Weights)
	for k, weight := range d.Weights {
		mean := d.standardise(d.means[k*size:], d.Means, k)
		d.offsets[k] = math.Log(weight) - floats.Dot(mean, mean)/2
	}
	for i := range out {
		x, shares := d.standardise(d.point, in[0], i), d.shares[i*components:][:components]
		for k, offset := range d.offsets {
			if shares[k] = offset; d.Weights[k] > 0 {
				shares[k] += floats.Dot(x, d.means[k*size:][:size])
			}
		}
		largest, total := floats.Max(shares), 0.0
		for k, share := range shares {
			if shares[k] = 0; !(share-largest < negligible) {
				shares[k] = math.Exp(share - largest)
				total += shares[k]
			}
		}
		floats.Scale(1/total, shares)
		out[i] = d.constant + largest + math.Log(total) - floats.Dot(x, x)/2
	}
	return nil
}

func (d *mixtureDensity) backward(out []float64, in [][]float64) error {
	size, components := len(d.scale), len(d.Weights)
	for i, outer := range in[1] {
		gradient := d.standardise(out[i*size:], in[0], i)
		for k, share := range d.shares[i*components:][:components] {
			if share > 0 {
				floats.AddScaled(gradient, -share, d.means[k*size:][:size])
			}
		}
		floats.Mul(gradient, d.scale)
		floats.Scale(-outer, gradient)
	}
	return nil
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
