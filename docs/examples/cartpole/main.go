// A pole on a cart is swung up: first planned, and then controlled. No planner has a setting.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// derivative is that of a cart of 1 kg, with 0.3 kg at the end of a pole of 0.5 m. At an angle of 0 the pole hangs.
func derivative(s graph.Step) graph.Vec {
	angle, speed, rate, force := s.State[1], s.State[2], s.State[3], s.Control[0]
	sin, cos := graph.Sin(angle), graph.Cos(angle)
	push := force.Add(sin.Mul(0.3).Mul(rate.Square().Mul(0.5).Add(cos.Mul(9.81)))).Div(sin.Square().Mul(0.3).Add(1))
	return graph.Vec{speed, rate, push, push.Mul(cos).Add(sin.Mul(9.81)).Div(-0.5)}
}

func main() {
	cart := robots.Custom{State: []string{"x", "angle", "speed", "rate"}, Control: []string{"force"}, Derivative: derivative}
	upright := []float64{0, math.Pi, 0, 0}
	spec := task.Spec{
		Robot: robots.Robot{Model: cart, ControlLimits: [][2]float64{{-10, 10}}},
		Start: []float64{0, 0, 0, 0},
		Goal:  &task.Goal{State: upright, Tolerance: 0.2},
		Cost:  costs.Sum{costs.State("error", graph.NewParam("upright", upright...), 1, 5, 0.1, 0.1), costs.Control("effort", 0.01)},
	}
	plan, err := task.Plan(context.Background(), spec)
	check(err)
	episode, err := task.Run(context.Background(), spec)
	check(err)
	check(plots.Save("out/cartpole", episode))
	fmt.Println("plan:", plan.Outcome, "episode:", episode.Outcome)
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
