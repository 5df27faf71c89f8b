package scenarios

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/planners"
	"gonum.org/v1/gonum/stat"
)

// route is the side of x = ±1.5 on which a path first crosses y = 0.
func route(states [][]float64) float64 {
	i := slices.IndexFunc(states, func(s []float64) bool { return s[1] >= 0 })
	a, b := states[i-1], states[i]
	x := a[0] - a[1]*(b[0]-a[0])/(b[1]-a[1])
	return max(-1, min(1, math.Trunc(x/1.5)))
}

func TestFigureTwoGaussians(t *testing.T) {
	t.Run("newton", func(t *testing.T) { wantTwoGaussians(t, "two-gaussians", 99, 0.01) })
	t.Run("the paper's update", func(t *testing.T) { wantTwoGaussians(t, "two-gaussians-paper", 90, 0.2) })
}

func wantTwoGaussians(t *testing.T, name string, percentCovered int, percentAbove float64) {
	const optimum = 2.257256 // of α·C + ½·UᵀΣ⁻¹U, by L-BFGS from 300 starts
	task, n, covered := taskOf(t, SVTrajOpt, name), seeds(10, 100), 0
	var excess []float64
	for seed := range n {
		result, routes := solve(t, task, seed+1), map[float64]bool{}
		for _, p := range result.Particles {
			routes[route(p.States)] = true
		}
		if len(routes) == 3 {
			covered++
		}
		objective, previous := 1e-3*result.Cost, []float64{0, 0}
		for _, u := range result.Controls {
			objective, previous = objective+(math.Pow(u[0]-previous[0], 2)+math.Pow(u[1]-previous[1], 2))/2, u
		}
		excess = append(excess, 100*(objective/optimum-1))
	}
	slices.Sort(excess)
	median := stat.Quantile(0.5, stat.Empirical, excess, nil)
	t.Logf("three routes in %d of %d seeds; the best plan is a median %.5f %% above the optimum, and at most %.5f %%", covered, n, median, excess[n-1])
	if covered*100 < n*percentCovered || median > percentAbove || excess[0] < -1e-4 {
		t.Fail()
	}
}

func TestFigureClutter(t *testing.T) {
	task, n, successes := taskOf(t, SVTrajOpt, "clutter"), seeds(3, 100), 0
	for seed := range n {
		if solve(t, task, seed+1).Success {
			successes++
		}
	}
	if t.Logf("%d of %d seeds succeed", successes, n); successes*100 < n*95 {
		t.Fail()
	}
}

func TestAPlanReplaysToItsStatesAndCost(t *testing.T) {
	result := solve(t, taskOf(t, SVTrajOpt, "two-gaussians"), 3)
	x, y, obstacle := 0.0, -5.0, 0.0
	for i, u := range result.Controls {
		obstacle += 1e5 / math.Pi * (math.Exp(-2*((x-1.5)*(x-1.5)+y*y)) + math.Exp(-2*((x+1.5)*(x+1.5)+y*y)))
		if x, y = x+0.1*u[0], y+0.1*u[1]; math.Hypot(x-result.States[i+1][0], y-result.States[i+1][1]) > 1e-12 {
			t.Fatalf("state %d is %v, want %v, %v", i+1, result.States[i+1], x, y)
		}
	}
	goal := 1000 * (x*x + (y-5)*(y-5))
	if math.Abs(result.CostTerms["obstacle"]-obstacle)+math.Abs(result.CostTerms["goal"]-goal)+math.Abs(result.Cost-obstacle-goal) > 1e-8 {
		t.Errorf("got %v and %v, want %v and %v", result.Cost, result.CostTerms, obstacle, goal)
	}
}

func TestOnlyTheExactCheckGivesSuccess(t *testing.T) {
	// The cost knows nothing of the wall, so every particle goes straight through it.
	wall := []string{"world.obstacles=[{box: {center: [0, 2], size: [40, 0.01]}}]", "planner.avoidance=0", "planner.crash_cost=0", "planner.guess=prior"}
	if r := solve(t, taskOf(t, SVTrajOpt, "two-gaussians-paper", wall...), 1); r.Success || slices.ContainsFunc(r.Particles, func(p planners.Particle) bool { return p.Feasible }) {
		t.Errorf("through a wall, the outcome is %s", r.Outcome)
	}
	if r := solve(t, taskOf(t, SVTrajOpt, "two-gaussians-paper", append(wall, "world.collision=states")...), 1); !r.Success {
		t.Errorf("checking only states, the outcome is %s", r.Outcome)
	}
	if r := solve(t, taskOf(t, SVTrajOpt, "two-gaussians", "robot.control_limits=[[-1, 1], [-1, 1]]"), 1); r.Outcome != Missed {
		t.Errorf("too slow to arrive, the outcome is %s", r.Outcome)
	}
}

func TestTheResolvedScenarioRepeatsThePlan(t *testing.T) {
	task := taskOf(t, SVTrajOpt, "clutter", "planner.iterations=5", "planner.refinements=0")
	path := saved(t, "scenario.yaml", string(must(task.Resolved(7))))
	if seed := must(Load(path)).Seed(); !reflect.DeepEqual(solve(t, taskOf(t, SVTrajOpt, path), int(seed)), solve(t, task, 7)) {
		t.Error("the results differ")
	}
}
