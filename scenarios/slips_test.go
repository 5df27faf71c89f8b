package scenarios

import (
	"encoding/json"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
)

const typed = `dt: 0.05
steps: 4
start: [3.1, 0]
robot:
  model: custom
  state: [angle, rate]
  control: [torque]
  parameters: {g: 9.81}
  control_limits: [[-2, 2]]
  derivative: {angle: rate, rate: g*sin(angle) + torque}
goal:
  state: [0, 0]
  tolerance: 0.2
cost:
  running: {upright: wrap(angle)^2, calm: 0.1*rate^2}
  terminal:
    still: rate^2
`

// complaint is the error of a scenario, or else its warnings.
func complaint(planner, path, text string, overrides ...string) (said string, refused bool) {
	scenario, err := Parse(path, []byte(text), overrides...)
	if err != nil {
		return err.Error(), true
	}
	task, err := scenario.Task(planner, autodiff.Options{})
	if err != nil {
		return err.Error(), true
	}
	return strings.Join(task.Warnings(), "\n"), false
}

func TestASlipOfTheHandIsRefusedWithItsCause(t *testing.T) {
	for _, c := range []struct{ old, new, want string }{
		{"9.81}", "9,81}", `a.yaml:8: robot.parameters.g: a decimal comma splits "9,81" in two; write 9.81`},
		{"9.81}", "9,5, m: 1,5}", "write 9.5"},
		{"0.1*rate", "0,1*rate", "cost.running.calm: a decimal comma splits \"0,1*rate^2\" in two; write 0.1*rate^2"},
		{"still: rate", "still: 0,5*rate", "if 0,5 has a decimal comma, write 0.5"},
		{"still: rate^2", "still: abs(0,5*rate)", "write 0.5"},
		{"0.05", "0,05", "a.yaml:1: dt: expected a number, not \"0,05\"; if that is a decimal comma, write 0.05"},
		{"3.1, 0", "3,1, 0", "a.yaml:3: start: expected 2 entries (angle, rate), not 3; if 3,1 has a decimal comma, write 3.1"},
		{"[-2, 2]", "[-2,5, 2,5]", "write -2.5"},
		{"calm: 0.1", "calm:0.1", `cost.running: "calm:0.1*rate^2" needs a space after its colon; write "calm: 0.1*rate^2"`},
		{"g: 9.81", "g 9.81", `needs a colon; write "g: 9.81"`},
		{"g: 9.81", "g=9.81", `write "g: 9.81"`},
		{"g: 9.81", "g: ", "robot.parameters.g: it has no value"},
		{"wrap(angle)^2", "max(angle, 0, rate)^2", `put it in quotes: "max(angle, 0, rate)^2"`},
		{"[3.1, 0]", "[atan2(1, 2), 0]", `put it in quotes: "atan2(1, 2)"`},
		{"^2, calm", "^2 calm", `a.yaml:15: a comma is missing before "calm"`},
		{"goal:\n  state: [0, 0]\n  tolerance: 0.2", "goal: {state:[0, 0]}", `a.yaml:11: put a space after the colon: "state: ["`},
		{"goal:\n  state: [0, 0]\n  tolerance: 0.2", "goal: {state [0, 0]}", `a.yaml:11: a colon is missing: "state: ["`},
		{"dt: 0.05", "dt:0.05", `a.yaml:1: put a space after the colon: "dt: 0.05"`},
		{"steps: 4", "steps:4", `a.yaml:2: put a space after the colon: "steps: 4"`},
		{"steps: 4", "steps = 4", `a.yaml:2: a colon is missing: "steps: 4"`},
		{"tolerance: 0.2", "tolerance 0.2", `a.yaml:13: a colon is missing: "tolerance: 0.2"`},
		{"still: rate", "still:rate", `cost.terminal: expected keys with values, not "still:rate^2"; "still:rate^2" needs a space`},
		{"robot:", "robot", `a.yaml:4: a colon is missing: "robot:"`},
		{"[3.1, 0]", "[3.1 0]", "put commas between the numbers"},
		{"[-2, 2]", "[2 -1, 2]", "put commas between the numbers"},
		{"[3.1, 0]", "3.1, 0", "a list is written in []"},
		{"3.1,", "180deg,", "angles are in radians, so write 180*pi/180"},
		{"3.1,", "180°,", "write 180*pi/180"},
		{"3.1,", "2pi,", `expected an operator, not "pi"`},
		{"3.1,", "1/0,", "expected a finite number"},
		{"0.05", "50 ms", "write it with no unit"},

		{"  tolerance", "tolerance", "a.yaml:13: tolerance: unknown key; tolerance belongs under goal, so check the indentation"},
		{"goal:\n  state: [0, 0]\n  tolerance: 0.2", "  goal: {state: [0, 0]}", "robot.goal: unknown key; goal belongs at the top level"},
		{"    still", "  still", "cost.still: unknown key; if it belongs under terminal, which is empty, give it more indentation"},
		{"  tolerance", "   tolerance", "a.yaml:13: the indentation is wrong"},
		{"  control:", " control:", "a.yaml:7: the indentation is wrong"},
		{"steps", "  steps", "a.yaml:2: the indentation is wrong"},
		{"  control:", "\tcontrol:", "a.yaml:7: the indentation has a tab"},
		{"{g: 9.81}\n  control_limits", "\n    g: 9.81\n    control_limits", "control_limits belongs under robot"},

		{"cost:", "world: {map: \"C:\\Users\\me\\map.yaml\"}\ncost:", `a.yaml:14: in double quotes a backslash starts an escape, so write a Windows path in single quotes, or with /: 'C:\Users\me\map.yaml'`},
		{"cost:", "world: {map: \"C:\\temp\\new.yaml\"}\ncost:", `or with /: 'C:\temp\new.yaml'`},
		{"cost:", "world: {map: 'builtin:blocks.pgm'}\ncost:", "it is an image; give the map's YAML file"},
		{typed, "image: a.pgm\nresolution: 1", "this is the file of a map"},
		{"cost:", "planner: {<<: 5}\ncost:", "it merges a mapping, or a list of them"},
	} {
		if said, refused := complaint(MPPI, "a.yaml", strings.Replace(typed, c.old, c.new, 1)); !refused || !strings.Contains(said, c.want) {
			t.Errorf("with %q: got %s\nwant %s", c.new, said, c.want)
		}
	}
}

func TestSlipsInOverridesAndMaps(t *testing.T) {
	picture := saved(t, "map.pgm", "P2 2 2 1 1 1 1 1")
	onMap := func(keys string) string {
		return "world.map=" + saved(t, "map.yaml", fmt.Sprintf("image: '%s'\norigin: [-9, -9, 0]\n%s", picture, keys))
	}
	for override, want := range map[string]string{
		"robot.parameters={g: 9,81}":          "--set robot.parameters.g: a decimal comma",
		"cost.running={a: hypot(angle, 1)}":   "put it in quotes",
		"goal={tolerance:0.1}":                "needs a space after its colon",
		"dt=0,05":                             "write 0.05",
		"planner.noise=[0,05]":                "write 0.05",
		onMap("resolution: 9,5"):              "map.yaml:3: resolution: expected a number, not \"9,5\"; if that is a decimal comma, write 9.5",
		onMap("resolution:9"):                 "map.yaml:3: put a space after the colon",
		onMap("resolution: 9\nnegat: 1"):      `map.yaml:4: negat: the key is unknown, and has no effect; did you mean "negate"?`,
		onMap("resolution: 9\nResolution: 8"): "also given as resolution",
		"world.map=" + picture:                "it is an image",
	} {
		if said, _ := complaint(MPPI, "a.yaml", typed, override); !strings.Contains(said, want) {
			t.Errorf("with %q: got %s\nwant %s", override, said, want)
		}
	}
}

func TestWhatMayBeASlipGetsAWarning(t *testing.T) {
	const car = "robot: {model: bicycle, control_limits: [[-1, 1], [-0.6, 0.6]]}\nstart: [0, 0, 0]\ngoal: {state: [4, 1, 0]}\n"
	for text, want := range map[string]string{
		typed: "", car: "", car + "planners: {mppi, cem}": "", strings.Replace(car, "0, 0, 0", "0,0,0", 1): "",
		strings.Replace(typed, "still: rate^2", "still:", 1):                       "a.yaml:17: cost.terminal.still: it has no value, so it has no effect",
		strings.Replace(typed, "3.1,", "180,", 1):                                  "start[0]: 180 looks like degrees, but angles are in radians; if it is, write 180*pi/180",
		strings.Replace(car, "1, 0]}", "1, 90]}", 1):                               "goal.state[2]: 90 looks like degrees",
		strings.Replace(car, "-0.6, 0.6", "-30, 30", 1):                            "robot.control_limits[1]: 30 looks like degrees",
		strings.Replace(car, "0, 0, 0", "1,5, 0", 1):                               "start: it has 3 values; if 1,5 has a decimal comma, write 1.5",
		strings.Replace(car, "0]}", "0], angle_tolerance: 5}", 1):                  "goal.angle_tolerance: 5 looks like degrees",
		car + "world: {obstacles: [box: {center: [9, 9], size: [1, 1], yaw: 45}]}": "world.obstacles[0].box.yaw: 45 looks like degrees",
	} {
		if said, refused := complaint(MPPI, "a.yaml", text); refused || !strings.Contains(said, want) || want == "" && said != "" {
			t.Errorf("got %q, want %q, for\n%s", said, want, text)
		}
	}
	if said, _ := complaint(MPPI, "a.yaml", strings.Replace(pandaKeys, "1.571", "90", 1)+"goal: {position: [0.3, 0, 0.5]}"); !strings.Contains(said, "panda_joint6 is 90") || !strings.Contains(said, "degrees") {
		t.Errorf("for an arm, got %s", said)
	}
}

func TestAHeadingHasItsOwnTolerance(t *testing.T) {
	path := saved(t, "a.yaml", "robot: {model: unicycle, radius: 0.22, control_limits: [[-0.35, 1.0], [-1.9, 1.9]]}\nstart: [0, 0, 0]\n"+
		"goal: {state: [4, 1, 1.57], tolerance: 0.3, angle_tolerance: 0.02}")
	for _, planner := range []string{SVTrajOpt, SVMPC} {
		r := solve(t, taskOf(t, planner, path), 1)
		if end := r.States[len(r.Controls)]; !r.Success || math.Abs(end[2]-1.57) > 0.02 || math.Hypot(end[0]-4, end[1]-1) > 0.3 {
			t.Errorf("%s is %s at %v", planner, r.Outcome, end)
		}
	}
}

const stiff = `dt: 0.05
steps: 20
robot: {model: custom, state: [x, i], control: [u], derivative: {x: i, i: -100*(i - u)}, control_limits: [[-1, 1]]}
start: [1, 0.1]
cost: {running: {q: x^2 + 0.1*u^2}}`

// Euler's steps are stable for a rate of −100 up to 0.02 s, and the classic Runge–Kutta's up to 0.02785 s.
func TestAnUnstableStepIsReported(t *testing.T) {
	for overrides, want := range map[string]string{
		"dt=0.05": "time constant of 0.01 s", "dt=0.0201": "or robot.integrator: rk4", "dt=0.0199": "",
		"dt=0.0279 robot.integrator=rk4": "unstable for the integrator rk4", "dt=0.0278 robot.integrator=rk4": "",
		"robot.derivative.i=u-sign(i)": "", "robot.derivative.i=9*x+u": "", "robot.derivative.i=u-400*x": "unstable",
		"dt=0.025 robot.integrator=rk4 plant.integrator=euler": "plant.integrator: rk4",
	} {
		err := taskOf(t, MPPI, saved(t, "a.yaml", stiff), strings.Fields(overrides)...).CheckStep()
		if (err == nil) != (want == "") || !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("with %s: got %v, want %q", overrides, err, want)
		}
	}
}

func TestWhatBlowsUpEndsAsDiverged(t *testing.T) {
	for _, overrides := range [][]string{
		{"start=[1, 3]"}, {"start=[1, 3]", "steps=300"}, {"robot.derivative.i=-1e6*(i - 3 - u)", "steps=100"},
		{"robot.derivative.x=x^2", "start=[9, 0]", "dt=0.01", "steps=100"}, {"robot.derivative={x: 20*x + u, i: 0}", "steps=30"},
		{"robot.derivative=null", "robot.next={x: 3*x + u, i: i}"}, {"start=[1, 3]", "cost.running.q=exp(x)"},
	} {
		for _, planner := range []string{SVTrajOpt, MPPI} {
			r := solve(t, taskOf(t, planner, saved(t, "a.yaml", stiff), append(overrides, "planner.iterations=2")...), 1)
			if _, err := json.Marshal(r); r.Outcome != Diverged || r.Success || r.Advice == "" || err != nil {
				t.Errorf("%s with %q is %s: %v", planner, overrides, r.Outcome, err)
			}
		}
	}
	growth := []string{"robot.derivative={x: 20*x + u, i: 0}", "steps=30", "cost.running.q=-x"}
	if r := solve(t, taskOf(t, MPPI, saved(t, "a.yaml", stiff), growth...), 1); r.Outcome != Completed {
		t.Errorf("growth that is wanted is %s", r.Outcome)
	}
}
