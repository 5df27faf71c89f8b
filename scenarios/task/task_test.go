package task_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func base() task.Spec {
	return task.Spec{
		Robot: robots.Robot{Model: robots.Unicycle{}, Radius: 0.2, ControlLimits: [][2]float64{{0, 1}, {-2, 2}}},
		Start: []float64{0, 0, 0},
		Goal:  &task.Goal{Position: []float64{3, 0}},
		World: task.World{Obstacles: []costs.Shape{costs.Circle{Center: [2]float64{1.5, 0}, Radius: 0.4}}},
	}
}

func TestGoGetsWhatAFileGets(t *testing.T) {
	scenario := must(scenarios.Parse("base.yaml", []byte(`
robot: {model: unicycle, radius: 0.2, control_limits: [[0, 1], [-2, 2]]}
start: [0, 0, 0]
goal: {position: [3, 0]}
world: {obstacles: [circle: {center: [1.5, 0], radius: 0.4}]}`)))
	for _, planner := range []string{"svtrajopt", "svmpc"} {
		spec := base()
		spec.Planner.Name = planner
		inGo, inYAML := must(must(task.New(spec)).Solve(t.Context(), 3)), must(must(scenario.Task(planner, autodiff.Options{})).Solve(t.Context(), 3))
		if diff := cmp.Diff(inYAML.States, inGo.States); diff != "" || !inGo.Success {
			t.Errorf("%s is %s, and differs:\n%s", planner, inGo.Outcome, diff)
		}
	}
}

func TestAMistakeInGoNamesItsField(t *testing.T) {
	custom := func(derivative func(graph.Step) graph.Vec) robots.Model {
		return robots.Custom{State: []string{"x", "y", "yaw"}, Control: []string{"a", "b"}, Derivative: derivative}
	}
	for want, spoil := range map[string]func(*task.Spec){
		"robot.model":          func(s *task.Spec) { s.Robot.Model = nil },
		"Derivative or a Next": func(s *task.Spec) { s.Robot.Model = custom(nil) },
		"2 values":             func(s *task.Spec) { s.Robot.Model = custom(func(s graph.Step) graph.Vec { return s.Control }) },
		"start":                func(s *task.Spec) { s.Start = []float64{0, math.NaN(), 0} },
		"goal.tolerance":       func(s *task.Spec) { s.Goal.Tolerance = -1 },
		"robot.control_limits": func(s *task.Spec) { s.Robot.ControlLimits = [][2]float64{{1, 0}, {-2, 2}} },
		"world.obstacles":      func(s *task.Spec) { s.World.Obstacles = []costs.Shape{nil} },
		"planner.name":         func(s *task.Spec) { s.Planner.Name = "mpi" },
		"3 weights for 2":      func(s *task.Spec) { s.Cost = costs.Sum{costs.Control("effort", 1, 1, 1)} },
		"dt":                   func(s *task.Spec) { s.Dt = math.Inf(1) },
	} {
		spec := base()
		spoil(&spec)
		_, err := task.New(spec)
		if _, mistake := errors.AsType[*task.InputError](err); !mistake || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestATaskLeavesItsSpecAsItWas(t *testing.T) {
	spec := base()
	must(task.Plan(t.Context(), spec))
	if diff := cmp.Diff(base(), spec); diff != "" {
		t.Error(diff)
	}
}

func TestAControlStepAllocatesNothing(t *testing.T) {
	controller, request := must(task.NewController(base(), 1)), task.Request{State: []float64{0.1, 0, 0}}
	if allocations := testing.AllocsPerRun(20, func() { must(controller.Step(request)) }); allocations != 0 {
		t.Errorf("a step allocates %v times", allocations)
	}
}
