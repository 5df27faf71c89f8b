package scenarios

import (
	"fmt"
	"math"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
)

func networkScenario(t *testing.T) string {
	return saved(t, "learned.yaml", fmt.Sprintf(`dt: 0.1
steps: 10
networks: {f: %q}
robot: {model: custom, state: [a, b], control: [u], control_limits: [[-3, 3]], next: {a: 'f(a, b, u)[0]', b: 'f(a, b, u)[1]'}}
start: [1, 0]
cost: {running: {size: a^2 + b^2 + 0.01*u^2}}`, must(filepath.Abs("../graph/onnx/testdata/residual.onnx"))))
}

func TestANetworksStepIsPyTorchs(t *testing.T) {
	var cases []struct {
		Name            string
		Inputs, Outputs [][]float64
	}
	readJSON(t, "../graph/onnx/testdata/golden.json", &cases)
	x, want := cases[1].Inputs[0], cases[1].Outputs[0]
	r := solve(t, taskOf(t, MPPI, networkScenario(t), fmt.Sprintf("start=[%v, %v]", x[0], x[1]), fmt.Sprintf("robot.control_limits=[[%v, %v]]", x[2], x[2]+1e-13), "steps=1"), 1)
	if got := r.States[1]; math.Hypot(got[0]-want[0], got[1]-want[1]) > 1e-9 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestPlannersAgreeOnANetwork(t *testing.T) {
	path := networkScenario(t)
	task := taskOf(t, SVTrajOpt, path, "planner.draws=16")
	best := solve(t, task, 1)
	if again := solve(t, taskOf(t, SVTrajOpt, saved(t, "scenario.yaml", string(must(task.Resolved(1))))), 1); !reflect.DeepEqual(again, best) {
		t.Error("the resolved scenario gives another plan")
	}
	for _, planner := range []string{NewtonMPC, MPPI} {
		if r := solve(t, taskOf(t, planner, path, "planner.horizon=10"), 1); math.Abs(r.Cost/best.Cost-1) > 0.1 {
			t.Errorf("%s costs %v, and the plan %v", planner, r.Cost, best.Cost)
		}
	}
}

func TestAMistakeAboutANetworkIsNamed(t *testing.T) {
	for override, want := range map[string]string{
		"cost.running.size=f(a, b, u)":    "cost.running.size: column 1: f has 2 outputs; choose one",
		"cost.running.size=f(a, b, u)[2]": "column 12: the outputs of f are 0 to 1",
		"cost.running.size=f(a, b, u)[a]": "expected the number of an output",
		"cost.running.size=f(a, b)[0]":    "f takes 3 argument(s), not 2",
		"cost.running.size=sin(a)[0]":     `"sin" is no network`,
		"networks.f=absent.onnx":          "networks.f: ",
	} {
		if _, err := must(Load(networkScenario(t), override)).Task(MPPI, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
