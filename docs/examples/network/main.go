// Network trains a small neural network on a pendulum's accelerations, in plain Gorgonia.
// The same function is then the model of a controller that swings the real pendulum up.
package main

import (
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	G "gorgonia.org/gorgonia"
)

const dt, features, hidden = 0.05, 3, 16

// network maps rows of (sin angle, rate/8, torque/4) to accelerations.
func network(x, w1, w2 *G.Node) (*G.Node, error) {
	return G.Mul(G.Must(G.Tanh(G.Must(G.Mul(x, w1)))), w2)
}

// acceleration stands for the real pendulum.
func acceleration(angle, rate, torque float64) float64 {
	return 9.81*math.Sin(angle) - 0.1*rate + torque
}

func train() (w1, w2 *G.Node) {
	const examples = 256
	g, rng := G.NewGraph(), rand.New(rand.NewPCG(1, 1))
	var inputs, targets, weights []float64
	for range examples {
		angle, rate, torque := 2*math.Pi*rng.Float64(), 16*rng.Float64()-8, 8*rng.Float64()-4
		inputs, targets = append(inputs, math.Sin(angle), rate/8, torque/4), append(targets, acceleration(angle, rate, torque))
	}
	for range (features + 1) * hidden {
		weights = append(weights, 0.3*rng.NormFloat64())
	}
	w1, w2 = G.Must(autodiff.Variable(g, weights[hidden:], features, hidden)), G.Must(autodiff.Variable(g, weights[:hidden], hidden))
	predicted := G.Must(network(G.Must(autodiff.Variable(g, inputs, examples, features)), w1, w2))
	loss := G.Must(G.Mean(G.Must(G.Square(G.Must(G.Sub(predicted, G.Must(autodiff.Variable(g, targets, examples))))))))
	_, err := G.Grad(loss, w1, w2)
	check(err)
	machine, solver := G.NewTapeMachine(g, G.BindDualValues(w1, w2)), G.NewAdamSolver(G.WithLearnRate(0.03))
	for range 2000 {
		check(machine.RunAll())
		check(solver.Step(G.NodesToValueGrads(G.Nodes{w1, w2})))
		machine.Reset()
	}
	return w1, w2
}

func main() {
	w1, w2 := train()
	learnt := graph.ODE{States: 2, Controls: 1, Derivative: func(s graph.Step) graph.Vec {
		angle, rate, torque := s.State[0], s.State[1], s.Control[0]
		x := s.MatNode(graph.Mat{{graph.Sin(angle), rate.Div(8), torque.Div(4)}})
		return graph.Vec{rate, s.Import(network(x, s.ConstNode(w1.Value()), s.ConstNode(w2.Value())))}
	}}
	upright := costs.Term{Name: "upright", Running: func(s graph.Step) graph.Expr {
		return graph.Wrap(s.State[0]).Square().Add(s.State[1].Square().Mul(0.1))
	}}
	problem := planners.Problem{Dynamics: learnt.Euler(dt), Cost: costs.Sum{upright}, Limits: [][2]float64{{-4, 4}}}
	settings := planners.ControllerSettings{Horizon: 40, Correlation: 0.9, NoiseRange: 20, KeepMean: true, Iterations: 2}
	controller, err := planners.NewController(problem, planners.SVMPC{}, settings)
	check(err)

	state := []float64{math.Pi, 0}
	for range 200 {
		control, err := controller.Step(state)
		check(err)
		state[0], state[1] = state[0]+dt*state[1], state[1]+dt*acceleration(state[0], state[1], control[0])
	}
	fmt.Printf("height of the tip: %.1f\n", math.Cos(state[0]))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
