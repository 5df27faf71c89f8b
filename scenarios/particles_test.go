package scenarios

import (
	"context"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// planByMPPI iterates for some time, and has the result judged as a guess.
func planByMPPI(t *testing.T, path string, planned task.Spec, noise float64, budget time.Duration, seed int) *Result {
	sampled := taskOf(t, MPPI, path)
	settings := sampled.Spec().Planner
	settings.Horizon, settings.Warmup, settings.BudgetMS, settings.Noise = planned.Planner.Horizon, new(1_000_000), 1e3*budget.Seconds(), numbers.Scaled(settings.Noise, noise)
	controller := must(settings.Controller(sampled.Problem(), false, planned.Options))
	controller.Reset(uint64(seed))
	if _, err := controller.Step(planned.Start); err != nil {
		return &Result{}
	}
	p := &planned.Planner
	planned.Guesses, p.Particles, p.Draws, p.Iterations, p.Refinements = []planners.Trajectory{{Controls: must(controller.Plans())[0].Controls}}, 1, 1, new(0), new(0)
	return must(task.Plan(t.Context(), planned))
}

// Each variant gets the time that the default took. MPPI gets it once for each of five noises, and its best counts.
func TestFigureWhenParticlesHelpPlanning(t *testing.T) {
	if seeds(0, 1) == 0 {
		t.Skip("it goes by the clock: set STEINMPC_FULL=1")
	}
	const runs = 5
	easy := taskOf(t, SVTrajOpt, problemPath("lqr")) // It has no state limits, from which a sampler keeps a margin.
	if r := planByMPPI(t, problemPath("lqr"), easy.Spec(), 0.3, time.Second, 1); !r.Success || r.Cost > 1.01*solve(t, easy, 1).Cost {
		t.Fatalf("with time to spare, MPPI's plan is %s at a cost of %v", r.Outcome, r.Cost)
	}
	all, near, trials := optima(t, "optimal-control"), map[string]int{}, 0
	for _, path := range slices.Sorted(maps.Keys(all)) {
		full := taskOf(t, SVTrajOpt, path)
		for seed := 1; seed <= runs && full.Spec().Duration == nil; seed++ {
			count := func(name string, results ...*Result) {
				if slices.ContainsFunc(results, func(r *Result) bool { return r != nil && r.Success && r.Cost <= all[path]+0.01*math.Abs(all[path]) }) {
					near[name]++
				}
			}
			began := time.Now()
			count("the default", solve(t, full, seed))
			budget := time.Since(began)
			for name, overrides := range map[string][]string{
				"independent restarts":        {"planner.repulsion=0", "planner.draws=100000"},
				"one particle, started again": {"planner.particles=1", "planner.draws=100000"},
				"one start":                   {"planner.particles=1", "planner.draws=1"},
			} {
				variant := taskOf(t, SVTrajOpt, path, overrides...)
				ctx, cancel := context.WithTimeout(t.Context(), budget)
				r, _ := variant.Solve(ctx, uint64(seed))
				cancel()
				count(name, r)
			}
			var sampled []*Result
			for _, noise := range []float64{0.03, 0.1, 0.3, 1, 3} {
				sampled = append(sampled, planByMPPI(t, path, full.Spec(), noise, budget, seed))
			}
			count("MPPI", sampled...)
			trials++
		}
	}
	if t.Logf("of %d: %v", trials, near); near["the default"] <= near["one start"] {
		t.Error("many starts earn nothing")
	}
}

func TestFigureWhenParticlesHelpCare(t *testing.T) {
	long(t)
	trials, failures := seeds(15, 200), map[string]int{}
	for _, variant := range []string{"planner.risk=1", "planner.risk=1 planner.repulsion=0", "planner.risk=0.1", "planner.risk=0.1 planner.repulsion=0"} {
		failures[variant] = trials - strangeCliff.meet(t, trials, strings.Fields(variant)...).successes
	}
	if t.Logf("failures of %d: %v", trials, failures); 2*failures["planner.risk=0.1"] >= failures["planner.risk=0.1 planner.repulsion=0"] {
		t.Error("the repulsion does not halve the failures")
	}
}
