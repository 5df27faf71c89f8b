// Gains runs SV-MPC on particles that are the gains of a linear feedback law. The problem is linear and quadratic,
// so they should come to the gains of its Riccati equation, which are 9 and √18 ≈ 4.2 as the step shrinks.
package main

import (
	"fmt"
	"log"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/planners"
)

const dt = 0.02

func main() {
	problem := planners.Problem{
		Dynamics: models.DoubleIntegrator(1).Euler(dt),
		Cost:     costs.Sum{costs.State("position", nil, 81), costs.Control("effort", 1)},
	}
	feedback := planners.Policy{Width: 2, Control: func(s graph.Step, gains graph.Vec) graph.Vec {
		return graph.Vec{gains.Dot(s.State).Neg()}
	}}
	// With a correlation of 1, a sample has the same gains all along the horizon.
	settings := planners.ControllerSettings{Horizon: 150, Policy: feedback, Noise: []float64{0.5, 0.5}, Correlation: 1, Warmup: 50}
	controller, err := planners.NewController(problem, planners.SVMPC{}, settings)
	if err != nil {
		log.Fatal(err)
	}

	state := []float64{1, 0}
	for range 200 {
		control, err := controller.Step(state)
		if err != nil {
			log.Fatal(err)
		}
		state[0], state[1] = state[0]+dt*state[1], state[1]+dt*control[0]
	}
	fmt.Printf("gains %.0f\n", controller.Particle(controller.Stats().Chosen)[:2])
}
