package planners

import (
	"math"
	"testing"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
)

// For x ← 2x + u at a cost of x² + u², the Riccati equation gives the gain (1 + √5)/2.
func TestNewtonMPCIsTheLinearQuadraticRegulator(t *testing.T) {
	problem := Problem{
		Dynamics: graph.Dynamics{States: 1, Controls: 1, Dt: 1, Next: func(s graph.Step) graph.Vec { return s.State.Scale(2).Add(s.Control) }},
		Cost:     costs.Sum{{Running: func(s graph.Step) graph.Expr { return s.State[0].Square().Add(s.Control[0].Square()) }}},
		Limits:   [][2]float64{{-9, 9}},
	}
	controller, err := NewController(problem, NewtonMPC{}, ControllerSettings{Horizon: 12, Iterations: 2, Warmup: 20, Noise: []float64{0.1}, LiveLimits: true})
	if err != nil {
		t.Fatal(err)
	}
	state := []float64{1}
	for step := range 8 {
		u, err := controller.Step(state)
		if want := -math.Phi * state[0]; err != nil || math.Abs(u[0]/want-1) > 0.02 {
			t.Fatalf("step %d: got %v, want %v; %v", step, u, want, err)
		}
		state[0] = 2*state[0] + u[0] + 0.3 // The push is not in the model, and a rollout of the old plan would run away.
	}
	if allocations := testing.AllocsPerRun(10, func() { _, err = controller.Step(state) }); allocations > 0 || err != nil {
		t.Errorf("a step allocates %v times; %v", allocations, err)
	}
	if err := controller.SetLimits([][2]float64{{-0.7, 9}}); err != nil {
		t.Fatal(err)
	}
	if u, err := controller.Step(state); err != nil || u[0] != -0.7 {
		t.Errorf("with a new limit: got %v; %v", u, err)
	}
}
