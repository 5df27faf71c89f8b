package task_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// servedArm has two joints that turn in a level plane, and links of 0.4 m. It follows its commands exactly.
type servedArm struct {
	*task.Controller
	state, command []float64
	statuses       []task.Status
}

func newServedArm(solids ...costs.Solid) *servedArm {
	spec := task.Spec{
		Robot: robots.Robot{Model: robots.Arm{URDF: "../testdata/arms/stick.urdf", Tip: "flange"}, StateLimits: [][2]float64{{-2, 2}, {-2.5, 2.5}}},
		Start: []float64{-0.8, 0}, Goal: &task.Goal{State: []float64{0.8, 0}, Tolerance: 0.01}, World: task.World{Solids: solids},
	}
	return &servedArm{Controller: must(task.NewController(spec, 1)), state: slices.Clone(spec.Start)}
}

// steps sends a request's changes with the first, and returns how near the forearm's axis comes to a post at 0.7 on x.
func (a *servedArm) steps(count int, first task.Request) (gap float64) {
	gap = math.Inf(1)
	for range count {
		first.State = a.state
		answer := must(a.Step(first))
		first, a.command, a.statuses = task.Request{}, answer.Control, append(a.statuses, answer.Status)
		floats.AddScaled(a.state, a.Spec().Dt, a.command)
		for q, along := a.state, 0.05; along < 0.351; along += 0.005 {
			gap = min(gap, math.Hypot(0.4*math.Cos(q[0])+along*math.Cos(q[0]+q[1])-0.7, 0.4*math.Sin(q[0])+along*math.Sin(q[0]+q[1])))
		}
	}
	return gap
}

func (a *servedArm) restsAt(goal ...float64) bool {
	return floats.Distance(a.state, goal, 2) < 0.01 && floats.Norm(a.command, 1) == 0 && a.statuses[len(a.statuses)-1] == task.Reached
}

func post(x float64) costs.Solid { return costs.Sphere([3]float64{x, 0, 0}, 0.05) }

func TestAServedArmGoesRoundWhatAppearsAndSettles(t *testing.T) {
	a := newServedArm()
	a.steps(3, task.Request{})
	if gap := a.steps(100, task.Request{World: &task.World{Solids: []costs.Solid{post(0.7)}}}); gap < 0.07 || !a.restsAt(0.8, 0) {
		t.Errorf("it passes at %v, and ends at %v with %v", gap, a.state, a.command)
	}
	if gap := a.steps(100, task.Request{Goal: &task.Goal{State: []float64{-1, 0.3}}}); gap < 0.07 || !a.restsAt(-1, 0.3) {
		t.Errorf("on its way back it passes at %v, and ends at %v with %v", gap, a.state, a.command)
	}
}

func TestAServedArmWaitsWhileThereIsNoWay(t *testing.T) {
	a := newServedArm(post(0.2))
	if a.steps(5, task.Request{}); a.state[0] != -0.8 || a.statuses[4] != task.Blocked {
		t.Errorf("it is %s at %v", a.statuses[4], a.state)
	}
	if a.steps(40, task.Request{World: &task.World{}}); !a.restsAt(0.8, 0) {
		t.Errorf("with the way clear it ends at %v", a.state)
	}
}

func TestAServedArmBacksOutOfAContact(t *testing.T) {
	a := newServedArm(post(0.7))
	a.state[0] = -0.09
	if a.steps(150, task.Request{}); a.statuses[0] != task.InContact || !a.restsAt(0.8, 0) {
		t.Errorf("it is first %s, and ends at %v", a.statuses[0], a.state)
	}
}

func TestAServedArmKeepsUpWithAGoalThatMoves(t *testing.T) {
	a, goal := newServedArm(), []float64{-0.8, 0}
	for range 60 {
		goal[0] += 0.025
		a.steps(1, task.Request{Goal: &task.Goal{State: goal}})
	}
	if behind := goal[0] - a.state[0]; math.Abs(behind) > 0.15 {
		t.Errorf("it is %v behind", behind)
	}
}

func TestAnArmsControlStepAllocatesNothing(t *testing.T) {
	a := newServedArm(post(0.7))
	a.steps(2, task.Request{})
	if allocations := testing.AllocsPerRun(60, func() {
		floats.AddScaled(a.state, 0.05, must(a.Step(task.Request{State: a.state})).Control)
	}); allocations != 0 {
		t.Errorf("a step allocates %v times", allocations)
	}
}
