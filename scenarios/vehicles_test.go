package scenarios

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
)

func seconds(r *Result) float64 { return float64(len(r.Controls)) * r.Dt }

func travelled(r *Result) (length float64) {
	for i, to := range r.States[1:] {
		length += math.Hypot(to[0]-r.States[i][0], to[1]-r.States[i][1])
	}
	return length
}

func vehicle(name string) string { return filepath.Join("testdata", "vehicles", name+".yaml") }

func TestVehiclesArriveInGoodTime(t *testing.T) {
	for name, most := range map[string]float64{
		"car-goal-heading": 10, "car-on-loop": 12, "car-turn-in-aisle": 9, "costmap-zone": 9.5, "goal-near-wall": 9, "heading-condition": 6,
		"goal-far-behind": 16.2, "drone": 4.5, "state-at-speed": 4.6, "pendulum-condition": 3.5, "next-state": 3.6, "fixed-wing": 23,
	} {
		for planner, allowance := range map[string]float64{SVTrajOpt: 1, NewtonMPC: 1.2, SVMPC: 1.15} {
			t.Run(name+"/"+planner, func(t *testing.T) {
				if t.Parallel(); name == "fixed-wing" || name == "drone" || planner == SVMPC {
					long(t)
				}
				task := taskOf(t, planner, vehicle(name))
				var durations []float64
				for seed := range seeds(1, 10) {
					r := solve(t, task, seed+1)
					if durations = append(durations, seconds(r)); !r.Success {
						t.Errorf("seed %d: %s", seed+1, r.Outcome)
					}
				}
				if median(durations) > allowance*most {
					t.Errorf("it takes %.3g s; want a median within %.3g", durations, allowance*most)
				}
			})
		}
	}
}

func TestPlansTakeTheFewestSteps(t *testing.T) {
	// From rest to rest with a bounded push takes 2·√(distance/push) seconds.
	r := solve(t, taskOf(t, SVTrajOpt, saved(t, "push.yaml", `{dt: 0.05, start: [0, 0], goal: {state: [4, 0], tolerance: 0.001},
robot: {model: custom, state: [p, v], control: [push], derivative: {p: v, v: push}, control_limits: [[-1, 1]], integrator: rk4}}`)), 1)
	if !r.Success || r.Dt != 0.05 || len(r.Controls) > 81 || math.Abs(r.Cost-seconds(r)) > 1e-9 {
		t.Errorf("%s in %d steps of %v s, at a cost of %v; 80 are the fewest", r.Outcome, len(r.Controls), r.Dt, r.Cost)
	}
}

func TestAPlanAcrossAMapIsSmoothAndEndsOnArrival(t *testing.T) {
	long(t)
	r := solve(t, taskOf(t, SVTrajOpt, saved(t, "depot.yaml", fmt.Sprintf(`{start: [2, 2, 0], goal: {position: [28, 13], tolerance: 0.25},
robot: {model: unicycle, radius: 0.22, control_limits: [[-0.35, 0.5], [-1.9, 1.9]]}, world: {map: %q}}`, dataPath(t, "maps", "depot.yaml")))), 1)
	var jumps float64
	for i, u := range r.Controls[1:] {
		jumps += math.Abs(u[1]-r.Controls[i][1]) / float64(len(r.Controls))
	}
	early := r.States[len(r.States)-4]
	if !r.Success || seconds(r) > 57 || signChanges(control(r, 0), 1e-3) > 0 || jumps > 0.01 || math.Hypot(early[0]-28, early[1]-13) < 0.25 {
		t.Errorf("%s in %.1f s, with the turn rate jumping %.3f a step", r.Outcome, seconds(r), jumps)
	}
}

func TestAPlanKeepsItsMarginWhereThereIsRoom(t *testing.T) {
	long(t)
	const wall = "world={obstacles: [{box: {center: [4, 0], size: [0.2, 4]}}]}"
	for _, c := range []struct {
		overrides   []string
		least, most float64
	}{
		{[]string{wall}, 0.13, 0.25}, // The margin is 0.18.
		{[]string{wall, "planner.margin=0.5"}, 0.4, 0.6},
		{[]string{wall, "planner.avoidance=0"}, 0, 0.08},
		{nil, 0.04, 0.1}, // The door leaves 0.1.
	} {
		task := taskOf(t, SVTrajOpt, vehicle("rectangle-in-doorway"), append(c.overrides, "start=[2, 1, 0]", "goal.position=[6, 1]")...)
		r := solve(t, task, 1)
		if gap := leastSeparation(task, base(1, 0.6, 0), r.States); !r.Success || gap < c.least || gap > c.most {
			t.Errorf("%v: %s with a gap of %.3f, want %v to %v", c.overrides, r.Outcome, gap, c.least, c.most)
		}
	}
}

func TestAGoalThatCannotBeReachedSaysSo(t *testing.T) {
	long(t)
	r := solve(t, taskOf(t, SVTrajOpt, vehicle("car-turn-in-aisle"), "robot.control_limits=[[0, 1], [-0.5, 0.5]]", "world.bounds=[[0, 12], [-1, 1]]"), 1)
	if r.Outcome != Missed || !strings.Contains(r.Advice, "no way to the goal") {
		t.Errorf("got %s: %s", r.Outcome, r.Advice)
	}
}

func TestTheQuickestPlanRepeatsFromItsResolvedScenario(t *testing.T) {
	task := taskOf(t, SVTrajOpt, vehicle("car-turn-in-aisle"))
	again := must(must(Parse("again.yaml", must(task.Resolved(3)))).Task(SVTrajOpt, autodiff.Options{Workers: 1}))
	if a, b := solve(t, task, 3), solve(t, again, 3); !slices.Equal(slices.Concat(a.States...), slices.Concat(b.States...)) || len(b.Warnings) > 0 {
		t.Errorf("the plans last %v and %v s; the warnings are %q", seconds(a), seconds(b), b.Warnings)
	}
}

func TestFigureDynobench(t *testing.T) {
	long(t)
	robots := map[string]rectangles{
		"unicycle": base(0.5, 0.25, 0), "quad2d": base(0.6, 0.2, 0), "car": towing(base(0.5, 0.25, 0), 0.3, 0.25, 0.5),
		"acrobot": func(q []float64) []rectangle {
			a, b := q[0], q[0]+q[1]
			return []rectangle{{math.Sin(a) / 2, -math.Cos(a) / 2, 0.1, 1, a}, {math.Sin(a) + math.Sin(b)/2, -math.Cos(a) - math.Cos(b)/2, 0.1, 1, b}}
		},
	}
	var ratios, times []float64
	paths := must(filepath.Glob(dataPath(t, "dynobench", "*.yaml")))
	for _, path := range paths {
		name := strings.TrimSuffix(filepath.Base(path), ".yaml")
		published := must(strconv.ParseFloat(regexp.MustCompile(`lasts ([\d.]+) s`).FindStringSubmatch(string(must(os.ReadFile(path))))[1], 64))
		var durations, took []float64
		for seed := range seeds(1, 10) {
			began := time.Now()
			task := taskOf(t, SVTrajOpt, path)
			r := solve(t, task, seed+1)
			if took = append(took, time.Since(began).Seconds()); !r.Success {
				continue
			}
			if durations = append(durations, seconds(r)); leastSeparation(task, robots[regexp.MustCompile(`^quad2d|^[a-z]+`).FindString(name)], r.States) <= 0 {
				t.Errorf("%s, seed %d: a false success", name, seed+1)
			}
		}
		if len(durations) > 0 {
			ratios, times = append(ratios, median(durations)/published), append(times, median(took))
			t.Logf("%s: %d of %d, lasting a median %.2f s and at most %.2f against %v, in %.2f s", name, len(durations), len(took), median(durations), slices.Max(durations), published, median(took))
		}
	}
	if t.Logf("%d of %d, at a median %.3f of iDb-A*'s duration, in %.2f s", len(ratios), len(paths), median(ratios), median(times)); len(ratios) < len(paths)-1 || median(ratios) > 1 {
		t.Fail()
	}
}

func TestFigureWhatTheSearchEarns(t *testing.T) {
	long(t)
	paths := append(must(filepath.Glob(dataPath(t, "dynobench", "*.yaml"))), "parallel-parking", "trailer", vehicle("car-turn-in-aisle"))[seeds(13, 0):]
	solved := map[string]int{}
	for _, settings := range []string{"planner.guess=search", "planner.guess=routes", "planner.repulsion=0", "planner.particles=1 planner.draws=1"} {
		var ratios []float64
		for _, path := range paths {
			full, task := taskOf(t, SVTrajOpt, path), taskOf(t, SVTrajOpt, path, strings.Fields(settings)...)
			usual := seconds(solve(t, full, 99))
			for seed := range seeds(1, 2) {
				if r := solve(t, task, seed+1); r.Success {
					ratios = append(ratios, seconds(r)/usual)
				}
			}
		}
		solved[settings] = len(ratios)
		t.Logf("%s: %d of %d, and %d within 5 %% of the default's duration", settings, len(ratios), len(paths)*seeds(1, 2), len(slices.DeleteFunc(ratios, func(x float64) bool { return x > 1.05 })))
	}
	if solved["planner.guess=search"] < max(1, solved["planner.guess=routes"]) {
		t.Error("the search loses plans")
	}
}
