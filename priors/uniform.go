package priors

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/steinmpc/steinmpc/autodiff"
	"gorgonia.org/gorgonia"
)

// Uniform is constant between limits, and zero outside them. With no limits its log density is 0 everywhere.
type Uniform struct {
	Limits [][2]float64 // the lowest and highest value of each dimension
}

func (u Uniform) check(dims int) error {
	if u.Limits != nil && len(u.Limits) != dims {
		return fmt.Errorf("uniform prior: %d limits for %d dimensions", len(u.Limits), dims)
	}
	for _, limits := range u.Limits {
		if width := limits[1] - limits[0]; !(width > 0) || math.IsInf(width, 0) {
			return fmt.Errorf("uniform prior: the limits %v must be finite, with the lower first", limits)
		}
	}
	return nil
}

// LogDensity implements [Prior].
func (u Uniform) LogDensity(particles *gorgonia.Node, _ autodiff.Options) (*gorgonia.Node, error) {
	count, horizon, dims, err := shapeOf(particles)
	if err = cmp.Or(err, u.check(dims)); err != nil {
		return nil, err
	}
	var inside float64
	for _, limits := range u.Limits {
		inside -= float64(horizon) * math.Log(limits[1]-limits[0])
	}
	flat := autodiff.Op{Name: "flat gradient", Shape: particles.Shape(), Do: func(out []float64, _ [][]float64) error { clear(out); return nil }}
	return autodiff.Op{
		Name: "uniform prior", Shape: []int{count},
		Do: func(out []float64, in [][]float64) error {
			for i := range out {
				if out[i] = inside; !u.contains(in[0][i*horizon*dims:][:horizon*dims]) {
					out[i] = math.Inf(-1)
				}
			}
			return nil
		},
		Gradient: func(_ int, outer *gorgonia.Node) (*gorgonia.Node, error) { return flat.Apply(outer) },
	}.Apply(particles)
}

func (u Uniform) contains(sequence []float64) bool {
	for k, limits := range u.Limits {
		for i := k; i < len(sequence); i += len(u.Limits) {
			if !(limits[0] <= sequence[i] && sequence[i] <= limits[1]) {
				return false
			}
		}
	}
	return true
}

// Sample implements [Prior].
func (u Uniform) Sample(sequence []float64, dims int, rng *rand.Rand) error {
	if u.Limits == nil {
		return errors.New("a uniform prior needs limits to be sampled")
	}
	if err := cmp.Or(checkSequence(sequence, dims), u.check(dims)); err != nil {
		return err
	}
	for i := range sequence {
		limits := u.Limits[i%dims]
		sequence[i] = limits[0] + rng.Float64()*(limits[1]-limits[0])
	}
	return nil
}
