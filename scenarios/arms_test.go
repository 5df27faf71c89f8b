package scenarios

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

func TestThePandaTrapIsReal(t *testing.T) {
	long(t)
	task := taskOf(t, SVTrajOpt, "panda-reach")
	tip := func(q []float64) []float64 { return task.Scene().Arm.Tip(graph.Consts(q...)).Position.Values() }
	q, goal := slices.Clone(task.Spec().Start), task.Spec().Goal.Position
	workspace := must(costs.NewWorkspace(task.Scene().Arm, task.Scene().Solids))
	for range 600 { // Resolved-rate control, straight at the goal.
		jacobian, step := mat.NewDense(3, 7, nil), &mat.VecDense{}
		fd.Jacobian(jacobian, func(y, q []float64) { copy(y, tip(q)) }, q, nil)
		must(0, step.SolveVec(jacobian, mat.NewVecDense(3, floats.SubTo(make([]float64, 3), goal, tip(q)))))
		if next := floats.AddScaledTo(make([]float64, 7), q, 0.02, step.RawVector().Data); workspace.FreeShare(q, next, 0) == 1 {
			q = next
		}
	}
	if moved := floats.Distance(tip(q), tip(task.Spec().Start), 2); floats.Distance(tip(q), goal, 2) < 0.3 || moved < 0.1 {
		t.Errorf("the greedy arm moved %v, and ends %v from the goal", moved, floats.Distance(tip(q), goal, 2))
	}
	r := solve(t, task, 1)
	if long := slices.ContainsFunc(r.States, func(q []float64) bool { p := tip(q); return math.Abs(p[1]) < 0.05 && (p[0] < 0.33 || p[2] > 0.6) }); !r.Success || !long {
		t.Errorf("the plan is %s; it goes round the wall: %v", r.Outcome, long)
	}
}

func TestFigurePandaReach(t *testing.T) {
	for _, name := range []string{"panda-reach", "panda-reach-paper"}[:seeds(1, 2)] {
		for _, row := range must(benchOf(t, 1, name, []string{SVMPC, MPPI, CEM}[:seeds(1, 3)], seeds(2, 24), 0).Run(t.Context())).Rows {
			terminal := stat.Mean(column(row.Runs, func(r Trial) float64 { return r.CostTerms["terminal"] }), nil)
			t.Logf("%s, %s: %d of %d, mean terminal cost %.3g, step %.2f ms", name, row.Planner, row.Successes, row.Trials, terminal, row.Timing.StepMS.P50)
			if name == "panda-reach" && row.Planner == SVMPC && row.Successes*24 < row.Trials*20 {
				t.Fail()
			}
		}
	}
}

const pandaKeys = "robot: {model: arm, urdf: 'builtin:panda.urdf', srdf: 'builtin:panda.srdf', tip: panda_hand_tcp}\nstart: [0, -0.785, 0, -2.356, 0, 1.571, 0.785]\n"

func TestATipGoalWithAnOrientation(t *testing.T) {
	path := saved(t, "pose.yaml", pandaKeys+"goal: {position: [0.5, 0.3, 0.4], quat_xyzw: [0, 2, 0, 2]}\nworld: {obstacles: [{sphere: {center: [0.45, 0.1, 0.55], radius: 0.05}}]}")
	for _, planner := range []string{SVTrajOpt, SVMPC} {
		r := wantSuccess(t, planner, path, 1, 1)[0]
		tip := taskOf(t, MPPI, path).Scene().Arm.Tip(graph.Consts(r.States[len(r.Controls)]...))
		got := slices.Concat(tip.Position, slices.Concat(tip.Rotation...)).Values()
		if want := []float64{0.5, 0.3, 0.4, 0, 0, 1, 0, 1, 0, -1, 0, 0}; !floats.EqualApprox(got, want, 0.05) { // a quarter turn about y
			t.Errorf("%s ends at %.3f", planner, got)
		}
	}
}

func TestAnArmsMistakesSayWhatToDo(t *testing.T) {
	const ball = "\nworld: {obstacles: [{sphere: {center: [0.3, 0, 0.5], radius: 0.1}}]}"
	for text, want := range map[string]string{
		pandaKeys + "goal: {position: [3, 0, 0]}":                   "out of the tip's reach",
		pandaKeys + "goal: {position: [0.5, 0, 0.2]}" + ball:        "start: the start is in collision: panda_link7 touches obstacle 0",
		pandaKeys + "goal: {state: [0, 0, 0, 0, 0, 0, 0]}":          "goal.state: the goal is",
		pandaKeys + "goal: {position: [0.5, 0]}":                    "expected 3 entries",
		strings.Replace(pandaKeys, "panda_hand_tcp", "gripper", 1):  "choose one of: panda_hand, ",
		strings.Replace(pandaKeys, "builtin:panda.urdf", "none", 1): "a.yaml:1: robot.urdf: ",
	} {
		if _, err := must(Parse("a.yaml", []byte(text))).Task(SVTrajOpt, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLinksWithNoGeometryAreNamed(t *testing.T) {
	text := fmt.Sprintf("robot: {model: arm, urdf: %q, tip: tool0, spheres: {forearm_link: [{center: [0, 0, 0.2], radius: 0.06}]}}\nstart: [0, -1, 1, 0, 0, 0]\ngoal: {position: [0.3, -0.4, 0.5]}", dataPath(t, "arms", "ur5.urdf"))
	r := solve(t, taskOf(t, SVTrajOpt, saved(t, "ur5.yaml", text)), 1)
	if warning := strings.Join(r.Warnings, ""); r.Outcome != result.Unchecked || r.Success || !strings.Contains(r.Advice, "robot.packages") || !strings.Contains(warning, "upper_arm_link (mesh not found") || strings.Contains(warning, "forearm_link") {
		t.Errorf("%s, with %q", r.Outcome, warning)
	}
}
