package planners

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
)

// MPPI moves one plan to the mean of its samples, weighted by exponentiated utility.
type MPPI struct {
	Samples    int // 512
	Likelihood EU
}

// Build implements [Algorithm].
func (a MPPI) Build(b *Belief) (func() error, error) { return average(b, a.Samples, a.Likelihood) }

// CEM moves one plan to the mean of its elite samples. Its noise stays as it is.
type CEM struct {
	Samples       int     // 512
	EliteFraction float64 // 0.05
}

// Build implements [Algorithm].
func (a CEM) Build(b *Belief) (func() error, error) {
	return average(b, a.Samples, PLC{a.EliteFraction})
}

func average(b *Belief, samples int, likelihood Likelihood) (func() error, error) {
	sampler, err := b.NewSampler(1, cmp.Or(samples, 512), likelihood)
	offsets := make([]float64, len(b.Particles))
	return func() error {
		if err := sampler.Sample(); err != nil {
			return err
		}
		err := sampler.MeanOffsets(offsets)
		floats.Add(b.Particles, offsets)
		return err
	}, err
}
