//go:build mujoco

package scenarios

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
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

// BenchmarkCheetahRollouts is 160 rollouts of 30 random control steps, on one core.
func BenchmarkCheetahRollouts(b *testing.B) {
	for name, overrides := range map[string][]string{"ours": nil, "MuJoCo": cheetahIn(b, "robot")} {
		b.Run(name, func(b *testing.B) {
			task := taskOf(b, MPPI, "half-cheetah", overrides...)
			p, controls, rng := task.Problem(), make([]float64, 160*30*6), rand.New(rand.NewPCG(1, 1))
			for i := range controls {
				controls[i] = rng.NormFloat64()
			}
			rollout := must(autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: p.Dynamics, Cost: p.Cost, Horizon: 30, Particles: 160, Options: autodiff.Options{Workers: 1}}))
			for b.Loop() {
				must(0, rollout.Forward(nil, autodiff.RolloutInputs{Particles: controls, Start: task.Spec().Start}))
			}
		})
	}
}
