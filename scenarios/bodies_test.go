package scenarios

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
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
