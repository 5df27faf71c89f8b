package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/mjcf"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// cheetahStates runs the built-in cheetah with no noise, and returns its states.
func cheetahStates(t *testing.T, dt string, start, controls []float64, particles int) [][]float64 {
	d := taskOf(t, MPPI, "half-cheetah", "dt="+dt).Problem().Dynamics
	horizon := len(controls) / 6 / particles
	rollout := must(autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: d, Horizon: horizon, Particles: particles}))
	states := make([]float64, particles*(horizon+1)*18)
	must(0, rollout.Forward(nil, autodiff.RolloutInputs{Particles: controls, Start: start}))
	return must(slices.Collect(slices.Chunk(states, 18)), rollout.Trace(autodiff.Trace{States: states}))
}

func TestTheCheetahMatchesMuJoCosFigures(t *testing.T) {
	var golden struct {
		Flight []struct {
			Qpos, Qvel, Ctrl, Qacc []float64
			Mass                   [][]float64 `json:"mass_matrix"`
			NextQpos               []float64   `json:"qpos_next"`
			NextQvel               []float64   `json:"qvel_next"`
		}
		Drop []struct {
			Steps int
			Qpos  []float64
		}
	}
	readJSON(t, dataPath(t, "cheetah", "golden.json"), &golden)
	body := taskOf(t, MPPI, "half-cheetah").Scene().Body
	var starts, controls []float64
	for _, c := range golden.Flight {
		starts, controls = slices.Concat(starts, c.Qpos, c.Qvel), append(controls, c.Ctrl...)
	}
	states := cheetahStates(t, "0.01", starts, controls, len(golden.Flight))
	for i, c := range golden.Flight {
		mass, force := body.Equations(graph.Consts(c.Qpos...), graph.Consts(c.Qvel...), graph.Consts(c.Ctrl...))
		got := slices.Concat(slices.Concat(mass...).Values(), mass.Solve(force).Values(), states[2*i+1])
		if want := slices.Concat(slices.Concat(c.Mass...), c.Qacc, c.NextQpos, c.NextQvel); floats.Distance(got, want, math.Inf(1)) > 1e-8 {
			t.Errorf("flight %d is off by %v", i, floats.Distance(got, want, math.Inf(1)))
		}
	}
	dropped := cheetahStates(t, "0.01", make([]float64, 18), make([]float64, 6*2000), 1)
	for _, want := range golden.Drop {
		gap := floats.Distance(dropped[want.Steps][:9], want.Qpos, math.Inf(1))
		if t.Logf("dropped, after %d steps the pose is within %.2g", want.Steps, gap); gap > 0.005 {
			t.Fail()
		}
	}
}

func TestRandomControlsNeverBlowTheCheetahUp(t *testing.T) {
	particles, rng := seeds(32, 1024), rand.New(rand.NewPCG(1, 2))
	controls := make([]float64, particles*300*6)
	for i := range controls { // Half are held for a while, which pumps in the most energy.
		if controls[i] = 2 * rng.NormFloat64(); i >= len(controls)/2 && rng.IntN(4) > 0 {
			controls[i] = controls[i-6]
		}
	}
	for _, state := range cheetahStates(t, "0.05", make([]float64, 18), controls, particles) {
		if !(floats.Norm(state[9:], math.Inf(1)) < 100 && state[1] > -0.8 && state[1] < 3) {
			t.Fatalf("it reached %v", state)
		}
	}
}

func TestArticulatedBodiesHaveGradients(t *testing.T) {
	for _, name := range []string{"half-cheetah", "double-pendulum"} {
		if err := taskOf(t, MPPI, name).CheckGradient(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestFigureDoublePendulum(t *testing.T) {
	wantSuccess(t, SVMPC, "double-pendulum", 0.95, seeds(1, 40))
}

func BenchmarkControlStep(b *testing.B) {
	for _, name := range []string{"half-cheetah", "panda-reach"} {
		b.Run(name, func(b *testing.B) {
			task := taskOf(b, SVMPC, name, "steps=40")
			states, controller := solve(b, task, 1).States, controllerOf(task)
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				must(controller.Step(states[i%len(states)]))
			}
		})
	}
}

func TestStepsInSpaceAreMuJoCos(t *testing.T) {
	const folder = "../graph/mjcf/testdata/"
	var golden map[string][]struct{ State, Control, Next []float64 }
	readJSON(t, folder+"golden.json", &golden)
	for _, name := range []string{"sampler.xml in a vacuum", "tumblers.xml"} {
		model := must(mjcf.Read(folder+strings.Fields(name)[0], os.ReadFile)).Model
		model.Sweeps, model.Density, model.Viscosity = 8, 0, 0
		rollout := must(autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: must(must(rigid.New(model)).Dynamics(model.Timestep)), Horizon: 1, Particles: 1}))
		for i, s := range golden[name] {
			states := make([]float64, 2*len(s.State))
			must(0, cmp.Or(rollout.Forward(nil, autodiff.RolloutInputs{Particles: s.Control, Start: s.State}), rollout.Trace(autodiff.Trace{States: states})))
			if gap := floats.Distance(states[len(s.State):], s.Next, math.Inf(1)); !(gap < 1e-7) {
				t.Errorf("%s, sample %d is off by %.2g", name, i, gap)
			}
		}
		if len(golden[name]) < 5 {
			t.Errorf("%s has no samples", name)
		}
	}
}

func TestMJCFBodiesHaveGradients(t *testing.T) {
	for _, name := range []string{"sampler.xml", "tumblers.xml"}[:seeds(1, 2)] {
		path := saved(t, "body.yaml", fmt.Sprintf("robot: {model: articulated, mjcf: %q}\ndt: 0.008\nsteps: 1\nplant: {model: articulated}\n"+
			"cost: {running: {a: socket_wx^2 + socket_qy}}", must(filepath.Abs("../graph/mjcf/testdata/"+name))))
		if err := taskOf(t, MPPI, path).CheckGradient(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestTheQuadrupedHasGradientsThroughItsContacts(t *testing.T) {
	long(t)
	if err := taskOf(t, MPPI, "quadruped").CheckGradient(); err != nil {
		t.Error(err)
	}
}

func TestFigureTheQuadrupedWalks(t *testing.T) {
	if testing.Short() || seeds(0, 1) == 0 { // A few steps show that it sets off.
		r := solve(t, taskOf(t, MPPI, "quadruped", "steps=50", "planner.samples=16"), 1)
		if last := r.States[len(r.States)-1]; last[0] < 0.2 || math.Abs(last[2]-0.28) > 0.05 || r.Warnings != nil {
			t.Errorf("it is at %v; %v", last[:3], r.Warnings)
		}
		return
	}
	wantSuccess(t, MPPI, "quadruped", 0.95, 20)
}

func TestAnMJCFPendulumGetsNewtonSteps(t *testing.T) {
	const arm = `<mujoco><worldbody><body><joint name="a" axis="%s"/><geom size="0.1" pos="1 0 0"/>
<body><joint name="b" axis="0 0 1"/><geom size="0.1"/></body></body></worldbody><actuator><motor joint="%s"/></actuator></mujoco>`
	for _, c := range []struct{ axis, driven, want string }{{"0 1 0", "b", methods.NewtonMPC}, {"0 1 0", "a", MPPI}, {"0 0 1", "b", MPPI}} {
		path := saved(t, "s.yaml", fmt.Sprintf("robot: {model: articulated, mjcf: %q}", saved(t, "arm.xml", fmt.Sprintf(arm, c.axis, c.driven))))
		if got := must(Load(path)).Controller(); got != c.want {
			t.Errorf("%v gets %s", c, got)
		}
	}
}

func TestFigureMJCFBalances(t *testing.T) {
	long(t)
	for _, name := range []string{"acrobot", "three-poles"} {
		path := "testdata/mujoco/" + name + ".yaml"
		wantSuccess(t, must(Load(path)).Controller(), path, 0.95, seeds(1, 20))
		if seeds(0, 1) == 1 {
			wantSuccess(t, MPPI, path, 0, 20)
		}
	}
}

func TestServosAndThrustsHoldTheStart(t *testing.T) {
	model := saved(t, "robot.xml", `<mujoco><default><geom contype="0"/></default><worldbody><body><freejoint/><geom size="0.1" mass="2"/><site name="s"/><site name="side" euler="0 90 0"/>
<body><joint name="j"/><geom size="0.1" mass="1"/></body></body></worldbody>
<actuator><motor site="s" gear="0 0 2" ctrlrange="0 50"/><motor site="side" gear="0 0 1" ctrlrange="-9 9"/><position joint="j" kp="9" gear="3" ctrlrange="-9 9"/></actuator></mujoco>`)
	path := saved(t, "s.yaml", fmt.Sprintf("robot: {model: articulated, mjcf: %q}\nstart: [0, 0, 0, 1, 0, 0, 0, 0.5, 0, 0, 0, 0, 0, 0, 0]\ncost: {running: {a: s_z^2}}", model))
	if got, want := taskOf(t, MPPI, path).Spec().Planner.Initial, []float64{3 * 9.81 / 2, 0, 1.5}; !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWhatOurPhysicsLacksPointsToMuJoCo(t *testing.T) {
	const body = `<worldbody><body><joint name="j"/><geom size="0.1"/><site name="s"/></body></worldbody><actuator><motor joint="j"/></actuator>`
	for inside, want := range map[string]string{
		`<equality><joint joint1="j"/></equality>`:             "cannot model line 1: <joint>, in <equality>. model: mujoco",
		`<sensor><accelerometer name="j2" site="s"/></sensor>`: `cannot model line 1: <accelerometer name="j2">. model: mujoco`,
		`<asset><mesh file="gone.obj"/></asset>`:               "gone.obj",
		`<asset>`:                                              "XML syntax error on line 1",
	} {
		path := saved(t, "s.yaml", fmt.Sprintf("robot: {model: articulated, mjcf: %q}\ncost: {running: {a: j2_0}}", saved(t, "r.xml", "<mujoco>"+body+inside+"</mujoco>")))
		if _, err := must(Load(path)).Task(MPPI, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "\n") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

// BenchmarkChains times one step of the physics for each link of a snake that lies on the floor.
func BenchmarkChains(b *testing.B) {
	for _, links := range []int{8, 16, 32, 64} {
		b.Run(fmt.Sprint(links), func(b *testing.B) {
			link := `<body pos="0.1 0 0" euler="40 0 0"><joint range="-60 60" damping="0.1"/><geom size="0.04"/>`
			text := `<mujoco><worldbody><geom type="plane" size="0 0 1"/><body pos="0 0 0.04"><freejoint/><geom size="0.04"/>` +
				strings.Repeat(link, links-1) + strings.Repeat("</body>", links) + `</worldbody><actuator><motor joint="joint1"/></actuator></mujoco>`
			model := must(mjcf.Read("", func(string) ([]byte, error) { return []byte(text), nil })).Model
			d := must(must(rigid.New(model)).Dynamics(10 * model.Timestep))
			height := costs.Sum{{Terminal: func(s graph.Step) graph.Expr { return s.State[2] }}}
			rollout := must(autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: d, Cost: height, Horizon: 5, Particles: 1, Samples: 32, Options: autodiff.Options{Workers: 1}}))
			for b.Loop() {
				must(0, rollout.Forward(nil, autodiff.RolloutInputs{Particles: make([]float64, 5), Start: model.Rest()}))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*50*32*links), "ns/link")
		})
	}
}

func TestRolloutsTakeLongerStepsOnlyIfThoseStayNearTheFiles(t *testing.T) {
	for stiffness, want := range map[int]float64{1: 0.01, 10_000_000: 0.0001} {
		model := saved(t, "spring.xml", fmt.Sprintf(`<mujoco><option timestep="0.0001"/><worldbody><body><joint name="j" type="slide" stiffness="%d" damping="1"/>
<geom size="0.1" mass="1"/></body></worldbody><actuator><motor joint="j" ctrlrange="-1 1"/></actuator></mujoco>`, stiffness))
		path := saved(t, "s.yaml", fmt.Sprintf("robot: {model: articulated, mjcf: %q}\ndt: 0.01\ncost: {running: {a: j^2}}", model))
		if got := taskOf(t, MPPI, path).Spec().Planner.Timestep; got != want {
			t.Errorf("with a stiffness of %d the time step is %v, want %v", stiffness, got, want)
		}
	}
}
