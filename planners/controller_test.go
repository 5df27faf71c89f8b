package planners

import (
	"errors"
	"math"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

var algorithms = map[string]Algorithm{
	"mppi": MPPI{64, EU{EffectiveSamples: 0.1}},
	"cem":  CEM{64, 0.1},
	"svmpc": SVMPC{
		Stein{Particles: 4, Kernel: Factored{Average: true}, Optimizer: SGD{0.5}, PriorStd: []float64{3, 3}, Restarts: 1}, 17, EU{EffectiveSamples: 0.2},
	},
	"nonparametric": Nonparametric{Stein: Stein{Particles: 4, Optimizer: Adam{0.05}}, Alpha: 10, Smoothness: []float64{1, 1}},
}

func eachAlgorithm(t *testing.T, test func(t *testing.T, algorithm Algorithm)) {
	for name, algorithm := range algorithms {
		t.Run(name, func(t *testing.T) { test(t, algorithm) })
	}
}

func reach(goal *graph.Param) Problem {
	return Problem{Dynamics: models.SingleIntegrator(2).Euler(0.1), Cost: costs.Sum{costs.State("far", goal, 1, 1)}, Limits: [][2]float64{{-1, 1}, {-1, 1}}}
}

func plain() ControllerSettings {
	return ControllerSettings{Horizon: 8, Warmup: 10, Noise: []float64{0.5, 0.5}, Seed: 1}
}

// drive closes the loop on a single integrator, and returns the controls.
func drive(t testing.TB, c *Controller, state []float64, steps int) (controls [][]float64) {
	t.Helper()
	for range steps {
		u, err := c.Step(state)
		check(t, err)
		controls = append(controls, slices.Clone(u))
		floats.AddScaled(state, 0.1, u)
		floats.Scale(1000, u) // The caller may change it.
	}
	return controls
}

func TestAControllerFollowsAMovedGoal(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, algorithm Algorithm) {
		goal, state := graph.NewParam("goal", 0, 0), []float64{0, 0}
		c := must(NewController(reach(goal), algorithm, plain()))
		for _, target := range [][]float64{{1, 2}, {-1, 0}} {
			check(t, goal.Set(target...))
			drive(t, c, state, 90)
			wantClose(t, "state", state, target, 0.15)
		}
	})
}

func TestOneParticleReducesToMPPIAndCEM(t *testing.T) {
	settings, one := plain(), Stein{Particles: 1, Kernel: RBF{}, Optimizer: SGD{0.25}} // The step is the variance.
	for baseline, likelihood := range map[Algorithm]Likelihood{MPPI{50, EU{Alpha: 0.7}}: EU{Alpha: 0.7}, CEM{50, 0.1}: PLC{0.1}} {
		problem := reach(graph.NewParam("goal", 1, 2))
		want, got := must(NewController(problem, baseline, settings)), must(NewController(problem, SVMPC{one, 50, likelihood}, settings))
		got.copyFrom(&want.memory)
		wantClose(t, "controls", drive(t, got, []float64{0, 0}, 15), drive(t, want, []float64{0, 0}, 15), 1e-9)
	}
}

func TestWeightsOfSamples(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, c := range []struct {
		costs, want []float64
		likelihood  Likelihood
		ignored     int
	}{
		{[]float64{1, nan}, []float64{1, 0}, EU{Alpha: 1}, 1},
		{[]float64{1, -inf}, []float64{1, 0}, EU{Alpha: 1}, 1},
		{[]float64{1, nan, inf}, []float64{1, 0, 0}, EU{EffectiveSamples: 0.9}, 2},
		{[]float64{1, nan, 2}, []float64{0.5, 0, 0.5}, PLC{1}, 1},
		{[]float64{0, 1, 1e9}, []float64{0.731, 0.269, 0}, EU{Alpha: 1}, 0},
		{[]float64{1e6, 1e6 + 1, 1e6 + 1e9}, []float64{0.731, 0.269, 0}, EU{Alpha: 1}, 0},
		{[]float64{5, 5, 5, 5}, []float64{0.25, 0.25, 0.25, 0.25}, EU{EffectiveSamples: 0.5}, 0},
		{[]float64{3, 1, 2}, []float64{0, 1, 0}, PLC{0.01}, 0},
	} {
		controller := must(NewController(listedCosts(c.costs...), SVMPC{Stein{Particles: 1, Optimizer: SGD{1}}, len(c.costs), c.likelihood}, ControllerSettings{Horizon: 1, Noise: []float64{1, 1}}))
		if u := must(controller.Step([]float64{0, 0})); !allFinite(u) || controller.Stats().NonFinite != c.ignored {
			t.Errorf("%v: the control is %v, and %d were ignored", c.costs, u, controller.Stats().NonFinite)
		}
		wantClose(t, "weights", controller.belief.sampler.Weights, c.want, 1e-3)
	}
}

func TestTemperatureGivesTheEffectiveSampleSize(t *testing.T) {
	for _, scale := range []float64{1e-9, 1, 1e9} {
		list := normals(4, 400)
		floats.Scale(scale, list)
		c := must(NewController(listedCosts(list...), MPPI{400, EU{EffectiveSamples: 0.05}}, ControllerSettings{Horizon: 1, Noise: []float64{1, 1}, Options: autodiff.Options{Workers: 1}}))
		must(c.Step([]float64{0, 0}))
		wantClose(t, "effective samples", c.Stats().EffectiveSamples, 20.0, 0.03)
	}
}

func TestAFailedStepLeavesTheControllerAsItWas(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, algorithm Algorithm) {
		problem := reach(graph.NewParam("goal", 1, 2))
		want := drive(t, must(NewController(problem, algorithm, plain())), []float64{0, 0}, 6)
		c, state := must(NewController(problem, algorithm, plain())), []float64{0, 0}
		for _, control := range want {
			for _, bad := range [][]float64{{0}, {0, math.NaN()}, {1e200, 0}} {
				if _, err := c.Step(bad); err == nil || errors.Is(err, ErrNoFiniteCost) != (bad[0] > 0) {
					t.Fatalf("the state %v gave %v", bad, err)
				}
			}
			if plans, err := c.Plans(); err == nil && (plans[0].States[0][0] > 10 || c.Stats().Weights == nil) {
				t.Errorf("it kept the state %v, or lost its figures", plans[0].States[0])
			}
			wantClose(t, "control", drive(t, c, state, 1), control, 0)
		}
	})
}

func TestOneSeedGivesOneRun(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, algorithm Algorithm) {
		settings, problem := plain(), reach(graph.NewParam("goal", 1, 2))
		settings.Horizon, settings.Correlation, settings.DrawParticle, settings.DrawControl, settings.Options.Workers = 100, 0.5, true, true, 1
		c := must(NewController(problem, algorithm, settings))
		want := drive(t, c, []float64{0, 0}, 5)
		c.Reset(1)
		wantClose(t, "after a reset", drive(t, c, []float64{0, 0}, 5), want, 0)
		settings.Options = autodiff.Options{Backend: autodiff.Portable, Workers: 8}
		wantClose(t, "on 8 workers", drive(t, must(NewController(problem, algorithm, settings)), []float64{0, 0}, 5), want, 0)
		if c.Reset(2); slices.Equal(flatten(drive(t, c, []float64{0, 0}, 5)), flatten(want)) {
			t.Error("another seed gave the same controls")
		}
	})
}

func TestAnAxisWithNoNoiseDoesNotMove(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, algorithm Algorithm) {
		settings, state := plain(), []float64{0, 0}
		settings.Noise[1] = 0
		if drive(t, must(NewController(reach(graph.NewParam("goal", 1, 2)), algorithm, settings)), state, 30); !(state[0] > 0.5) || state[1] != 0 {
			t.Errorf("the state is %v", state)
		}
	})
}

func TestHugeNoiseKeepsToTheLimitsAndThePrediction(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, algorithm Algorithm) {
		settings, problem := plain(), reach(graph.NewParam("goal", 1, 2))
		settings.Noise, settings.Correlation, problem.RateLimits = []float64{20, 20}, 0.7, []float64{4, math.Inf(1)}
		c, state, previous := must(NewController(problem, algorithm, settings)), []float64{0, 0}, 0.0
		for range 20 {
			u := drive(t, c, state, 1)[0]
			plans := must(c.Plans())
			wantClose(t, "prediction", plans[c.Stats().Chosen].States[1], state, 1e-12)
			for _, path := range append(plans, must(c.Samples())...) {
				last := previous
				for _, control := range path.Controls {
					if floats.Norm(control, math.Inf(1)) > 1 || math.Abs(control[0]-last) > 0.4+1e-12 {
						t.Fatalf("%v follows %v", control, last)
					}
					last = control[0]
				}
			}
			previous = u[0]
		}
	})
}

func TestAConstantCostCausesNoDrift(t *testing.T) {
	eachAlgorithm(t, func(t *testing.T, algorithm Algorithm) {
		problem, settings := reach(nil), plain()
		problem.Cost, problem.Limits, settings.Initial = costs.Sum{}, [][2]float64{{0, 1}, {0, 1}}, []float64{0.5, 0.5}
		c := must(NewController(problem, algorithm, settings))
		var last []float64
		for seed := range uint64(60) {
			c.Reset(seed)
			last = append(last, drive(t, c, []float64{0, 0}, 200)[199]...)
		}
		if mean, deviation := stat.MeanStdDev(last, nil); math.Abs(mean-0.5) > 4*deviation/math.Sqrt(120)+1e-3 {
			t.Errorf("the control ends at %v ± %v", mean, deviation)
		}
	})
}

func TestEachPlannedControlIsExecutedOnce(t *testing.T) {
	settings := ControllerSettings{Horizon: 3, Noise: []float64{0, 0}, Initial: []float64{1, 0, 2, 0, 3, 0}, Shift: ZeroLast}
	eachAlgorithm(t, func(t *testing.T, algorithm Algorithm) {
		c := must(NewController(Problem{Dynamics: reach(nil).Dynamics, Cost: costs.Sum{}}, algorithm, settings))
		wantClose(t, "controls", drive(t, c, []float64{0, 0}, 4), []float64{1, 0, 2, 0, 3, 0, 0, 0}, 0)
	})
}

func TestSamplingNoiseHasItsDeviationAndCorrelation(t *testing.T) {
	settings := ControllerSettings{Horizon: 3, Noise: []float64{2, 1}, Correlation: 0.8, KeepMean: true}
	c := must(NewController(Problem{Dynamics: reach(nil).Dynamics, Cost: costs.Sum{}}, SVMPC{Stein{Particles: 2, Optimizer: SGD{1}}, 10_000, EU{Alpha: 1}}, settings))
	clear(c.particles)
	must(c.Step([]float64{0, 0}))
	var first, last []float64
	for _, path := range must(c.Samples()) {
		first, last = append(first, path.Controls[0][0]), append(last, path.Controls[2][0])
	}
	wantClose(t, "moments", []float64{stat.StdDev(first, nil), stat.StdDev(last, nil), stat.Correlation(first, last, nil)}, []float64{2, 2, 0.64}, 0.015)
	if first[0] != 0 || first[10_000] != 0 || first[1] == first[10_001] {
		t.Errorf("two identical particles drew %v and %v", first[:2], first[10_000:10_002])
	}
}

func TestPlainGoFunctions(t *testing.T) {
	problem := reach(nil)
	problem.Dynamics = graph.GoDynamics(2, 2, 0.1, func(next, x, u []float64) { floats.AddScaledTo(next, x, 0.1, u) })
	problem.Cost = costs.Sum{costs.GoTerm("far", func(x, _ []float64) float64 { return floats.Dot(x, x) }, nil)}
	got := drive(t, must(NewController(problem, algorithms["mppi"], plain())), []float64{1, 1}, 3)
	wantClose(t, "controls", got, drive(t, must(NewController(reach(nil), algorithms["mppi"], plain())), []float64{1, 1}, 3), 1e-9)

	_, closedLoop := NewController(problem, algorithms["nonparametric"], plain())
	_, openLoop := NewTrajOpt(problem, TrajOptSettings{Horizon: 3})
	if !errors.Is(closedLoop, graph.ErrNoGradient) || !errors.Is(openLoop, graph.ErrNoGradient) {
		t.Errorf("planners that need gradients said %v and %v", closedLoop, openLoop)
	}
}

func TestASpentBudgetLeavesOneIteration(t *testing.T) {
	for budget, want := range map[time.Duration]int{time.Nanosecond: 1, time.Hour: 15} {
		settings := plain()
		settings.Iterations, settings.Budget = 5, budget
		c := must(NewController(reach(nil), algorithms["cem"], settings))
		if drive(t, c, []float64{1, 1}, 1); c.Stats().Iterations != want || c.Stats().Rollouts != 64*want {
			t.Errorf("with %v: %+v", budget, c.Stats())
		}
	}
}

func TestControllersRefuseBadSettings(t *testing.T) {
	for want, algorithm := range map[string]Algorithm{
		"elite fraction": CEM{10, 1.1}, "alpha": MPPI{10, EU{Alpha: -1}}, "-1 samples": MPPI{Samples: -1}, "2 restarts": SVMPC{Stein{Particles: 2, Restarts: 2}, 2, PLC{1}},
		"noisy dynamics": Nonparametric{ScoreFunction: true}, "needs an algorithm": nil,
	} {
		if _, err := NewController(reach(nil), algorithm, plain()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestStepsAllocateNothingAndKeepNothing(t *testing.T) {
	steps := 2000
	if os.Getenv("STEINMPC_FULL") != "" {
		steps = 100_000
	}
	eachAlgorithm(t, func(t *testing.T, algorithm Algorithm) {
		c, state := must(NewController(reach(nil), algorithm, plain())), []float64{1, 1}
		var before, after runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&before)
		allocations := testing.AllocsPerRun(steps, func() { must(c.Step(state)) })
		runtime.GC()
		runtime.ReadMemStats(&after)
		if allocations != 0 || after.HeapAlloc > before.HeapAlloc+16<<10 {
			t.Errorf("%v allocations a step; the heap went from %d to %d", allocations, before.HeapAlloc, after.HeapAlloc)
		}
		runtime.KeepAlive(c)
	})
}
