package scenarios

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

func armCase(t *testing.T, name string) string {
	path := filepath.Join("testdata", "arms", name+".yaml")
	if text := string(must(os.ReadFile(path))); strings.Contains(text, "$DATA") {
		return saved(t, name+".yaml", strings.ReplaceAll(text, "$DATA", dataPath(t)))
	}
	return path
}

func TestArmCasesEndAsTheyShould(t *testing.T) {
	for name, want := range map[string]struct {
		outcome result.Outcome
		warning string
	}{
		// In these three a mesh that is read rightly bars the only way.
		"colcon-layout": {result.Collided, ""}, "mesh-of-another-package": {result.Collided, ""}, "padded-stl": {result.Collided, ""},

		"dollar-in-gazebo": {result.Reached, ""}, "fat-spheres-refused": {result.Reached, ""}, "goal-just-outside-limit": {result.Reached, ""},
		"panda-free-posture-refused": {result.Reached, ""}, "srdf-defaults": {result.Reached, ""}, "ur5-on-table-refused": {result.Reached, ""},
		"soft-limits": {result.Reached, "j1 past its soft limits"}, "start-just-outside-limit": {result.Reached, "panda_joint7 past its limit by 1e-06"},
	} {
		t.Run(name, func(t *testing.T) {
			if want.outcome == result.Collided {
				long(t)
			}
			t.Parallel()
			r := solve(t, taskOf(t, SVTrajOpt, armCase(t, name)), 1)
			if warnings := strings.Join(r.Warnings, "; "); r.Outcome != want.outcome || !strings.Contains(warnings, want.warning) || strings.Contains(warnings, "unchecked") {
				t.Errorf("%s, with %q", r.Outcome, warnings)
			}
		})
	}
}

func TestARefusalNamesTheLinksOrTheJoint(t *testing.T) {
	for _, c := range [][3]string{
		{"no-srdf-self-collision", "seed=1", "a touches c, by about"},
		{"torque-ignored", "start=[0, 2.6]", "elbow is 2.6, and not from -2.5 to 2.5; it is past by 0.1"},
		{"torque-ignored", "robot.attached=[sphere: {center: [-0.75, 0, 0], radius: 0.1}]", "attached 0"},
	} {
		if _, err := must(Load(armCase(t, c[0]), c[1])).Task(SVTrajOpt, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s: got %v, want %q", c[0], err, c[2])
		}
	}
}

func TestAContinuousJointGoesTheFreeWayRound(t *testing.T) {
	r := solve(t, taskOf(t, SVTrajOpt, armCase(t, "continuous-blocked")), 1)
	if turn := r.States[len(r.Controls)][0] - 3; !r.Success || math.Abs(turn-(2*math.Pi-6)) > 1e-9 {
		t.Errorf("%s, after a turn of %v", r.Outcome, turn)
	}
}

// stickGap is how far the axis of the stick arm's forearm comes from a vertical line.
func stickGap(r *Result, x, y float64) float64 {
	gap := math.Inf(1)
	for i := range 10 * len(r.Controls) {
		q := floats.AddScaledTo(make([]float64, 2), r.States[i/10], float64(i%10)/10*r.Dt, r.Controls[i/10])
		for along := 0.05; along < 0.351; along += 0.005 {
			gap = min(gap, math.Hypot(0.4*math.Cos(q[0])+along*math.Cos(q[0]+q[1])-x, 0.4*math.Sin(q[0])+along*math.Sin(q[0]+q[1])-y))
		}
	}
	return gap
}

func TestAnArmGoesRoundAPostOfAnyKind(t *testing.T) {
	var cloud strings.Builder
	for z := -0.2; z < 0.2; z += 0.01 {
		fmt.Fprintln(&cloud, 0.7, 0, z)
	}
	post := saved(t, "post.obj", "v -1 -1 -9\nv 1 -1 -9\nv 1 1 -9\nv -1 1 -9\nv -1 -1 9\nv 1 -1 9\nv 1 1 9\nv -1 1 9\nf 1 2 6 5\nf 2 3 7 6\nf 3 4 8 7\nf 4 1 5 8\n")
	for _, overrides := range [][]string{
		nil,
		{fmt.Sprintf("world.obstacles=[mesh: {file: %q, center: [0.7, 0, 0], scale: 0.05}]", post)},
		{fmt.Sprintf("world.obstacles=[points: {file: %q, radius: 0.051}]", saved(t, "post.xyz", cloud.String()))},
	} {
		for _, planner := range []string{SVTrajOpt, NewtonMPC} {
			if r := solve(t, taskOf(t, planner, armCase(t, "obj-mesh-false-success"), overrides...), 1); !r.Success || stickGap(r, 0.7, 0) < 0.05+0.015 {
				t.Errorf("%s, %v: %s, and %v from the post's axis", planner, overrides, r.Outcome, stickGap(r, 0.7, 0))
			}
		}
	}
}

// stickTorques are those of the textbook arm with two links in a level plane, and a point mass at its tip.
func stickTorques(q, v, a []float64, load float64) [2]float64 {
	fore, first := 0.04+3*0.2*0.2+load*0.4*0.4, 3*0.2+load*0.4
	coupling, pull := 0.4*first*math.Cos(q[1]), 0.4*first*math.Sin(q[1])
	whole := 0.04 + 3*0.2*0.2 + (3+load)*0.4*0.4 + fore + 2*coupling
	return [2]float64{whole*a[0] + (fore+coupling)*a[1] - pull*v[1]*(2*v[0]+v[1]), (fore+coupling)*a[0] + fore*a[1] + pull*v[0]*v[0]}
}

func TestAMotionKeepsItsLimitsOnEffortAndJerk(t *testing.T) {
	const load, jerk = 2, 30
	for name, overrides := range map[string][]string{
		"shortcut": nil, "newton": {"cost.running.hurry=10*(turn - 1)^2"}, NewtonMPC: {"goal.stop=false", "steps=80"},
	} {
		planner := map[bool]string{true: NewtonMPC, false: SVTrajOpt}[name == NewtonMPC]
		overrides = append(overrides, "goal.state=[1, 0.6]", fmt.Sprint("robot.jerk_limits=", jerk), fmt.Sprintf("robot.attached=[sphere: {center: [0, 0, 0], radius: 1e-6, mass: %v}]", load))
		r := solve(t, taskOf(t, planner, armCase(t, "torque-ignored"), overrides...), 1)
		var mostTorque, mostJerk, mismatch float64
		last, lastRate := []float64{0, 0}, []float64{0, 0}
		for i, u := range r.Controls {
			rate := floats.ScaleTo(make([]float64, 2), 1/r.Dt, floats.SubTo(make([]float64, 2), u, last))
			torques := stickTorques(r.States[i], floats.AddScaledTo(make([]float64, 2), last, r.Dt/2, rate), rate, load)
			mostTorque, mostJerk = max(mostTorque, floats.Norm(torques[:], math.Inf(1))), max(mostJerk, floats.Distance(rate, lastRate, math.Inf(1))/r.Dt)
			mismatch, last, lastRate = max(mismatch, floats.Distance(torques[:], r.Torques[i], 2)), u, rate
		}
		if !r.Success || mostTorque > 8 || mostTorque < 4 || mostJerk > jerk*(1+1e-6) || mismatch > 1e-9 || floats.Norm(last, 1) != 0 {
			t.Errorf("%s: %s, with up to %v N m and %v rad/s³; the torques are off by %v, and it ends with %v", name, r.Outcome, mostTorque, mostJerk, mismatch, last)
		}
	}
}

func TestALoadTooHeavyToHoldIsNamed(t *testing.T) {
	r := solve(t, taskOf(t, SVTrajOpt, armCase(t, "torque-ignored"), "robot.gravity=[0, -9.81, 0]"), 1)
	if r.Outcome != result.Violated || !strings.Contains(r.Advice, "turn needs 23.5 to hold it") {
		t.Errorf("%s: %s", r.Outcome, r.Advice)
	}
}

func TestPlansKeepInsideSoftLimits(t *testing.T) {
	r := solve(t, taskOf(t, SVTrajOpt, armCase(t, "soft-limits"), "goal.state=[0.5, 0]", "cost.running.out=100*(j1 - 3)^2", "steps=100"), 1)
	if most := slices.MaxFunc(r.States, func(a, b []float64) int { return int(math.Copysign(1, a[0]-b[0])) })[0]; !r.Success || most > 1+1e-6 || most < 0.9 {
		t.Errorf("%s, out to %v", r.Outcome, most)
	}
}

// worstOf is the most of something of the tip's pose.
func worstOf(task *Task, r *Result, value func(position, down []float64) float64) (worst float64) {
	for _, q := range r.States {
		tip := task.Scene().Arm.Tip(graph.Consts(q...))
		worst = max(worst, value(tip.Position.Values(), tip.Rotation[2].Values()))
	}
	return worst
}

func TestAHeavierWeightKeepsTheTipNearerItsLine(t *testing.T) {
	long(t)
	var strays []float64
	for _, weight := range []float64{1, 10000} {
		task := taskOf(t, SVTrajOpt, armCase(t, "cost-weight-ignored"), fmt.Sprintf("cost.running.line=%v*(tip_y^2 + (tip_z - 0.4869)^2)", weight))
		if r := solve(t, task, 1); r.Success {
			strays = append(strays, worstOf(task, r, func(p, _ []float64) float64 { return math.Hypot(p[1], p[2]-0.4869) }))
		}
	}
	if len(strays) != 2 || strays[1] > 3e-4 || strays[1] > strays[0]/5 {
		t.Errorf("it strays by %v", strays)
	}
}

func TestACupStaysUpright(t *testing.T) {
	long(t)
	for _, c := range []struct {
		planner   string
		overrides []string
		degrees   float64
	}{{SVTrajOpt, nil, 0.2}, {SVTrajOpt, []string{"cost=null", "constraints.running.upright=tip_angle <= 0.03"}, 1.72}, {NewtonMPC, nil, 0.5}} {
		task := taskOf(t, c.planner, armCase(t, "cup-upright"), c.overrides...)
		r := solve(t, task, 1)
		if tilt := worstOf(task, r, func(_, down []float64) float64 { return math.Acos(min(1, -down[2])) * 180 / math.Pi }); !r.Success || tilt > c.degrees {
			t.Errorf("%s, %v: %s, with a tilt of %v degrees", c.planner, c.overrides, r.Outcome, tilt)
		}
	}
}

func TestAnArmsResultRepeats(t *testing.T) {
	for _, planner := range []string{SVTrajOpt, NewtonMPC} {
		task := taskOf(t, planner, "../docs/examples/shelf.yaml", "robot.attached=[box: {center: [0, 0, 0], size: [0.03, 0.03, 0.03], mass: 0.5}]", "robot.jerk_limits=200")
		alone := must(must(Load(saved(t, "scenario.yaml", string(must(task.Resolved(2)))))).Task(planner, autodiff.Options{Workers: 1}))
		if r := solve(t, task, 2); !r.Success || !reflect.DeepEqual(solve(t, alone, 2), r) {
			t.Errorf("%s is %s, or differs with one worker from its resolved scenario", planner, r.Outcome)
		}
	}
}

func TestEveryShippedArmIsCheckedAndReachesAPlace(t *testing.T) {
	long(t)
	const shipped = "robots/example-robot-data/robots/"
	for _, c := range [][4]string{
		{shipped + "panda_description/urdf/panda.urdf", shipped + "panda_description/srdf/panda.srdf", "panda_hand_tcp", "[0, -0.785, 0, -2.356, 0, 1.571, 0.785]"},
		{shipped + "ur_description/urdf/ur5_robot.urdf", shipped + "ur_description/srdf/ur5.srdf", "tool0", "[-0.9, -1.2, 1.5, -1.87, -1.57, 0]"},
		{shipped + "kinova_description/robots/kinova.urdf", shipped + "kinova_description/srdf/kinova.srdf", "j2s6s200_end_effector", "[1.5, 2.6, 1.2, 0, 3, 0]"},
		{"robots/vamp/panda/panda.urdf", "robots/vamp/panda/panda.srdf", "panda_hand", "[0, -0.785, 0, -2.356, 0, 1.571, 0.785]"},
		{"robots/vamp/fetch/fetch.urdf", "robots/vamp/fetch/fetch.srdf", "gripper_link", "[0.1, 1.32, 1.4, -0.2, 1.72, 0, 1.66, 0]"},
		{"robots/vamp/baxter/baxter.urdf", "robots/vamp/baxter/baxter.srdf", "left_gripper", "[0, -0.5, 0, 1, 0, 1, 0]"},
	} {
		text := fmt.Sprintf("robot: {model: arm, urdf: %q, srdf: %q, tip: %s}\nstart: %s\ngoal: {position: [0.5, 0.3, 0.6]}", dataPath(t, c[0]), dataPath(t, c[1]), c[2], c[3])
		if r := solve(t, taskOf(t, SVTrajOpt, saved(t, "arm.yaml", text)), 1); r.Outcome != result.Reached {
			t.Errorf("%s: %s, with %q", c[0], r.Outcome, r.Warnings)
		}
	}
}
