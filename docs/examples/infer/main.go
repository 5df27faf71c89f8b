// Infer finds a sled's mass and drag from a short, noisy log, in a Gorgonia graph of its own.
// It then plans a push that suits all the values which the log leaves open.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"gonum.org/v1/gonum/stat"
	G "gorgonia.org/gorgonia"
)

const dt, sensorNoise, members = 0.1, 0.05, 32

// The logarithms of the mass and the drag. The prior of each is a standard normal.
var unknown = graph.NewParam("sled", 0, 0)

var sled = graph.ODE{States: 2, Controls: 1, Derivative: func(s graph.Step) graph.Vec {
	p := s.Param(unknown).Map(graph.Exp)
	mass, drag, speed, force := p[0], p[1], s.State[1], s.Control[0]
	return graph.Vec{speed, force.Sub(drag.Mul(speed)).Div(mass)}
}}.Euler(dt)

// push stands for the real sled, with a mass of 2 and a drag of 0.5. It returns each position and speed.
func push(forces []float64) []float64 {
	x, v, states := 0.0, 0.0, []float64{0, 0}
	for _, force := range forces {
		x, v = x+dt*v, v+dt*(force-0.5*v)/2
		states = append(states, x, v)
	}
	return states
}

// infer returns particles of the posterior, as [member][value].
func infer(forces, logged []float64, rng *rand.Rand) []float64 {
	values := make([]float64, 2*members)
	for i := range values {
		values[i] = 0.5 * rng.NormFloat64()
	}
	g := G.NewGraph()
	variable := func(values []float64, shape ...int) *G.Node { return G.Must(autodiff.Variable(g, values, shape...)) }
	sumOfSquares := func(x *G.Node, weight float64) *G.Node {
		return G.Must(G.Mul(G.Must(G.Sum(G.Must(G.Square(x)))), G.NewConstant(weight)))
	}

	rollout, err := autodiff.NewRollout(autodiff.RolloutConfig{
		Dynamics: sled, Horizon: len(forces), Particles: 1, Samples: members, Parameters: []*graph.Param{unknown},
	})
	check(err)
	θ := variable(values, members, 2)
	states := G.Must(rollout.States(variable(forces, len(forces)), variable([]float64{0, 0}, 2), θ))
	misfit := G.Must(G.Sub(states, variable(slices.Repeat(logged, members), states.Shape()...)))
	logPosterior := G.Must(G.Add(sumOfSquares(misfit, -0.5/(sensorNoise*sensorNoise)), sumOfSquares(θ, -0.5)))
	scores, err := G.Grad(logPosterior, θ)
	check(err)
	direction := G.Must(planners.SVGD(θ, scores[0], planners.RBF{}, autodiff.Options{}))
	moved, _, err := planners.Adam{Rate: 0.02}.Move(θ, direction)
	check(err)

	machine := G.NewTapeMachine(g)
	for range 1500 {
		check(machine.RunAll())
		copy(values, moved.Value().Data().([]float64))
		machine.Reset()
	}
	return values
}

// miss plans a stop at 5 m, and returns how far from there the real sled ends.
func miss(ensemble planners.Ensemble) float64 {
	cost := costs.Sum{costs.Goal("stop", graph.NewParam("mark", 5, 0), 100, 100), costs.Control("effort", 0.01)}
	planner, err := planners.NewTrajOpt(planners.Problem{Dynamics: sled, Cost: cost, Ensemble: ensemble}, planners.TrajOptSettings{Horizon: 50, Refinements: 500})
	check(err)
	plan, err := planner.Plan(context.Background(), []float64{0, 0})
	check(err)
	states := push(slices.Concat(plan.Particles[plan.Best].Controls...))
	return math.Abs(states[len(states)-2] - 5)
}

func main() {
	rng, forces := rand.New(rand.NewPCG(1, 1)), slices.Repeat([]float64{2}, 20)
	logged := push(forces)
	for i := range logged {
		logged[i] += sensorNoise * rng.NormFloat64()
	}
	posterior := infer(forces, logged, rng)
	for k, name := range []string{"mass", "drag"} {
		var values []float64
		for member := range slices.Chunk(posterior, 2) {
			values = append(values, math.Exp(member[k]))
		}
		mean, deviation := stat.MeanStdDev(values, nil)
		fmt.Printf("%s %.2f ± %.2f\n", name, mean, deviation)
	}
	fmt.Printf("planned with the prior's guess, it misses by %.1f m\n", miss(planners.Ensemble{}))
	fmt.Printf("planned with the particles, by %.1f m\n", miss(planners.Ensemble{Param: unknown, Members: posterior}))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
