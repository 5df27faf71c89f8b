package scenarios

import (
	"slices"
	"testing"
)

func TestOrdinaryProblemsNeedNoTuning(t *testing.T) {
	for name, c := range map[string]struct{ planner, text string }{
		"a corner after a long straight": {SVMPC, `robot: {model: double-integrator, radius: 0.25, control_limits: [[-1, 1], [-1, 1]]}
start: [1, 1, 0, 0]
goal: {position: [19, 5]}
world: {bounds: [[0, 20], [0, 6]], obstacles: [{box: {center: [9, 4], size: [18, 4]}}]}`},
		"a short way that the state's limits close": {SVMPC, `robot: {model: single-integrator, radius: 0.2, state_limits: [[-1, .inf], [-0.5, 5]]}
start: [0, 0]
goal: {position: [6, 0]}
world: {obstacles: [{box: {center: [3, 1], size: [0.3, 4]}}]}`},
		"a ship that takes minutes to turn": {SVMPC, `robot: {model: unicycle, radius: 20, control_limits: [[0, 5], [-0.03, 0.03]]}
start: [0, 0, 3]
goal: {position: [400, 0]}`},
		"a slow process": {SVMPC, `dt: 10
robot: {model: custom, state: [T], control: [P], derivative: {T: (P - 20*(T - 10))/20000}, control_limits: [[0, 1000]]}
start: [10]
goal: {position: [21], tolerance: 0.2}`},
		"a goal that is a condition": {SVTrajOpt, `robot: {model: custom, state: [p, v], control: [f], derivative: {p: v, v: f - 2.5*cos(3*p)}, control_limits: [[-1, 1]]}
start: [-0.5, 0]
goal: {condition: p > 0.45}
cost: {running: {behind: -p}}`},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wantSuccess(t, c.planner, saved(t, "a.yaml", c.text), 1, seeds(1, 10))
		})
	}
}

func TestADoubleIntegratorReachesItsOwnTopSpeed(t *testing.T) {
	path := saved(t, "a.yaml", `robot:
  {model: double-integrator, radius: 0.25, control_limits: [[-1, 1], [-1, 1]], state_limits: [[-.inf, .inf], [-.inf, .inf], [-5, 5], [-5, 5]]}
start: [0, 0, 0, 0]
goal: {position: [50, 0]}`)
	r := wantSuccess(t, SVMPC, path, 1, 1)[0]
	if !slices.ContainsFunc(r.States, func(s []float64) bool { return s[2] > 0.95*5 }) {
		t.Error("it stays below 95 % of its limit")
	}
}
