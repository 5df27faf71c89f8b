// Extend gives a controller a new kernel, prior, likelihood and shift, and then writes a new planner.
package main

import (
	"fmt"
	"log"
	"math"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/priors"
	"gonum.org/v1/gonum/floats"
)

// The inverse multiquadric has heavy tails, so distant particles still repel.
var kernel = planners.Pairwise(func(_ *graph.Graph, a, b graph.Vec, h graph.Expr) graph.Expr {
	return a.Sub(b).SquaredNorm().Div(h).Add(1).Pow(-0.5)
})

// Changes of control are Cauchy: mostly small, with a jump now and then.
var prior = priors.Stepwise{Log: func(s graph.Step) graph.Expr {
	return graph.Log(s.Control.Sub(s.Previous).SquaredNorm().Add(4)).Neg()
}}

// The likelihood falls as a power of the cost, so the cost's scale does not matter.
var likelihood = planners.LikelihoodFunc(func(logs, costs []float64) {
	for i, cost := range costs {
		logs[i] = -20 * math.Log(cost+1e-9)
	}
})

// shift ends a plan with half of its last control.
func shift(sequence []float64, dims int) {
	planners.RepeatLast(sequence, dims)
	floats.Scale(0.5, sequence[len(sequence)-dims:])
}

// bestSample moves its one plan to the cheapest of its samples.
type bestSample struct{ samples int }

func (a bestSample) Build(b *planners.Belief) (func() error, error) {
	sampler, err := b.NewSampler(1, a.samples, planners.EU{})
	offsets := make([]float64, len(b.Particles))
	return func() error {
		if err := sampler.Sample(); err != nil {
			return err
		}
		clear(sampler.Weights)
		sampler.Weights[floats.MinIdx(sampler.Costs)] = 1
		err := sampler.MeanOffsets(offsets)
		floats.Add(b.Particles, offsets)
		return err
	}, err
}

func main() {
	stein := planners.SVMPC{Stein: planners.Stein{Kernel: kernel, Prior: prior}, Likelihood: likelihood}
	fmt.Printf("SV-MPC ends at %.0f\n", drive(stein))
	fmt.Printf("the best sample ends at %.0f\n", drive(bestSample{256}))
}

// drive steers a point to (3, 2).
func drive(algorithm planners.Algorithm) []float64 {
	problem := planners.Problem{
		Dynamics: models.SingleIntegrator(2).Euler(0.1),
		Cost:     costs.Sum{costs.State("distance", graph.NewParam("goal", 3, 2), 1, 1)},
		Limits:   [][2]float64{{-1, 1}, {-1, 1}},
	}
	controller, err := planners.NewController(problem, algorithm, planners.ControllerSettings{Horizon: 10, Shift: shift, KeepMean: true})
	if err != nil {
		log.Fatal(err)
	}
	state := []float64{0, 0}
	for range 100 {
		control, err := controller.Step(state)
		if err != nil {
			log.Fatal(err)
		}
		floats.AddScaled(state, 0.1, control)
	}
	return state
}
