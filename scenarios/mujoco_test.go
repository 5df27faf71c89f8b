//go:build mujoco

package scenarios

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/mujoco"
)

func cheetahIn(t testing.TB, role string) []string {
	return []string{role + ".model=mujoco", role + ".mjcf=" + dataPath(t, "cheetah", "half_cheetah.xml")}
}

func TestFigureOurStepsAreMuJoCosOnTheGround(t *testing.T) {
	run := solve(t, taskOf(t, MPPI, "half-cheetah", append(append([]string{"plant=null"}, cheetahIn(t, "plant")...), fmt.Sprint("steps=", seeds(60, 300)))...), 1)
	var gaps []float64
	ours := cheetahStates(t, fmt.Sprint(run.Dt), slices.Concat(run.States[:len(run.Controls)]...), slices.Concat(run.Controls...), len(run.Controls))
	for i := range run.Controls {
		gaps = append(gaps, floats.Distance(ours[2*i+1][:9], run.States[i+1][:9], math.Inf(1)))
	}
	slices.Sort(gaps)
	t.Logf("after one control step of a run, the poses differ by a median %.2g, by %.2g at the 90th percentile, and by at most %.2g", median(gaps), gaps[len(gaps)*9/10], slices.Max(gaps))
	if median(gaps) > 1e-6 || gaps[len(gaps)*9/10] > 0.02 {
		t.Fail()
	}
}

func TestFigureCheetahOnBothPlants(t *testing.T) {
	for _, name := range []string{"half-cheetah", "half-cheetah-paper"}[:seeds(1, 2)] {
		for plant, overrides := range map[string][]string{"MuJoCo": cheetahIn(t, "plant"), "ours": nil} {
			steps, planners := seeds(100, 300), []string{SVMPC, MPPI, "svmpc-plc", CEM}[:seeds(1, 4)]
			for _, row := range must(benchOf(t, 1, name, planners, seeds(1, 16), 0, append(overrides, fmt.Sprint("steps=", steps))...).Run(t.Context())).Rows {
				mean, deviation := stat.PopMeanStdDev(column(row.Runs, func(r Trial) float64 { return -r.Cost }), nil)
				t.Logf("%s on %s, %s: reward %.0f ± %.0f, %.2f a step; %d of %d finish", name, plant, row.Planner, mean, deviation, mean/float64(steps), row.Successes, row.Trials)
				if name == "half-cheetah" && row.Planner == SVMPC && mean/float64(steps) < 2.2 {
					t.Fail()
				}
			}
		}
	}
}

const pendulumMJCF = `<mujoco><option timestep="0.01"/><worldbody><body>
<joint name="hinge joint" axis="0 1 0"/><geom type="capsule" fromto="0 0 0 0 0 -1" size="0.02"/>
</body></worldbody><actuator><motor joint="hinge joint" gear="3" ctrllimited="%v" ctrlrange="-1 1"/></actuator></mujoco>`

func TestMuJoCoAsTheModel(t *testing.T) {
	path := saved(t, "swing.yaml", fmt.Sprintf("robot: {model: mujoco, mjcf: %q}\ngoal: {condition: 'cos(hinge_joint) < -0.98', hold: 1}\nsteps: 160\n"+
		"cost: {running: {low: 'cos(hinge_joint) + 0.01*hinge_joint_velocity^2'}}\nplanner: {samples: 64, horizon: 30, iterations: 1, warmup: 5}", saved(t, "p.xml", fmt.Sprintf(pendulumMJCF, true))))
	run := func(workers int) *Result {
		return solve(t, must(must(Load(path)).Task(MPPI, autodiff.Options{Workers: workers})), 1)
	}
	if r := run(1); !r.Success || !reflect.DeepEqual(r, run(4)) {
		t.Errorf("the pendulum is %s, or differs on 4 workers", r.Outcome)
	}
	if _, err := must(Load(path)).Task(Nonparametric, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), "needs gradients") {
		t.Errorf("got %v", err)
	}
}

func TestASimulationThatBlowsUpIsCounted(t *testing.T) {
	path := saved(t, "wild.yaml", fmt.Sprintf("robot: {model: mujoco, mjcf: %q}\nsteps: 1\ncost: {running: {low: 'cos(hinge_joint)'}, terminal: {end: hinge_joint}}\n"+
		"planner: {samples: 64, horizon: 3, warmup: 0, iterations: 1, noise: 1e12, noise_range: 1e12}", saved(t, "p.xml", fmt.Sprintf(pendulumMJCF, false))))
	if r := solve(t, taskOf(t, MPPI, path), 1); r.NonFinite == 0 || r.NonFinite == 64 {
		t.Errorf("%d of 64 rollouts were not finite", r.NonFinite)
	}
}

func TestBadMJCFFiles(t *testing.T) {
	for path, want := range map[string]string{
		"absent.xml":                    "no such file",
		saved(t, "bad.xml", "<mujoco>"): "XML",
		saved(t, "p.xml", fmt.Sprintf(pendulumMJCF, true)): "it has 2 states and 1 controls, but the robot has 18 and 6",
	} {
		_, err := must(Load("half-cheetah", "plant.model=mujoco", "plant.mjcf="+path)).Task(MPPI, autodiff.Options{})
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// benchmarkRollouts runs 160 rollouts of 30 random control steps about the first guess, on one core.
func benchmarkRollouts(b *testing.B, task *Task) {
	p, settings, rng := task.Problem(), task.Spec().Planner, rand.New(rand.NewPCG(1, 1))
	controls := make([]float64, 160*30*p.Dynamics.Controls)
	for i := range controls {
		k := i % p.Dynamics.Controls
		controls[i] = settings.Initial[k] + settings.Noise[k]*rng.NormFloat64()
	}
	rollout := must(autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: p.Dynamics, Cost: p.Cost, Horizon: 30, Particles: 160, Options: autodiff.Options{Workers: 1}}))
	for b.Loop() {
		must(0, rollout.Forward(nil, autodiff.RolloutInputs{Particles: controls, Start: task.Spec().Start}))
	}
}

func BenchmarkCheetahRollouts(b *testing.B) {
	for name, overrides := range map[string][]string{"ours": nil, "MuJoCo": cheetahIn(b, "robot")} {
		b.Run(name, func(b *testing.B) {
			benchmarkRollouts(b, taskOf(b, MPPI, "half-cheetah", append(overrides, "planner.noise=1")...))
		})
	}
}

func BenchmarkGo2Rollouts(b *testing.B) {
	for _, model := range []string{"articulated", "mujoco"} {
		b.Run(model, func(b *testing.B) {
			benchmarkRollouts(b, taskOf(b, MPPI, publicCase(b, "quadruped"), "robot.model="+model))
		})
	}
}

func BenchmarkGo2Compiling(b *testing.B) {
	path := publicCase(b, "quadruped")
	for b.Loop() {
		taskOf(b, SVMPC, path)
	}
}

// publicCase returns a scenario of testdata/mujoco whose model is a public one.
func publicCase(t testing.TB, name string) string {
	if _, err := mujoco.Load(dataPath(t, "mujoco", "go2.xml")); err != nil && strings.Contains(err.Error(), "(MuJoCo 2.") {
		t.Skip("the public models need MuJoCo 3")
	}
	text := string(must(os.ReadFile("testdata/mujoco/" + name + ".yaml")))
	return saved(t, name+".yaml", strings.ReplaceAll(text, "DATA", dataPath(t, "mujoco")))
}

// everyJoint has each kind, with offsets, and sensors by which MuJoCo tells how its last site moves.
const everyJoint = `<mujoco><option gravity="0 0 0"/><include file="actuators.xml"/><worldbody>
<body name="trunk" pos="0.1 0.2 0.3"><freejoint/><geom size="0.1"/>
 <body pos="0.2 0 0.1" euler="10 20 30"><joint type="ball" pos="0.02 0.03 0"/><geom size="0.05" contype="0" conaffinity="0"/>
  <body name="hand" pos="0 0.3 0" euler="0 40 5"><geom size="0.05" contype="0" conaffinity="0"/>
   <joint name="s" type="slide" axis="1 2 0" ref="0.1"/><joint name="h" axis="0 1 1" pos="0.1 0 0.05" ref="20"/>
   <site name="finger tip" pos="0.1 0.2 0.3" euler="30 0 60"/></body></body></body></worldbody>
<sensor><framepos name="p" objtype="site" objname="finger tip"/><framequat name="q" objtype="site" objname="finger tip"/>
<framelinvel name="v" objtype="site" objname="finger tip"/><frameangvel name="w" objtype="site" objname="finger tip"/></sensor>
<keyframe><key name="bent" qpos="1 2 3 0.5 0.5 0.5 0.5 0.6 0 0.8 0 0.3 -0.7" qvel="1 -2 3 0.4 0.5 -0.6 1 2 -1 0.7 -1.5" act="0.2" ctrl="0.3"/></keyframe></mujoco>`

func everyJointScenario(t *testing.T, rest string) string {
	path := saved(t, "body.xml", everyJoint)
	actuators := `<mujoco><actuator><general joint="h" dyntype="filter" dynprm="0.1" gainprm="0.01" ctrllimited="true" ctrlrange="-1 1"/></actuator></mujoco>`
	must(0, os.WriteFile(filepath.Join(filepath.Dir(path), "actuators.xml"), []byte(actuators), 0o600))
	return saved(t, "body.yaml", fmt.Sprintf("robot: {model: mujoco, mjcf: %q}\ndt: 0.02\nsteps: 3\nplanner: {samples: 4, horizon: 2, warmup: 0}\n%s", path, rest))
}

func TestSitesMoveAsMuJoCosSensorsSay(t *testing.T) {
	var terms []string
	for sensor, suffixes := range map[string]string{"p": "x y z", "q": "qw qx qy qz", "v": "vx vy vz", "w": "wx wy wz"} {
		for i, suffix := range strings.Fields(suffixes) {
			terms = append(terms, fmt.Sprintf("%[1]s: abs(finger_tip_%[1]s - %s_%d)", suffix, sensor, i))
		}
	}
	task := taskOf(t, MPPI, everyJointScenario(t, "start: bent\ncost: {running: {size: abs(v_0) + trunk_z, "+strings.Join(terms, ", ")+"}}"))
	r := solve(t, task, 1)
	if r.CostTerms["size"] < 9 || r.Cost-r.CostTerms["size"] > 1e-12 {
		t.Errorf("the terms are %v", r.CostTerms)
	}
	if start := r.States[0]; len(start) != 25 || start[24] != 0.2 || r.StateNames[24] != "actuator0_activation" || task.Spec().Planner.Initial[0] != 0.3 {
		t.Errorf("it starts at %v, with the controls %v", start, task.Spec().Planner.Initial)
	}
	for i, u := range r.Controls { // Ten Euler steps of a filter.
		if want := u[0] + (r.States[i][24]-u[0])*math.Pow(1-0.002/0.1, 10); math.Abs(r.States[i+1][24]-want) > 1e-12 {
			t.Errorf("activation %d is %v, want %v", i+1, r.States[i+1][24], want)
		}
	}
}

func TestUnknownNamesInAnMJCFFile(t *testing.T) {
	for rest, want := range map[string]string{
		"start: bend\ncost: {running: {a: h}}":        `"bend" is no keyframe; did you mean`,
		"cost: {running: {a: finger_top_x}}":          "finger_tip_x",
		"cost: {running: {a: h}}\nplant: {tip: foot}": `"foot" is no body or site`,
	} {
		if _, err := must(Load(everyJointScenario(t, rest))).Task(MPPI, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnMJCFPlantIsMatchedByName(t *testing.T) {
	const path = "testdata/mujoco/plant-in-another-order.yaml"
	quick := []string{"planner.samples=16", "planner.horizon=10", "planner.warmup=5"}
	if swapped, same := solve(t, taskOf(t, MPPI, path, quick...), 1), solve(t, taskOf(t, MPPI, path, append(quick, "plant=null")...), 1); !swapped.Success ||
		!floats.EqualApprox(slices.Concat(swapped.States...), slices.Concat(same.States...), 1e-9) {
		t.Errorf("it is %s, at %v", swapped.Outcome, swapped.States[len(swapped.States)-1])
	}
	other := saved(t, "xz.xml", strings.ReplaceAll(string(must(os.ReadFile("testdata/mujoco/yx.xml"))), `"y"`, `"z"`))
	if _, err := must(Load(path, "plant.mjcf="+other)).Task(MPPI, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), "it has the state z, and the robot has not") {
		t.Error(err)
	}
}

// However an episode is cut into control steps, MuJoCo's solver keeps its warm start, and so gives the same bits.
func TestAMuJoCoPlantCarriesOn(t *testing.T) {
	model := must(mujoco.Load(dataPath(t, "cheetah", "half_cheetah.xml")))
	after := func(steps int) []float64 {
		plant, state := must(model.NewPlant(1/float64(steps))), model.Rest
		g := graph.New()
		x := g.Inputs("x", len(state))
		program := must(autodiff.Compile(must(g.Function(x, plant.Dynamics.Next(graph.Step{Graph: g, State: x, Control: graph.Consts(1, -1, 0.5, 1, 0, -1)}))), autodiff.Options{}))
		for range steps {
			state = slices.Clone(state)
			must(0, program.Eval(slices.Collect(slices.Chunk(state, 1)), slices.Collect(slices.Chunk(state, 1))))
		}
		return state
	}
	if whole, cut := after(1), after(20); !slices.Equal(whole, cut) {
		t.Errorf("got %v and %v", whole, cut)
	}
}

func TestAPlantThatBlowsUpSaysWhatMuJoCoDid(t *testing.T) {
	tame := fmt.Sprintf(pendulumMJCF, true)
	path := saved(t, "wild.yaml", fmt.Sprintf("robot: {model: mujoco, mjcf: %q}\nplant: {mjcf: %q}\nsteps: 5\ncost: {running: {low: hinge_joint}}\n"+
		"planner: {samples: 4, horizon: 3, warmup: 0}", saved(t, "p.xml", tame), saved(t, "q.xml", strings.Replace(tame, `gear="3"`, `gear="3e15"`, 1))))
	if r := solve(t, taskOf(t, MPPI, path), 1); r.Success || !strings.Contains(r.Stopped, "MuJoCo: Nan, Inf or huge value") {
		t.Errorf("%s: %s", r.Outcome, r.Stopped)
	}
}

func TestAMuJoCoTipGoesRoundABall(t *testing.T) {
	model := saved(t, "puck.xml", strings.Replace(string(must(os.ReadFile("testdata/mujoco/yx.xml"))), "<geom", `<site name="nose" pos="0.5 0 1"/><geom`, 1))
	path := saved(t, "puck.yaml", fmt.Sprintf("robot: {model: mujoco, mjcf: %q, tip: nose, radius: 0.1}\nsteps: 80\nplanner: {samples: 48, horizon: 20, warmup: 10}\n"+
		"goal: {position: [2, 0, 1], tolerance: 0.05}\nworld: {obstacles: [sphere: {center: [1.2, 0.05, 1], radius: 0.15}]}", model))
	r := solve(t, taskOf(t, MPPI, path), 1)
	for _, x := range r.States { // y comes first.
		if math.Hypot(x[1]+0.5-1.2, x[0]-0.05) <= 0.25 {
			t.Fatalf("it touches at %v", x)
		}
	}
	if last := r.States[len(r.States)-1]; !r.Success || math.Hypot(last[1]+0.5-2, last[0]) > 0.05 {
		t.Errorf("%s, at %v", r.Outcome, last)
	}
	if _, err := must(Load(path, "goal.position=[1.2, 0, 1]")).Task(MPPI, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), "inside an obstacle") {
		t.Error(err)
	}
}

// The cases have no planner settings, and MuJoCo as their plant.
func TestFigureMJCFCases(t *testing.T) {
	long(t)
	for _, model := range []string{"articulated", "mujoco"}[:seeds(1, 2)] {
		for _, name := range []string{"quadruped", "hopper", "reach", "drone"} {
			t.Run(model+"/"+name, func(t *testing.T) {
				row := must(benchOf(t, 1, publicCase(t, name), []string{MPPI}, seeds(1, 20), 0, "robot.model="+model).Run(t.Context())).Rows[0]
				if t.Logf("%d of %d, at %.1f ms a step on one core", row.Successes, row.Trials, row.Timing.StepMS.P50); row.Successes < row.Trials*19/20 || row.Successes == 0 {
					t.Fail()
				}
			})
		}
	}
}

func TestFigureHowFarContactIsFromMuJoCos(t *testing.T) {
	long(t)
	for _, c := range [][]string{{"quadruped"}, {"hopper"}, {"hopper", "planner.timestep=0.002"}} { // The last is the file's own.
		task := taskOf(t, MPPI, publicCase(t, c[0]), append(c[1:], "robot.model=articulated", fmt.Sprint("steps=", seeds(30, 150)))...)
		run, d := solve(t, task, 1), task.Problem().Dynamics
		n := len(run.Controls)
		rollout, states := must(autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: d, Horizon: 1, Particles: n})), make([]float64, 2*n*d.States)
		must(0, rollout.Forward(nil, autodiff.RolloutInputs{Particles: slices.Concat(run.Controls...), Start: slices.Concat(run.States[:n]...)}))
		must(0, rollout.Trace(autodiff.Trace{States: states}))
		var gaps []float64
		for i, next := range run.States[1:] {
			gaps = append(gaps, floats.Distance(states[(2*i+1)*d.States:][:d.States/2], next[:d.States/2], math.Inf(1)))
		}
		slices.Sort(gaps)
		t.Logf("%s: after one control step the poses differ by a median %.2g, by %.2g at the 90th percentile, and by at most %.2g", c, median(gaps), gaps[n*9/10], gaps[n-1])
		if !task.Spec().Plant.Model.Describe().External || gaps[n*9/10] > 0.05 {
			t.Fail()
		}
	}
}

func TestFigureWhatTheDefaultsOfAnMJCFFileEarn(t *testing.T) {
	long(t)
	variants := [][]string{{MPPI}, {MPPI, "planner.shift=repeat"}, {MPPI, "planner.correlation=0.9", "planner.annealing=1.5"}, {MPPI, "planner.annealing=1"}, {SVMPC}, {CEM}}
	for _, name := range []string{"quadruped", "hopper", "reach"}[:seeds(1, 3)] {
		var costs []float64
		for _, v := range variants[:seeds(2, len(variants))] {
			row := must(benchOf(t, 1, publicCase(t, name), v[:1], seeds(1, 10), 0, slices.Concat(v[1:], []string{"robot.model=articulated"})...).Run(t.Context())).Rows[0]
			costs = append(costs, median(column(row.Runs, func(r Trial) float64 { return r.Cost })))
			t.Logf("%s, %v: %d of %d, at a median cost of %.3g", name, v, row.Successes, row.Trials, costs[len(costs)-1])
		}
		if name == "quadruped" && costs[0] > costs[1] {
			t.Error("ending each plan standing earns nothing")
		}
	}
}
