// Loop drives a robot from a loop of its own, to two goals in turn, while someone walks across its way.
package main

import (
	"fmt"
	"log"
	"math"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/planners"
)

const dt = 0.1

func main() {
	goal := graph.NewParam("goal", 0, 0)
	room, err := costs.NewWorld(nil)
	check(err)
	distance := costs.Term{Name: "distance", Running: func(s graph.Step) graph.Expr { return s.State[:2].Sub(s.Param(goal)).Norm() }}
	problem := planners.Problem{
		Dynamics: models.Unicycle().Euler(dt),
		Cost:     costs.Sum{distance, costs.Control("effort", 0.02), room.Term("people", 200, 0.3, 0.6)},
		Limits:   [][2]float64{{-1, 1}, {-2, 2}},
	}
	controller, err := planners.NewController(problem, planners.SVMPC{}, planners.ControllerSettings{Horizon: 30, Correlation: 0.9})
	check(err)

	state := []float64{0, 0, 0}
	for _, target := range [][]float64{{6, 0}, {0, 1}} {
		check(goal.Set(target...)) // Neither this nor a new obstacle recompiles anything.
		touched := false
		for step := range 150 {
			check(room.SetObstacles(costs.Circle{Center: [2]float64{3, -1 + 0.3*dt*float64(step)}, Radius: 0.3}))
			control, err := controller.Step(state)
			check(err)
			drive(state, control)
			touched = touched || room.Collides([2]float64(state), [2]float64(state), 0.3)
		}
		fmt.Printf("goal %v: reached %v, touched %v\n", target, math.Hypot(state[0]-target[0], state[1]-target[1]) < 0.2, touched)
	}
}

// drive stands for the real robot, whose wheels slip.
func drive(state, control []float64) {
	sin, cos := math.Sincos(state[2])
	state[0] += 0.9 * dt * control[0] * cos
	state[1] += 0.9 * dt * control[0] * sin
	state[2] += 0.8 * dt * control[1]
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
