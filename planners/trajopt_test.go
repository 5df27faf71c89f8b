package planners

import (
	"context"
	"errors"
	"math"
	"os"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
)

var origin = []float64{0, -5}

func twoGaussians(dt float64) Problem {
	blobs := must(costs.NewGaussianMap(costs.Gaussian{Center: [2]float64{-1.5, 0}, Std: 0.5, Weight: 1}, costs.Gaussian{Center: [2]float64{1.5, 0}, Std: 0.5, Weight: 1}))
	return Problem{
		Dynamics: models.SingleIntegrator(2).Euler(dt),
		Cost:     costs.Sum{blobs.Term("obstacle", 1e5), costs.Goal("goal", graph.NewParam("goal", 0, 5), 1000, 1000)},
	}
}

func paperSettings() TrajOptSettings {
	return TrajOptSettings{Horizon: 32, Alpha: 1e-3, Optimizer: Adam{1}, Refiner: Adam{0.1}, Seed: 1}
}

func solve(t testing.TB, problem Problem, settings TrajOptSettings, start []float64) *Plan {
	t.Helper()
	plan, err := must(NewTrajOpt(problem, settings)).Plan(t.Context(), start)
	check(t, err)
	return plan
}

func TestGoldenTrajOpt(t *testing.T) {
	eachGolden(t, "5_trajopt", func(t *testing.T, in, want record, options autodiff.Options) {
		problem, u, horizon := twoGaussians(in.number("dt")), in.values("u"), in.shape("u")[0]
		settings := TrajOptSettings{
			Horizon: horizon, Particles: 1, Alpha: in.number("alpha"), Iterations: -1, Refinements: -1,
			Refiner: SGD{1}, Options: options,
		}
		planner := must(NewTrajOpt(problem, settings))
		particle := must(planner.Plan(t.Context(), in.values("start"), u)).Particles[0]
		wantClose(t, "states", particle.States, want["states"], golden)
		wantClose(t, "cost", particle.Cost, want["cost"], golden)
		wantClose(t, "log posterior", particle.LogPosterior, want["log_posterior"], golden)

		gradient := make([]float64, len(u))
		check(t, planner.rollout.Backward(autodiff.RolloutInputs{Particles: gradient}, []float64{1}, nil))
		wantClose(t, "cost gradient", gradient, want["cost_gradient"], golden)

		check(t, planner.refine.runner.Run())
		floats.SubTo(gradient, planner.refine.runner.Values(planner.refine.moved), u)
		wantClose(t, "log posterior gradient", gradient, want["log_posterior_gradient"], golden)
	})
}

func TestOneSeedGivesOnePlan(t *testing.T) {
	settings := paperSettings()
	settings.Particles, settings.Options.Workers = 70, 1
	planner := must(NewTrajOpt(twoGaussians(0.1), settings))
	want := must(planner.Plan(t.Context(), origin))
	if again := must(planner.Plan(t.Context(), origin)); !reflect.DeepEqual(again, want) {
		t.Error("a second plan differs")
	}
	for _, options := range []autodiff.Options{{Workers: 8}, {Backend: autodiff.Portable, Workers: 8}} {
		if settings.Options = options; !reflect.DeepEqual(solve(t, twoGaussians(0.1), settings, origin), want) {
			t.Errorf("the plan differs with %+v", options)
		}
	}
}

// long skips a test unless STEINMPC_LONG is set, as it is in CI, or STEINMPC_FULL.
func long(t *testing.T) {
	if os.Getenv("STEINMPC_LONG")+os.Getenv("STEINMPC_FULL") == "" {
		t.Skip("it is long: set STEINMPC_LONG=1")
	}
}

func TestTheTapeMachineGivesTheSamePlan(t *testing.T) {
	long(t)
	settings := paperSettings()
	want := solve(t, twoGaussians(0.1), settings, origin)
	settings.Options.Backend = autodiff.Gorgonia
	got := solve(t, twoGaussians(0.1), settings, origin)
	wantClose(t, "controls", got.Particles[got.Best].Controls, want.Particles[want.Best].Controls, 1e-6)
}

func TestTrajOptFindsTheModeOfAGaussian(t *testing.T) {
	// One step and one control: the posterior is exp(−3(u − 2)² − u²/2), whose mode is 12/7.
	problem := Problem{Dynamics: models.SingleIntegrator(1).Euler(1), Cost: costs.Sum{costs.Goal("goal", graph.NewParam("goal", 2), 3)}}
	for _, particles := range []int{1, 5, 33} {
		plan := solve(t, problem, TrajOptSettings{Horizon: 1, Particles: particles, Refiner: SGD{0.1}, Tolerance: 1e-10}, []float64{0})
		wantClose(t, "control", plan.Particles[plan.Best].Controls, 12.0/7, 1e-7)
		if plan.Iterations >= 150 {
			t.Error("the tolerance never stopped it")
		}
	}
}

func TestTrajOptRespectsLimitsAndFeasibility(t *testing.T) {
	problem, settings := twoGaussians(0.1), paperSettings()
	problem.Limits = [][2]float64{{-3, 3}, {0, 3.5}}
	settings.Feasible = func(t Trajectory) bool { return math.Abs(t.States[16][0]) < 1 }
	plan := solve(t, problem, settings, origin)
	for _, particle := range plan.Particles {
		for _, u := range particle.Controls {
			if math.Abs(u[0]) > 3 || u[1] < 0 || u[1] > 3.5 {
				t.Fatalf("control %v is outside its limits", u)
			}
		}
	}
	if best := plan.Particles[plan.Best]; !best.Feasible || !settings.Feasible(best.Trajectory) {
		t.Errorf("the best particle passes %v", best.States[16])
	}
}

func TestCancellingReturnsTheBestSoFar(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	settings, highest := paperSettings(), math.Inf(-1)
	settings.Observer = func(it Iteration) {
		if highest = max(highest, slices.Max(it.LogPosteriors)); it.Number == 6 {
			cancel()
		}
	}
	plan, err := must(NewTrajOpt(twoGaussians(0.1), settings)).Plan(ctx, origin)
	if !errors.Is(err, context.Canceled) || plan.Iterations != 7 || plan.Particles[plan.Best].LogPosterior != highest {
		t.Errorf("got %v after %d iterations, with %v; the best seen was %v", err, plan.Iterations, plan.Particles[plan.Best].LogPosterior, highest)
	}
}

func TestCostsThatAreNotFinite(t *testing.T) {
	root := costs.Term{Name: "root", Terminal: func(s graph.Step) graph.Expr { return graph.Sqrt(s.State[0]).Sub(1).Square() }}
	planner := must(NewTrajOpt(Problem{Dynamics: models.SingleIntegrator(1).Euler(1), Cost: costs.Sum{root}}, TrajOptSettings{Horizon: 1}))
	if _, err := planner.Plan(t.Context(), []float64{-1e6}); !errors.Is(err, ErrNoFiniteCost) {
		t.Errorf("with no finite cost, got %v", err)
	}
	plan := must(planner.Plan(t.Context(), []float64{0})) // About half the particles start at a NaN.
	if best := plan.Particles[plan.Best]; !best.Feasible || notFinite(best.Cost) {
		t.Errorf("the best particle is %+v", best)
	}
}

func TestAnIterationAllocatesNothing(t *testing.T) {
	for _, backend := range backends[:2] {
		settings := paperSettings()
		settings.Options.Backend = backend
		planner := must(NewTrajOpt(twoGaussians(0.1), settings))
		check(t, planner.initialise(origin))
		ctx := t.Context()
		if n := testing.AllocsPerRun(20, func() {
			check(t, planner.ascend(ctx, &planner.explore, 2))
			check(t, planner.ascend(ctx, &planner.refine, 2))
		}); n != 0 {
			t.Errorf("%s: %v allocations", backend, n)
		}
	}
}

func TestTrajOptRefusesBadInput(t *testing.T) {
	for name, spoil := range map[string]func(*Problem, *TrajOptSettings){
		"no horizon":      func(_ *Problem, s *TrajOptSettings) { s.Horizon = 0 },
		"huge horizon":    func(_ *Problem, s *TrajOptSettings) { s.Horizon = 1 << 40 },
		"NaN alpha":       func(_ *Problem, s *TrajOptSettings) { s.Alpha = math.NaN() },
		"negative step":   func(_ *Problem, s *TrajOptSettings) { s.Optimizer = SGD{-1} },
		"back end":        func(_ *Problem, s *TrajOptSettings) { s.Options.Backend = "gpu" },
		"reversed limits": func(p *Problem, _ *TrajOptSettings) { p.Limits = [][2]float64{{1, 0}, {0, 1}} },
		"no cost":         func(p *Problem, _ *TrajOptSettings) { p.Cost = nil },
		"index in a cost": func(p *Problem, _ *TrajOptSettings) {
			p.Cost = costs.Sum{{Running: func(s graph.Step) graph.Expr { return s.State[7] }}}
		},
	} {
		problem, settings := twoGaussians(0.1), paperSettings()
		spoil(&problem, &settings)
		if _, err := NewTrajOpt(problem, settings); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
	planner := must(NewTrajOpt(twoGaussians(0.1), paperSettings()))
	for _, start := range [][]float64{{0}, {0, math.NaN()}} {
		if _, err := planner.Plan(t.Context(), start); err == nil {
			t.Errorf("the start %v was accepted", start)
		}
	}
}
