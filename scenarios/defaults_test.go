package scenarios

import (
	"errors"
	"fmt"
	"math"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// wantSuccess runs a scenario over seeds, and returns the results.
func wantSuccess(t *testing.T, planner, path string, share float64, n int) (results []*Result) {
	t.Helper()
	task, failures := taskOf(t, planner, path), map[Outcome]int{}
	for seed := range n {
		if results = append(results, solve(t, task, seed+1)); !results[seed].Success {
			failures[results[seed].Outcome]++
		}
	}
	failed := failures[Collided] + failures[Missed]
	if t.Logf("%s: %d of %d seeds succeed %v", planner, n-failed, n, failures); float64(n-failed) < share*float64(n) {
		t.Fail()
	}
	return results
}

// inUnits multiplies each number that ends in m by a factor.
func inUnits(text string, factor float64) string {
	return regexp.MustCompile(`-?[\d.]+m\b`).ReplaceAllStringFunc(text, func(length string) string {
		return fmt.Sprint(factor * must(strconv.ParseFloat(strings.TrimSuffix(length, "m"), 64)))
	})
}

// The robot starts inside a U whose closed end faces the goal.
const trap = `
goal: {position: [6m, 0m], tolerance: 0.3m}
world:
  obstacles:
    - polygon: {points: [[-2m, 2m], [2m, 2m], [2m, -2m], [-2m, -2m], [-2m, -1.8m], [1.8m, -1.8m], [1.8m, 1.8m], [-2m, 1.8m]]}
`

var robots = map[string]string{
	"single-integrator": "robot: {model: single-integrator}\nstart: [0m, 0m]",
	"double-integrator": "robot: {model: double-integrator, radius: 0.2m, control_limits: [[-3m, 3m], [-3m, 3m]]}\nstart: [0m, 0m, 0m, 0m]",
	"unicycle":          "robot: {model: unicycle, radius: 0.25m, control_limits: [[0m, 1m], [-1.5, 1.5]], rate_limits: [2m, 4]}\nstart: [0m, 0m, 0]",
	"bicycle":           "robot: {model: bicycle, radius: 0.25m, wheelbase: 0.5m, control_limits: [[-1m, 2m], [-0.6, 0.6]]}\nstart: [0m, 0m, 0]",
}

func TestFigureEveryRobotAndPlannerLeavesATrap(t *testing.T) {
	long(t)
	for model, robot := range robots {
		for _, unit := range []float64{1, 1000} {
			t.Run(fmt.Sprint(model, " ×", unit), func(t *testing.T) {
				t.Parallel()
				path, planners := saved(t, "trap.yaml", inUnits(robot+trap, unit)), methods.Names()
				if unit != 1 && seeds(0, 1) == 0 {
					planners = planners[1:2]
				}
				for _, planner := range planners {
					wantSuccess(t, planner, path, 0.9, seeds(1, 10))
				}
			})
		}
	}
}

func TestAUsersOwnCostIsGuidedAtAnyScale(t *testing.T) {
	long(t)
	for _, weight := range []string{"1", "1e4"} {
		path := saved(t, "trap.yaml", inUnits(robots["unicycle"]+trap, 1)+"cost: {running: {far: '"+weight+"*((x - 6)^2 + y^2)'}}")
		for _, planner := range []string{SVMPC, SVTrajOpt} {
			if r := wantSuccess(t, planner, path, 1, seeds(1, 5))[0]; len(r.CostTerms) != 1 {
				t.Errorf("the cost has the terms %v", r.CostTerms)
			}
		}
	}
}

func TestAPlanShowsBothWaysRound(t *testing.T) {
	task := taskOf(t, SVTrajOpt, saved(t, "trap.yaml", inUnits(robots["single-integrator"]+trap, 1)))
	result, sides := solve(t, task, 1), map[bool]bool{}
	for _, p := range result.Particles {
		if p.Feasible {
			sides[slices.ContainsFunc(p.States, func(s []float64) bool { return s[1] > 2 })] = true
		}
	}
	if len(sides) != 2 {
		t.Errorf("the feasible particles pass on %d sides", len(sides))
	}
	if again := solve(t, taskOf(t, SVTrajOpt, saved(t, "trap.yaml", string(must(task.Resolved(1))))), 1); !reflect.DeepEqual(again, result) {
		t.Error("the resolved scenario gives another plan")
	}
}

func TestNothingTunnelsThroughAThinWall(t *testing.T) {
	long(t)
	path := saved(t, "wall.yaml", `
dt: 0.1
robot: {model: single-integrator, control_limits: [[-2, 2], [-2, 2]]}
start: [-1, 0]
goal: {position: [1, 0], tolerance: 0.1}
world: {obstacles: [{box: {center: [0, 0], size: [0.01, 5]}}]}`)
	for _, planner := range []string{SVTrajOpt, SVMPC, MPPI, CEM} {
		for _, r := range wantSuccess(t, planner, path, 1, seeds(1, 20)) {
			for i, b := range r.States[1:] {
				if a := r.States[i]; a[0]*b[0] < 0 && math.Abs(a[1]-a[0]*(b[1]-a[1])/(b[0]-a[0])) <= 2.5 {
					t.Errorf("%s steps from %v to %v", planner, a, b)
				}
			}
		}
	}
}

func TestAnEnclosedGoalIsRefused(t *testing.T) {
	lid := "    - box: {center: [-2m, 0m], size: [0.2m, 4m]}"
	for _, planner := range []string{SVTrajOpt, MPPI} {
		_, err := must(Load(saved(t, "a.yaml", inUnits(robots["unicycle"]+trap+lid, 1)))).Task(planner, autodiff.Options{})
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), "the goal is enclosed") {
			t.Errorf("got %v", err)
		}
	}
}

func TestACorridorIsDrivenAtTopSpeed(t *testing.T) {
	path := saved(t, "corridor.yaml", `
robot: {model: unicycle, radius: 0.2, control_limits: [[-0.3, 0.5], [-1.5, 1.5]]}
start: [0, 0, 0]
goal: {position: [6, 0]}
world: {bounds: [[-1, 7], [-1, 1]]}`)
	for _, planner := range methods.Names()[1:] {
		r := wantSuccess(t, planner, path, 1, 1)[0]
		if speed := (r.States[80][0] - r.States[20][0]) / (60 * r.Dt); speed < 0.95*0.5 {
			t.Errorf("%s cruises at %v", planner, speed)
		}
	}
}

func TestStateLimitsAndAGoalState(t *testing.T) {
	path := saved(t, "limited.yaml", `
robot: {model: double-integrator, control_limits: [[-4, 4], [-4, 4]], state_limits: [[-.inf, .inf], [-.inf, .inf], [-1, 1], [-1, 1]]}
start: [0, 0, 0, 0]
goal: {state: [4, 2, 0, 0], tolerance: 0.2}`)
	for _, planner := range []string{SVTrajOpt, SVMPC} {
		for _, r := range wantSuccess(t, planner, path, 1, seeds(1, 10)) {
			if last := r.States[len(r.States)-1]; slices.ContainsFunc(r.States, func(s []float64) bool { return s[2] > 1 }) || math.Hypot(last[2], last[3]) > 0.2 {
				t.Errorf("%s is too fast, on the way or at %v", planner, last)
			}
		}
	}
}

const barePendulum = `version: 1
dt: 0.05
steps: 200
robot:
  model: custom
  state: [angle, rate]
  control: [torque]
  parameters: {g: 9.81}
  derivative: {angle: rate, rate: "g*sin(angle) + torque"}
  control_limits: [[-4, 4]]
start: [3.14159, 0]
cost:
  running: {upright: "wrap(angle)^2", calm: "0.1*rate^2", effort: "0.001*torque^2"}
`

func TestFigureThePendulumSwingsUpAtAnyScaleOfCost(t *testing.T) {
	long(t)
	for _, text := range []string{barePendulum, strings.NewReplacer(`"wrap`, `"1e4*wrap`, "0.1*", "1000*", "0.001*", "10*").Replace(barePendulum)} {
		for _, planner := range methods.Names() {
			up, n := 0, seeds(2, 50)
			for _, r := range wantSuccess(t, planner, saved(t, "pendulum.yaml", text), 1, n) {
				if !slices.ContainsFunc(r.States[160:], func(s []float64) bool { return math.Cos(s[0]) < math.Cos(0.2) }) {
					up++
				}
			}
			if t.Logf("%s: up in %d", planner, up); planner == SVMPC && up < n {
				t.Fail()
			}
		}
	}
}

func TestFigureBuiltinEquations(t *testing.T) {
	for _, name := range []string{"pendulum", "quadrotor", "figure-eight", "cartpole"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wantSuccess(t, must(Load(name)).Controller(), name, 0.95, seeds(2, 100))
			if err := taskOf(t, SVMPC, name).CheckGradient(); err != nil {
				t.Error(err)
			}
		})
	}
}

const cart = "robot: {model: custom, state: [x, y, yaw], control: [v, w], derivative: {x: v*cos(yaw), y: v*sin(yaw), yaw: w}, control_limits: [[-1, 1], [-1, 1]], radius: 0.2}\n"

func TestGoalsThatNeedMoreThanTheCostToGo(t *testing.T) {
	long(t)
	for name, text := range map[string]string{
		"a cost that is blind to the goal": "robot: {model: unicycle}\nstart: [0, 0, 0]\ngoal: {position: [8, 0]}\ncost: {running: {effort: 0.01*speed^2}}",
		"a U-turn with no reverse":         "robot: {model: bicycle, wheelbase: 2.5, control_limits: [[0, 5], [-0.5, 0.5]]}\nstart: [0, 0, 0]\ngoal: {position: [-15, 0]}",
		"a swing-up with no cost":          barePendulum[:strings.Index(barePendulum, "cost:")] + "goal: {state: [0, 0], tolerance: 0.2}",
		"a custom robot":                   cart + "start: [0, 0, 0]" + inUnits(trap, 1),
	} {
		t.Run(name, func(t *testing.T) {
			path := saved(t, "a.yaml", text)
			wantSuccess(t, SVMPC, path, 1, seeds(1, 10))
			plan := wantSuccess(t, SVTrajOpt, path, 1, 1)[0]
			if again := solve(t, taskOf(t, SVTrajOpt, saved(t, "a.yaml", string(must(taskOf(t, SVTrajOpt, path).Resolved(1))))), 1); !reflect.DeepEqual(again, plan) {
				t.Error("the resolved scenario gives another plan")
			}
		})
	}
}

func TestAPositionInTheWrongStatesIsRefused(t *testing.T) {
	text := strings.Replace(cart, "[x, y, yaw]", "[yaw, x, y]", 1) + "start: [0, 0, 0]\ngoal: {position: [1, 1]}"
	if _, err := must(Parse("a.yaml", []byte(text))).Task(SVMPC, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), "list x and y first") {
		t.Errorf("got %v", err)
	}
}
