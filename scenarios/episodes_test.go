package scenarios

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/steinmpc/steinmpc/autodiff"
)

func controllerCase(name string) string { return "testdata/controllers/" + name + ".yaml" }

func TestTheDefaultControllerSuitsTheProblem(t *testing.T) {
	for want, overrides := range map[string][]string{
		NewtonMPC: {"planner.horizon=20", "plant.control_noise=0.1"},
		SVMPC:     {"planner.samples=64", "robot.control_noise=0.1", "world.crash=freeze", "planners.svmpc.horizon=20"},
	} {
		for _, override := range overrides {
			if got := must(Parse("a.yaml", []byte(hall), override)).Controller(); got != want {
				t.Errorf("%s: got %s, want %s", override, got, want)
			}
		}
	}
}

func TestHardEquationsAndAnArmSettle(t *testing.T) {
	for _, name := range []string{"cartpole-on-a-short-track", "arm-settles"} {
		if name == "arm-settles" {
			long(t)
		}
		r := solve(t, taskOf(t, NewtonMPC, controllerCase(name)), 1)
		if last := r.Controls[len(r.Controls)-1]; !r.Success || floats.Norm(last, math.Inf(1)) > 0.02 {
			t.Errorf("%s: %s, with a last command of %v", name, r.Outcome, last)
		}
	}
}

func TestAFlatCostLeavesTheControlWhereItStarts(t *testing.T) {
	for _, planner := range []string{NewtonMPC, SVMPC} {
		var means []float64
		task := taskOf(t, planner, controllerCase("flat-cost"))
		for seed := range 4 {
			means = append(means, stat.Mean(control(solve(t, task, seed+1), 0)[150:], nil))
		}
		if math.Abs(stat.Mean(means, nil)-0.5) > 0.1 {
			t.Errorf("%s ends at %.2f", planner, means)
		}
	}
}

// A step command reaches the plant after its delay, and then by 1 − exp(−t/lag).
func TestThePlantHasItsDelayAndLag(t *testing.T) {
	r := solve(t, taskOf(t, MPPI, controllerCase("flat-cost"), "robot.control_limits=[[1e-9, 1]]", "robot.rate_limits=[[-1, 1000]]",
		"cost.running.flat=-1e6*u", "steps=12", "plant={delay: 0.25, lag: 0.3}"), 1)
	for step, state := range r.States {
		since := max(0, 0.1*float64(step)-0.25)
		if want := since - 0.3*(1-math.Exp(-since/0.3)); math.Abs(state[0]-want) > 1e-6 {
			t.Errorf("step %d: got %v, want %v", step, state[0], want)
		}
	}
}

func TestRateLimitsMayDifferBySign(t *testing.T) {
	for _, planner := range []string{NewtonMPC, MPPI, SVTrajOpt} {
		u := control(solve(t, taskOf(t, planner, controllerCase("flat-cost"), "robot.rate_limits=[[-2, 0.5]]", "planner={}",
			"cost.running.flat=(u - select(t < 2.5, 1, 0))^2", "steps=40"), 1), 0)
		changes := floats.SubTo(make([]float64, len(u)-1), u[1:], u[:len(u)-1])
		if rise, fall := slices.Max(changes), slices.Min(changes); rise > 0.05+1e-9 || fall < -0.2-1e-9 || fall > -0.1 {
			t.Errorf("%s rises by %v and falls by %v", planner, rise, fall)
		}
	}
}

func TestMovingObstaclesAreAvoidedAndJudged(t *testing.T) {
	const walker = "world.obstacles=[{circle: {center: [6, -2], radius: 0.3, velocity: [0, 1]}}, {box: {center: [12, 3.1], size: [0.6, 0.6]}, velocity: [-0.6, 0]}]"
	path := saved(t, "hall.yaml", hall)
	gap := func(r *Result) float64 {
		least := math.Inf(1)
		for at := 0.0; at < float64(len(r.Controls)); at += 0.05 {
			a, b, share, time := r.States[int(at)], r.States[int(at)+1], at-math.Floor(at), at*r.Dt
			x, y := a[0]+share*(b[0]-a[0]), a[1]+share*(b[1]-a[1])
			least = min(least, math.Hypot(x-6, y+2-time)-0.55, math.Hypot(max(0, math.Abs(x-12+0.6*time)-0.3), max(0, math.Abs(y-3.1)-0.3))-0.25)
		}
		return least
	}
	for _, planner := range []string{SVTrajOpt, NewtonMPC, MPPI} {
		for _, shape := range []string{"robot.radius=0.25", "robot.footprint=[[0.3, 0.1], [-0.3, 0.1], [-0.3, -0.1], [0.3, -0.1]]"}[:seeds(1, 2)] {
			if r := solve(t, taskOf(t, planner, path, walker, shape), 1); !r.Success || gap(r) <= 0 {
				t.Errorf("%s, %s: %s, with a gap of %.3f", planner, shape, r.Outcome, gap(r))
			}
		}
	}
	for _, shape := range []string{"robot.radius=0.25", "robot.footprint=[[0.1, 0.1], [-0.1, 0.1], [0, -0.1]]"} { // A bullet crosses a robot that stands, within one step.
		r := solve(t, taskOf(t, MPPI, path, shape, "robot.control_limits=[[0, 0], [0, 0]]", "cost.running.any=x", "steps=3", "planner.guidance=0",
			"world.obstacles=[{circle: {center: [1, 0], radius: 0.01, velocity: [0, 20]}}]"), 1)
		if r.Outcome != Collided || len(r.Controls) != 2 {
			t.Errorf("%s: %s after %d steps", shape, r.Outcome, len(r.Controls))
		}
	}
}

func TestAPathIsLeftForAnObstacleAndJudged(t *testing.T) {
	loop := "goal={path: " + saved(t, "loop.csv", "X;Y\n1;3\n5;3\n5;5\n1;5\n1;3,0\n") + ", tolerance: 0.15, path_tolerance: 0.9}"
	const post = "world.obstacles=[{circle: {center: [3, 3], radius: 0.2}}]"
	path := saved(t, "hall.yaml", hall)
	for _, planner := range []string{SVTrajOpt, NewtonMPC, MPPI} {
		r := solve(t, taskOf(t, planner, path, loop, post), 1)
		back := slices.IndexFunc(r.States, func(s []float64) bool { return s[1] > 4.5 && s[0] < 3 })
		if !r.Success || travelled(r) < 11 || back < 0 || math.Abs(r.States[back][1]-5) > 0.1 {
			t.Errorf("%s: %s after %.1f m", planner, r.Outcome, travelled(r))
		}
	}
	if r := solve(t, taskOf(t, NewtonMPC, path, loop, post, "goal.path_tolerance=0.3", "steps=80"), 1); r.Outcome != Missed || r.States[80][0] > 2.6 {
		t.Errorf("with no room to pass: %s, at %v", r.Outcome, r.States[len(r.Controls)])
	}
	if r := solve(t, taskOf(t, MPPI, path, loop, "goal.path_tolerance=0.01"), 1); r.Outcome != Violated || r.Breaches[0].Field == "" {
		t.Errorf("with too tight a tolerance: %s", r.Outcome)
	}
}

// The short way is barred behind a corner, so a robot that knows it goes the other way at once.
func TestALidarShowsOnlyWhatIsInSight(t *testing.T) {
	long(t)
	path := saved(t, "hall.yaml", hall)
	const trap = "world.obstacles=[{box: {center: [6, 3.6], size: [6, 0.2]}}, {box: {center: [9, 1.8], size: [0.2, 3.6]}}]"
	knowing, looking := solve(t, taskOf(t, NewtonMPC, path, trap), 1), solve(t, taskOf(t, NewtonMPC, path, trap, "robot.lidar={range: 3}"), 1)
	if !knowing.Success || !looking.Success || travelled(looking) < travelled(knowing)+4 {
		t.Errorf("knowing: %s in %.1f m; looking: %s in %.1f m", knowing.Outcome, travelled(knowing), looking.Outcome, travelled(looking))
	}
}

func TestMistakesOfRealRobotsAreExplained(t *testing.T) {
	for override, want := range map[string]string{
		"robot.delay=-1": "robot.delay", "robot.delay=1e9": "past the limit", "robot.rate_limits=[[1, 2], 3]": "with 0 between them",
		"robot.lidar={range: 5, field: 270}": "degrees", "robot.lidar={beams: 9}": "robot.lidar.range: it is missing",
		"goal={path: []}": "goal.path", "goal={path: [[1, 2], [3, 4, 5]]}": "point 1 has 3 values", "goal.path=[[1, 2]]": "no position or state beside it",
		"goal={path: nowhere.csv}": "goal.path",
		"world.obstacles=[{circle: {center: [5, 5], radius: 1, velocity: [1]}}]":    "a velocity has 2 values",
		"world.obstacles=[{circle: {center: [1, 3], radius: 1, velocity: [1, 0]}}]": "touches a moving obstacle",
	} {
		scenario, err := Parse("a.yaml", []byte(hall), override)
		if err == nil {
			_, err = scenario.Task(MPPI, autodiff.Options{})
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
}

// MPPI gets as many samples as fit in the default's time, by the median step of each on one core.
func TestFigureTheDefaultAgainstMPPI(t *testing.T) {
	long(t)
	names := []string{"pendulum", "cartpole", "quadrotor", "figure-eight", "double-pendulum", controllerCase("cartpole-on-a-short-track"), controllerCase("crane"),
		"testdata/textbook/balance.yaml", "testdata/textbook/epidemic.yaml", "testdata/textbook/rayleigh.yaml", "testdata/optimal-control/cstr.yaml",
		"testdata/optimal-control/vanderpol.yaml", "testdata/optimal-control/trap.yaml"}
	trials := func(planner, name string, overrides ...string) (successes int, cost, ms float64) {
		task, n := must(must(Load(name, overrides...)).Task(planner, autodiff.Options{Workers: 1})), seeds(1, 10)
		for seed := range n {
			r := must(task.Solve(t.Context(), uint64(seed+1)))
			if cost, ms = cost+r.Cost/float64(n), ms+r.Timing.StepMS.P50/float64(n); r.Success {
				successes++
			}
		}
		return successes, cost, ms
	}
	for _, name := range names[:seeds(2, len(names))] {
		successes, cost, ms := trials(NewtonMPC, name)
		samples := 512
		if _, _, usual := trials(MPPI, name); seeds(0, 1) == 1 {
			samples = max(32, int(512*ms/usual))
		}
		theirs, theirCost, theirMS := trials(MPPI, name, fmt.Sprint("planners.mppi.samples=", samples))
		unsampled, unsampledCost, _ := trials(NewtonMPC, name, "planners.svmpc-newton={samples: 1, particles: 1}")
		unstepped, unsteppedCost, _ := trials(NewtonMPC, name, "planners.svmpc-newton.newton_steps=0")
		t.Logf("%s | %d / %.4g | %.2f | %d / %.4g | %d in %.2f | %d / %.4g | %d / %.4g", name, successes, cost, ms, theirs, theirCost, samples, theirMS, unsampled, unsampledCost, unstepped, unsteppedCost)
		if successes < seeds(1, 10) {
			t.Errorf("%s: the default misses its goal", name)
		}
	}
}

func TestAwkwardEpisodesEndAtTheGoal(t *testing.T) {
	long(t)
	for name, overrides := range map[string][]string{
		"a path behind a lidar":    {"goal={path: [[6, 3], [2, 3]]}", "robot.lidar={range: 6, field: 4.7}", "world.obstacles=[circle: {center: [4.5, 3], radius: 0.3}]"},
		"a turn at the end":        {"goal={path: [[6, 3, 0], [9, 3, 0], [9, 3, 1.57]]}"},
		"a mover that hardly does": {"world.obstacles=[box: {center: [8, 3], size: [0.3, 3], velocity: [0, 0.001]}]"},
		"the same, in a car's way": {"robot.model=bicycle", "robot.control_limits=[[-0.5, 1], [-0.6, 0.6]]", "world.obstacles=[box: {center: [8.5, 3], size: [0.3, 2], velocity: [0, 0.001]}]"},
	} {
		if r := solve(t, taskOf(t, NewtonMPC, saved(t, "hall.yaml", hall), append(overrides, "start=[6, 3, 0]")...), 1); !r.Success || seconds(r) > 12 {
			t.Errorf("%s: %s after %.1f s", name, r.Outcome, seconds(r))
		}
	}
}
