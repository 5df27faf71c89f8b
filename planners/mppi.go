package planners

import "gonum.org/v1/gonum/floats"

// MPPI moves one plan to the mean of its samples, weighted by exponentiated utility.
type MPPI struct {
	Samples int
	Utility EU
}

// Build implements [Algorithm].
func (a MPPI) Build(b *Belief) (func() error, error) { return average(b, a.Samples, a.Utility) }

// CEM moves one plan to the mean of its elite samples. Its noise stays as it is.
type CEM struct {
	Samples       int
	EliteFraction float64
}

// Build implements [Algorithm].
func (a CEM) Build(b *Belief) (func() error, error) {
	return average(b, a.Samples, PLC{a.EliteFraction})
}

func average(b *Belief, samples int, likelihood Likelihood) (func() error, error) {
	sampler, err := b.NewSampler(1, samples, likelihood)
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
