package scenarios

import (
	"fmt"
	"math"
	"testing"
)

// chainOf returns a URDF whose last link is a ball named tip. Each joint is its type, origin, axis and limits.
func chainOf(radius string, joints ...[4]string) string {
	text, parent := `<robot><link name="base"/>`, "base"
	for i, j := range joints {
		name, geometry := fmt.Sprint("link", i), ""
		if i == len(joints)-1 {
			name, geometry = "tip", fmt.Sprintf(`<collision><geometry><sphere radius=%q/></geometry></collision>`, radius)
		}
		text += fmt.Sprintf(`<link name=%q>%s</link><joint name="j%d" type=%q><parent link=%q/><child link=%[1]q/><origin xyz=%[6]q/><axis xyz=%q/><limit %s/></joint>`,
			name, geometry, i, j[0], parent, j[1], j[2], j[3])
		parent = name
	}
	return text + "</robot>"
}

// armScenario saves a URDF and a scenario for it, with their lengths multiplied by unit.
func armScenario(t *testing.T, unit float64, urdf, rest string) string {
	return saved(t, "a.yaml", fmt.Sprintf("robot: {model: arm, urdf: %q, tip: tip}\n", saved(t, "a.urdf", inUnits(urdf, unit)))+inUnits(rest, unit))
}

func TestSmallArmsReachTheirGoalsInAnyUnits(t *testing.T) {
	const stroke, turn = `lower="0" upper="1m" velocity="0.5m"`, `lower="-3" upper="3" velocity="2"`
	gantry := chainOf("0.02m", [4]string{"prismatic", "0 0 0", "1 0 0", stroke}, [4]string{"prismatic", "0 0 0", "0 1 0", stroke})
	elbow := chainOf("0.02m", [4]string{"revolute", "0 0 0", "0 0 1", turn}, [4]string{"revolute", "0.5m 0 0", "0 0 1", turn}, [4]string{"fixed", "0.5m 0 0", "1 0 0", ""})
	for _, unit := range []float64{1, 1000} {
		for _, planner := range []string{SVTrajOpt, SVMPC} {
			wantSuccess(t, planner, armScenario(t, unit, gantry, "start: [0.001m, 0]\ngoal: {position: [0.9m, 0.1m, 0]}"), 1, 1)
			r := wantSuccess(t, planner, armScenario(t, unit, elbow, "start: [0, 0]\ngoal: {state: [1, -1]}"), 1, 1)[0]
			if last := r.States[len(r.Controls)]; math.Hypot(last[0]-1, last[1]+1) > 0.05 {
				t.Errorf("with lengths × %v, %s ends at %v", unit, planner, last)
			}
		}
	}
}

func TestAnArmDoesNotStepThroughAThinWall(t *testing.T) {
	const wall = "\nsteps: 40\nworld: {obstacles: [{box: {center: [1, 0, 0], size: [1, 0.001, 1]}}]}"
	boom := chainOf("0.005", [4]string{"revolute", "0 0 0", "0 0 1", `lower="-1" upper="1" velocity="3"`}, [4]string{"prismatic", "0 0 0", "1 0 0", `lower="0" upper="0.01"`})
	path, longer := armScenario(t, 1, boom, "start: [-0.5, 1]\ngoal: {state: [0.5, 1]}"+wall), "robot.state_limits=[[-1, 1], [0.9, 1.1]]"
	if r := solve(t, taskOf(t, SVMPC, path, longer), 1); r.Outcome != Missed {
		t.Errorf("the run is %s", r.Outcome)
	}
	if r := solve(t, taskOf(t, SVTrajOpt, path, longer, "planner={guess: prior, particles: 2}"), 1); r.Success {
		t.Error("the plan goes through the wall")
	}
}
