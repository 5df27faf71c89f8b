package planners_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/planners"
	"gonum.org/v1/gonum/stat"
	G "gorgonia.org/gorgonia"
)

// A banana: x is a standard Gaussian, and y one about x². So the mean of y is 1.
func ExampleInfer() {
	banana := func(p graph.Vec) graph.Expr {
		return graph.Vec{p[0], p[1].Sub(p[0].Square())}.SquaredNorm().Mul(-0.5)
	}
	particles, err := planners.Infer(banana, planners.InferSettings{Dims: 2})
	if err != nil {
		log.Fatal(err)
	}

	var y float64
	for _, p := range particles {
		y += p[1] / float64(len(particles))
	}
	fmt.Printf("%d particles, with a mean y of %.0f\n", len(particles), y)
	// Output: 100 particles, with a mean y of 1
}

// SVGD works on any log density written in Gorgonia. This one is the double well −(x² − 4)²/8.
func ExampleSVGD() {
	values := make([]float64, 40)
	for i := range values {
		values[i] = 0.02*float64(i) - 0.39
	}
	x := G.Must(autodiff.Variable(G.NewGraph(), values, len(values)))
	well := G.Must(G.Square(G.Must(G.Sub(G.Must(G.Square(x)), G.NewConstant(4.0)))))
	scores, err := G.Grad(G.Must(G.Mul(G.Must(G.Sum(well)), G.NewConstant(-1.0/8))), x)
	if err != nil {
		log.Fatal(err)
	}
	direction := G.Must(planners.SVGD(x, scores[0], planners.RBF{}, autodiff.Options{}))
	moved, _, err := planners.SGD{Rate: 0.3}.Move(x, direction)
	if err != nil {
		log.Fatal(err)
	}

	machine := G.NewTapeMachine(x.Graph())
	for range 500 {
		if err := machine.RunAll(); err != nil {
			log.Fatal(err)
		}
		copy(values, moved.Value().Data().([]float64))
		machine.Reset()
	}
	// By quadrature, the density has mean 0 and standard deviation 1.85.
	mean, deviation := stat.PopMeanStdDev(values, nil)
	fmt.Printf("mean %.1f, standard deviation %.1f\n", math.Abs(mean), deviation)
	// Output: mean 0.0, standard deviation 1.8
}

// A pendulum, written as its equations, is swung up by a motor too weak to lift it.
func ExampleTrajOpt() {
	pendulum := graph.ODE{States: 2, Controls: 1, Derivative: func(s graph.Step) graph.Vec {
		angle, rate, torque := s.State[0], s.State[1], s.Control[0]
		return graph.Vec{rate, graph.Sin(angle).Mul(9.81).Add(torque)}
	}}
	upright := costs.Term{Name: "upright", Terminal: func(s graph.Step) graph.Expr {
		return graph.Wrap(s.State[0]).Square().Add(s.State[1].Square().Mul(0.1)).Mul(100)
	}}
	problem := planners.Problem{Dynamics: pendulum.RK4(0.05), Cost: costs.Sum{upright}, Limits: [][2]float64{{-4, 4}}}
	planner, err := planners.NewTrajOpt(problem, planners.TrajOptSettings{Horizon: 80, Refinements: 300})
	if err != nil {
		log.Fatal(err)
	}
	plan, err := planner.Plan(context.Background(), []float64{math.Pi, 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("height of the tip: %.2f\n", math.Cos(plan.Particles[plan.Best].States[80][0]))
	// Output: height of the tip: 1.00
}

// A controller in a loop of your own. The goal is a parameter, so it moves with no recompiling.
func ExampleController() {
	goal := graph.NewParam("goal", 2, 1)
	problem := planners.Problem{
		Dynamics: models.SingleIntegrator(2).Euler(0.1),
		Cost:     costs.Sum{costs.State("distance", goal, 1, 1), costs.Control("effort", 0.1)},
		Limits:   [][2]float64{{-1, 1}, {-1, 1}},
	}
	controller, err := planners.NewController(problem, planners.SVMPC{}, planners.ControllerSettings{Horizon: 10})
	if err != nil {
		log.Fatal(err)
	}
	state := []float64{0, 0}
	for _, target := range [][]float64{{2, 1}, {-1, 3}} {
		if err := goal.Set(target...); err != nil {
			log.Fatal(err)
		}
		for range 100 {
			control, err := controller.Step(state)
			if err != nil {
				log.Fatal(err)
			}
			state[0], state[1] = state[0]+0.1*control[0], state[1]+0.1*control[1]
		}
		fmt.Printf("%.0f\n", state)
	}
	// Output:
	// [2 1]
	// [-1 3]
}

// A cart covers 10 m in the least time, from rest to rest, with a limit on its speed.
func ExampleConstraint() {
	problem := planners.Problem{
		Dynamics: models.DoubleIntegrator(1).RK4(0.1),
		Cost:     costs.Sum{{Name: "time", Terminal: func(s graph.Step) graph.Expr { return s.Time }}},
		Limits:   [][2]float64{{-1, 1}},
		Constraints: []planners.Constraint{
			{Name: "speed", Running: func(s graph.Step) graph.Vec { return graph.Vec{s.State[1].Sub(2)} }},
			{Name: "parked", Equal: true, Terminal: func(s graph.Step) graph.Vec { return s.State.Sub(graph.Consts(10, 0)) }},
		},
	}
	planner, err := planners.NewTrajOpt(problem, planners.TrajOptSettings{Horizon: 70, Duration: [2]float64{1, 20}})
	if err != nil {
		log.Fatal(err)
	}
	plan, err := planner.Plan(context.Background(), []float64{0, 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f s, converged: %v\n", 70*plan.Dt, plan.Converged)
	// Output: 7.000 s, converged: true
}

// The Newton step is an op for a graph of your own. This one runs on Gorgonia's tape machine.
func ExampleNewton() {
	problem := planners.Problem{
		Dynamics:    models.SingleIntegrator(1).Euler(0.1),
		Cost:        costs.Sum{costs.Control("effort", 0.1)},
		Constraints: []planners.Constraint{{Equal: true, Terminal: func(s graph.Step) graph.Vec { return graph.Vec{s.State[0].Sub(3)} }}},
	}
	newton, err := planners.NewNewton(problem, planners.NewtonSettings{Horizon: 10, Particles: 2})
	if err != nil {
		log.Fatal(err)
	}
	values, err := newton.Draw([]float64{0}, 1)
	if err != nil {
		log.Fatal(err)
	}
	particles := G.Must(autodiff.Variable(G.NewGraph(), values, newton.Shape()...))
	moved := G.Must(newton.Move(particles, nil))

	machine := G.NewTapeMachine(particles.Graph())
	for range 30 {
		if err := machine.RunAll(); err != nil {
			log.Fatal(err)
		}
		copy(values, moved.Value().Data().([]float64))
		machine.Reset()
	}
	fmt.Printf("cost %.4f, converged: %v\n", newton.Progress(1).Cost, newton.Progress(1).Converged)
	// Output: cost 9.0000, converged: true
}
