package scenarios_test

import (
	"context"
	"fmt"
	"log"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios"
)

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// A built-in or a file, with changes as --set writes them.
func ExampleLoad() {
	scenario, err := scenarios.Load("two-gaussians", "planner.particles=4")
	check(err)
	task, err := scenario.Task("svtrajopt", autodiff.Options{})
	check(err)
	plan, err := task.Solve(context.Background(), 1)
	check(err)
	fmt.Println(plan.Outcome)
	// Output: reached
}

func ExampleParse() {
	scenario, err := scenarios.Parse("base.yaml", []byte(`
robot: {model: unicycle, control_limits: [[0, 1], [-2, 2]]}
start: [0, 0, pi/2]
goal: {position: [3, 1]}`))
	check(err)
	task, err := scenario.Task("mppi", autodiff.Options{})
	check(err)
	episode, err := task.Solve(context.Background(), 1)
	check(err)
	fmt.Println(episode.Outcome)
	// Output: reached
}
