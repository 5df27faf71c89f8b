// Robot plans a boat's way across a river, past a rock, and draws it.
package main

import (
	"context"
	"fmt"
	"log"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
)

func main() {
	boat := graph.ODE{States: 3, Controls: 1, Derivative: func(s graph.Step) graph.Vec {
		x, heading, rudder := s.State[0], s.State[2], s.Control[0]
		current := graph.Exp(x.Sub(5).Square().Div(-8)).Mul(0.3)
		return graph.Vec{graph.Cos(heading), graph.Sin(heading).Sub(current), rudder}
	}}
	river, err := costs.NewWorld(nil, costs.Circle{Center: [2]float64{5, 0}, Radius: 1.2})
	check(err)
	jetty := graph.NewParam("jetty", 10, 0)
	cost := costs.Sum{costs.Goal("arrive", jetty, 20, 20), costs.Control("rudder", 1), river.Term("rock", 20, 0, 0.5)}
	problem := planners.Problem{Dynamics: boat.RK4(0.3), Cost: cost, Limits: [][2]float64{{-1, 1}}}

	planner, err := planners.NewTrajOpt(problem, planners.TrajOptSettings{Horizon: 38})
	check(err)
	plan, err := planner.Plan(context.Background(), []float64{0, 0, 0})
	check(err)

	figure, err := plots.Particles(scenarios.Scene{World: river, Goal: jetty.Values()}, scenarios.ResultOf(plan))
	check(err)
	check(figure.Save("out/boat.png"))
	fmt.Printf("the boat ends at x = %.1f\n", plan.Particles[plan.Best].States[38][0])
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
