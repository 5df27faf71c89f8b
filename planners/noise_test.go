package planners

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
)

func drifter(t *testing.T, algorithm Algorithm, settings ControllerSettings) *Controller {
	dynamics := graph.ODE{States: 1, Controls: 1, Derivative: func(s graph.Step) graph.Vec { return s.Control }}.Euler(0.1)
	c, err := NewController(Problem{Dynamics: dynamics, Cost: costs.Sum{{Running: func(s graph.Step) graph.Expr { return s.State[0].Square() }}}}, algorithm, settings)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestAPlanStaysASplineWhoseKnotsKeepTheirTimes(t *testing.T) {
	for name, algorithm := range map[string]Algorithm{"MPPI": MPPI{Samples: 32}, "CEM": CEM{Samples: 32}, "SV-MPC": SVMPC{Stein: Stein{Particles: 2, Kernel: RBF{}, Restarts: 1}, Samples: 16}} {
		c := drifter(t, algorithm, ControllerSettings{Horizon: 13, Knots: 4, Noise: []float64{1}, NoiseRamp: 0.5, Correlation: 0.5})
		for step := range 3 {
			must(c.Step([]float64{1}))
			plan := c.Particle(1 % len(c.Stats().Weights))
			for i := 1; i < 12-step; i++ { // The shift repeats the last control.
				if bend, isKnot := math.Abs(plan[i-1]-2*plan[i]+plan[i+1]), (step+i)%4 == 0; bend > 1e-9 != isKnot {
					t.Errorf("%s, step %d: the plan bends by %v at %d", name, step, bend, i)
				}
			}
		}
	}
}

func TestAnnealingShrinksTheLastIterationsNoise(t *testing.T) {
	for _, knots := range []int{0, 3} {
		c := drifter(t, MPPI{Samples: 2000}, ControllerSettings{Horizon: 9, Iterations: 3, Knots: knots, Annealing: 8, Noise: []float64{2}})
		must(c.Step([]float64{1}))
		var atKnot []float64
		for _, sample := range must(c.Samples()) {
			atKnot = append(atKnot, sample.Controls[4][0])
		}
		if got := stat.StdDev(atKnot, nil); math.Abs(got-0.25) > 0.015 {
			t.Errorf("with %d knots the deviation is %v, want 0.25", knots, got)
		}
	}
}
