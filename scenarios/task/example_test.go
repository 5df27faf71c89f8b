package task_test

import (
	"context"
	"fmt"
	"log"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A base drives round a pillar.
func ExamplePlan() {
	plan, err := task.Plan(context.Background(), task.Spec{
		Robot: robots.Robot{Model: robots.Unicycle{}, Radius: 0.2, ControlLimits: [][2]float64{{0, 1}, {-2, 2}}},
		Start: []float64{0, 0, 0},
		Goal:  &task.Goal{Position: []float64{4, 0}},
		World: task.World{Obstacles: []costs.Shape{costs.Circle{Center: [2]float64{2, 0}, Radius: 0.5}}},
	})
	check(err)
	fmt.Println(plan.Outcome)
	// Output: reached
}

// A stock of fish is given as a step, not as a derivative. The catch brings it down to half of what the lake can hold.
func ExampleRun() {
	lake := robots.Custom{State: []string{"stock"}, Control: []string{"catch"}, Next: func(s graph.Step) graph.Vec {
		stock := s.State[0]
		return graph.Vec{stock.Mul(graph.Const(1.5).Sub(stock.Div(2))).Sub(s.Control[0])}
	}}
	episode, err := task.Run(context.Background(), task.Spec{
		Robot: robots.Robot{Model: lake, ControlLimits: [][2]float64{{0, 0.2}}},
		Start: []float64{1},
		Goal:  &task.Goal{State: []float64{0.5}, Tolerance: 0.02},
		Dt:    1,
	})
	check(err)
	fmt.Println(episode.Outcome)
	// Output: reached
}

// One compiled task serves many seeds.
func ExampleNew() {
	compiled, err := task.New(task.Spec{
		Robot: robots.Robot{Model: robots.DoubleIntegrator{}, ControlLimits: [][2]float64{{-1, 1}, {-1, 1}}, ControlNoise: []float64{0.1}},
		Start: []float64{0, 0, 0, 0},
		Goal:  &task.Goal{Position: []float64{2, 1}},
	})
	check(err)
	for seed := range uint64(2) {
		episode, err := compiled.Solve(context.Background(), seed)
		check(err)
		fmt.Println(episode.Planner, episode.Outcome)
	}
	// Output:
	// svmpc reached
	// svmpc reached
}

// A loop of your own sends states, and gets controls.
func ExampleNewController() {
	spec := task.Spec{
		Robot: robots.Robot{Model: robots.SingleIntegrator{}, ControlLimits: [][2]float64{{-1, 1}, {-1, 1}}},
		Start: []float64{0, 0},
		Goal:  &task.Goal{Position: []float64{2, 1}, Tolerance: 0.1},
		Dt:    0.1,
	}
	controller, err := task.NewController(spec, 1)
	check(err)
	state := []float64{0, 0}
	for range 100 {
		answer, err := controller.Step(task.Request{State: state})
		check(err)
		if answer.Reached {
			break
		}
		state[0] += spec.Dt * answer.Control[0]
		state[1] += spec.Dt * answer.Control[1]
	}
	fmt.Printf("%.0f\n", state)
	// Output: [2 1]
}
