package planners_test

import (
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/planners"
	"gonum.org/v1/gonum/floats"
)

type algorithmFunc func(*planners.Belief) (func() error, error)

func (f algorithmFunc) Build(b *planners.Belief) (func() error, error) { return f(b) }

// Both Stein controllers are written again here, with only what is exported, and must give the same bits.
func TestAUsersPlannerCanDoWhatOursDo(t *testing.T) {
	stein := planners.Stein{Particles: 5, Optimizer: planners.SGD{Rate: 0.1}, PriorStd: []float64{1}, Restarts: 1}
	sampled := func(b *planners.Belief) (func() error, error) {
		sampler, err := b.NewSampler(5, 16, planners.EU{})
		if err != nil {
			return nil, err
		}
		return stein.Update(b, sampler, func(gradient []float64) error {
			defer floats.Scale(4, gradient) // 1/σ²
			return sampler.MeanOffsets(gradient)
		})
	}
	differentiated := func(b *planners.Belief) (func() error, error) {
		sampler, err := b.NewSamplerOf(autodiff.Actor{}, 5, 1, planners.EU{Alpha: 1})
		if err != nil {
			return nil, err
		}
		gradient, err := sampler.Differentiate(-1)
		if err != nil {
			return nil, err
		}
		improve, err := stein.Update(b, sampler, gradient)
		weigh := b.Weigh
		b.Weigh = func() error {
			if err := sampler.Sample(); err != nil {
				return err
			}
			return weigh()
		}
		return improve, err
	}
	for _, pair := range [][2]planners.Algorithm{
		{planners.SVMPC{Stein: stein, Samples: 16}, algorithmFunc(sampled)},
		{planners.Nonparametric{Stein: stein}, algorithmFunc(differentiated)},
	} {
		if ours, theirs := controlsOf(t, pair[0]), controlsOf(t, pair[1]); !slices.Equal(ours, theirs) {
			t.Errorf("%T gives %v, and its copy %v", pair[0], ours, theirs)
		}
	}
}

func controlsOf(t *testing.T, algorithm planners.Algorithm) (controls []float64) {
	problem := planners.Problem{Dynamics: models.SingleIntegrator(1).Euler(0.1), Cost: costs.Sum{costs.State("x", nil, 1), costs.Control("u", 0.1)}}
	controller, err := planners.NewController(problem, algorithm, planners.ControllerSettings{Horizon: 8, Iterations: 2, Noise: []float64{0.5}})
	for x := 1.0; err == nil && len(controls) < 6; {
		var u []float64
		if u, err = controller.Step([]float64{x}); err == nil {
			x, controls = x+0.1*u[0], append(controls, u[0])
		}
	}
	if err != nil {
		t.Fatal(err)
	}
	return controls
}
