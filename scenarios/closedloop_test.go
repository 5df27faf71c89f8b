package scenarios

import (
	"context"
	"errors"
	"math"
	"os"
	"reflect"
	"runtime/debug"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/steinmpc/steinmpc/autodiff"
)

func benchOf(t testing.TB, seed uint64, name string, planners []string, trials, workers int, overrides ...string) *Bench {
	t.Helper()
	return must(NewBench(BenchSettings{Scenarios: []*Scenario{must(Load(name, overrides...))}, Planners: planners, Seed: seed, Trials: trials, Options: autodiff.Options{Workers: workers}}))
}

func TestFigureNavigationTable(t *testing.T) {
	long(t)
	// Success in percent and the state cost, from an independent implementation on 1,000 seeds.
	reference := map[string][2]float64{"svmpc": {99, 30200}, "svmpc-12": {93, 31500}, "svmpc-6": {78, 33200}, "mppi": {47, 29000}, "cem": {43, 28500}}
	trials, slack := seeds(8, 200), float64(seeds(4, 1))
	table := must(benchOf(t, 1, "planar-nav", nil, trials, 0).Run(t.Context()))
	for _, row := range table.Rows {
		success, cost, want := 100*float64(row.Successes)/float64(trials), row.CostTerms["position"]+row.CostTerms["velocity"], reference[row.Planner]
		if t.Logf("%s: %.1f %%, state cost %.0f", row.Planner, success, cost); math.Abs(success-want[0]) > 10*slack || math.Abs(cost/want[1]-1) > 0.04*slack {
			t.Fail()
		}
	}
}

func TestFigureBestNavigation(t *testing.T) {
	long(t)
	const fresh, budget = 100_001, 256 * (300 + 30) // Tuning used seeds below 10,000.
	for _, row := range must(benchOf(t, fresh, "planar-nav-best", nil, seeds(4, 200), 0).Run(t.Context())).Rows {
		running := *row.Cost - row.CostTerms["terminal"]
		if t.Logf("%s: %d of %d, running cost %.0f ± %.0f", row.Planner, row.Successes, row.Trials, running, *row.CostError); row.Successes*100 < row.Trials*99 || running > 44_000 || row.Rollouts > budget {
			t.Fail()
		}
	}
}

func TestAnEpisodeReplaysToItsStatesAndCost(t *testing.T) {
	r := solve(t, taskOf(t, SVMPC, "planar-nav", "plant=null", "steps=20"), 1)
	x, cost := []float64{-9, -9, 0, 0}, 0.0
	miss := func() float64 { return (x[0]-9)*(x[0]-9) + (x[1]-9)*(x[1]-9) }
	for _, u := range r.Controls {
		cost += 0.5*miss() + 0.25*(x[2]*x[2]+x[3]*x[3]) + 0.2*(u[0]*u[0]+u[1]*u[1])
		x = []float64{x[0] + 0.015*x[2], x[1] + 0.015*x[3], x[2] + 0.015*u[0], x[3] + 0.015*u[1]}
	}
	cost += 1000*miss() + 0.1*(x[2]*x[2]+x[3]*x[3])
	if last := r.States[20]; math.Abs(last[0]-x[0])+math.Abs(last[3]-x[3]) > 1e-12 || math.Abs(r.Cost/cost-1) > 1e-12 || r.Outcome != Missed {
		t.Errorf("%s at %v for %v, want %v for %v", r.Outcome, last, r.Cost, x, cost)
	}
}

func TestThePlantHasItsOwnNoiseAndParameters(t *testing.T) {
	noise := func(planner string) (residuals []float64) {
		r := solve(t, taskOf(t, planner, "pendulum", "steps=1000", "planner.samples=8", "plant={parameters: {g: 5}, control_noise: 0.3}"), 1)
		for i, u := range r.Controls {
			residuals = append(residuals, math.Round(1e6*((r.States[i+1][1]-r.States[i][1])/r.Dt-5*math.Sin(r.States[i][0])-u[0]))/1e6)
		}
		return residuals
	}
	if z := noise(MPPI); math.Abs(stat.StdDev(z, nil)-0.3) > 0.02 || !reflect.DeepEqual(z, noise(CEM)) {
		t.Errorf("the noise has deviation %v, or differs between planners", stat.StdDev(z, nil))
	}
}

func TestACrashFreezesOrEndsTheEpisode(t *testing.T) {
	blind := []string{"planner.noise=0", "planner.initial=20"}
	frozen, ended := solve(t, taskOf(t, MPPI, "planar-nav", blind...), 1), solve(t, taskOf(t, MPPI, "planar-nav", append(blind, "world.crash=end")...), 1)
	if frozen.Outcome != Collided || ended.Outcome != Collided || len(ended.States) > 50 || !reflect.DeepEqual(frozen.States[300], ended.States[len(ended.States)-1]) {
		t.Errorf("%s at %v, and %s after %d states", frozen.Outcome, frozen.States[300], ended.Outcome, len(ended.States))
	}
}

func TestBenchIsItsSingleRunsOnAnyWorkers(t *testing.T) {
	task := taskOf(t, CEM, "planar-nav")
	for _, workers := range []int{1, 8} {
		row := must(benchOf(t, 3, "planar-nav", []string{MPPI, CEM}, 6, workers).Run(t.Context())).Rows[1]
		var costs []float64
		for i, trial := range row.Runs {
			r := solve(t, task, 3+i)
			if r.Success {
				costs = append(costs, r.Cost)
			}
			if trial.Cost != r.Cost || trial.Outcome != r.Outcome {
				t.Errorf("seed %d differs on %d workers", trial.Seed, workers)
			}
		}
		if row.Trials != 6 || row.Successes != len(costs) || math.Abs(*row.Cost-stat.Mean(costs, nil)) > 1e-6 {
			t.Errorf("got %+v", row)
		}
	}
}

func TestAnInterruptedBenchKeepsWhatFinished(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	bench := benchOf(t, 1, "planar-nav", []string{MPPI, CEM}, 1000, 1)
	bench.Progress = func(done, _ int) {
		if done == 5 {
			cancel()
		}
	}
	if table, err := bench.Run(ctx); !errors.Is(err, context.Canceled) || table.Rows[0].Trials != 3 || table.Rows[1].Trials != 2 {
		t.Errorf("got %v and %v", table, err)
	}
}

func TestTuningGainsOnOtherSeeds(t *testing.T) {
	scenario := must(Load("pendulum", "goal=null", "steps=40", "start=[0.1, 0]", "planner={samples: 16, horizon: 10, noise: 20, noise_range: 1, warmup: 0}"))
	tuned := must(must(NewTuner(scenario, MPPI, 240, 10, autodiff.Options{})).Run(t.Context(), 1))
	again := must(benchOf(t, 1, saved(t, "tuned.yaml", string(tuned.Source)), nil, 10, 0).Run(t.Context())).Rows[0]
	if !tuned.Improved || *tuned.After.Cost > 0.7**tuned.Before.Cost || *again.Cost != *tuned.After.Cost {
		t.Errorf("from %v to %v; the file gives %v", *tuned.Before.Cost, *tuned.After.Cost, *again.Cost)
	}
}

func BenchmarkSVMPCStep(b *testing.B) {
	task := must(must(Load("planar-nav")).Task(SVMPC, autodiff.Options{Workers: 1}))
	states, controller := solve(b, task, 1).States, controllerOf(task)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		must(controller.Step(states[i%len(states)]))
	}
}

func TestCostmapMPPIEndsWhereTheBaselinesDo(t *testing.T) {
	r := solve(t, taskOf(t, MPPI, "costmap-mppi"), 1)
	if last := r.States[300]; math.Hypot(last[0]+2.1, last[1]+3.55) > 0.15 || r.Rollouts != 300*2048 {
		t.Errorf("it ends at %v, after %d rollouts", last, r.Rollouts)
	}
}

func TestBuildingControllersInTurnDoesNotGrowTheProcess(t *testing.T) {
	scenario, n := must(Load("planar-nav", "planner.particles=4")), seeds(100, 10_000)
	resident := func() (pages int) {
		debug.FreeOSMemory()
		text, err := os.ReadFile("/proc/self/statm")
		if err != nil {
			t.Skip("the size of the process is unknown")
		}
		return must(strconv.Atoi(strings.Fields(string(text))[1])) * os.Getpagesize()
	}
	var early int
	for i := range n {
		if must(scenario.Task(SVMPC, autodiff.Options{})); i == n/10 {
			early = resident()
		}
	}
	if late := resident(); late > early+8<<20 {
		t.Errorf("the process grew from %d to %d bytes", early, late)
	} else {
		t.Logf("%d MiB after %d controllers, and %d MiB after %d", early>>20, n/10, late>>20, n)
	}
}

func BenchmarkCostmapStep(b *testing.B) {
	task := taskOf(b, MPPI, "costmap-mppi")
	controller := controllerOf(task)
	b.ReportAllocs()
	for b.Loop() {
		must(controller.Step(task.Spec().Start))
	}
}
