package scenarios

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

func problemPath(name string) string { return "testdata/optimal-control/" + name + ".yaml" }

// optima returns the cost that IPOPT found for each scenario of a folder, as the best of many starts.
func optima(t *testing.T, folder string) map[string]float64 {
	var references map[string]struct{ Cost float64 }
	readJSON(t, filepath.Join("testdata", folder, "reference.json"), &references)
	costs := map[string]float64{}
	for name, reference := range references {
		costs[filepath.Join("testdata", folder, name+".yaml")] = reference.Cost
	}
	return costs
}

// nearOptimum counts the seeds that end within 1 % of a cost, and sums their iterations.
func nearOptimum(t *testing.T, path string, optimum float64, n int, overrides ...string) (near, iterations int) {
	task := taskOf(t, SVTrajOpt, path, overrides...)
	for seed := range n {
		r := solve(t, task, seed+1)
		if iterations += r.Iterations; r.Success && r.Violation <= planners.ConstraintTolerance && r.Cost <= optimum+0.01*math.Abs(optimum) {
			near++
		}
	}
	return near, iterations
}

func TestFigureOptimalControl(t *testing.T) {
	for _, folder := range []string{"optimal-control", "textbook"} {
		for path, optimum := range optima(t, folder) {
			t.Run(filepath.Base(path), func(t *testing.T) {
				t.Parallel()
				n, percent := seeds(1, 20), 95
				if path == problemPath("acrobot") {
					n, percent = seeds(0, 20), 80
				}
				if near, _ := nearOptimum(t, path, optimum, n); near*100 < n*percent {
					t.Errorf("%d of %d seeds are within 1 %% of the optimum", near, n)
				}
			})
		}
	}
}

func TestFigureWhatTheParticlesEarn(t *testing.T) {
	n, all := seeds(1, 20), optima(t, "optimal-control")
	if n == 1 {
		all = map[string]float64{problemPath("parking"): all[problemPath("parking")]}
	} else {
		maps.Copy(all, optima(t, "textbook"))
	}
	var counts []int
	for _, variant := range []string{"", "planner.repulsion=0", "planner.draws=8", "planner.particles=1 planner.draws=1"} {
		total, iterations, weak := 0, 0, []string{}
		for path, optimum := range all {
			near, spent := nearOptimum(t, path, optimum, n, strings.Fields(variant)...)
			if total, iterations = total+near, iterations+spent; near < n {
				weak = append(weak, fmt.Sprint(filepath.Base(path), " ", near))
			}
		}
		slices.Sort(weak)
		counts = append(counts, total)
		t.Logf("%q: %d of %d, in a mean %d iterations; short: %v", variant, total, n*len(all), iterations/n/len(all), weak)
	}
	if counts[0] <= counts[3] {
		t.Errorf("one particle does as well as many: %v", counts)
	}
}

func TestAPlanListsItsDistinctOptima(t *testing.T) {
	r := solve(t, taskOf(t, SVTrajOpt, problemPath("trap")), 1)
	var sides []bool
	for _, optimum := range r.Optima {
		p := r.Particles[optimum.Particle]
		sides = append(sides, slices.ContainsFunc(p.States, func(x []float64) bool { return x[1] > 1.7 }))
		if p.Cost != optimum.Cost || !p.Feasible {
			t.Errorf("the optimum %+v is a particle of cost %v", optimum, p.Cost)
		}
	}
	if len(sides) < 2 || sides[0] || !sides[1] || r.Optima[0].Cost != r.Cost || !r.Converged || len(r.Gains) != 100 {
		t.Errorf("the optima are %+v; round the long arm: %v", r.Optima, sides)
	}
}

func TestAHeavierWeightShowsInThePlan(t *testing.T) {
	const base = "dt: 0.1\nsteps: 50\nrobot: {model: single-integrator, radius: 0.2}\nstart: [0, 0]\ngoal: {position: [4, 0]}\nworld: {bounds: [[-1, 5], [-1, 3]]}\n"
	arm := pandaKeys + "steps: 40\ngoal: {position: [0.3, 0.4, 0.5]}\n"
	for text, term := range map[string]string{base + "cost: {running: {effort: vx^2 + vy^2, pull: %v*(y - 2)^2}}": "y", arm + "cost: {running: {effort: '%s', pull: %%v*(tip_z - 0.8)^2}}": "tip_z"} {
		if term == "tip_z" {
			text = fmt.Sprintf(text, strings.Join(solve(t, taskOf(t, MPPI, "panda-reach", "steps=1"), 1).ControlNames, "^2 + ")+"^2")
		}
		var misses []float64
		for _, weight := range []float64{0.01, 100} {
			misses = append(misses, solve(t, taskOf(t, SVTrajOpt, saved(t, "weighted.yaml", fmt.Sprintf(text, weight))), 1).CostTerms["pull"]/weight)
		}
		if misses[1] > misses[0]/2 {
			t.Errorf("the miss of %s goes from %v to %v", term, misses[0], misses[1])
		}
	}
}

func TestAResolvedNewtonPlanRepeats(t *testing.T) {
	long(t)
	guess := "planner.guess_file=" + saved(t, "guess.csv", "a\n"+strings.Repeat("0.5\n", 50))
	for path, overrides := range map[string][]string{
		"two-gaussians": nil, problemPath("min-time"): {"cost=null", guess}, problemPath("parking"): {"planner.draws=8"}, "../docs/examples/shelf.yaml": {"planner.optimizer=newton"},
		problemPath("lqr"): {"cost=null", "goal={state: [0, 0], tolerance: 0.01}"},
	} {
		task := taskOf(t, SVTrajOpt, path, overrides...)
		again := taskOf(t, SVTrajOpt, saved(t, "scenario.yaml", string(must(task.Resolved(2)))))
		if !reflect.DeepEqual(solve(t, again, 2), solve(t, task, 2)) {
			t.Errorf("%s: the results differ", path)
		}
	}
}

// The saved files state the first-order update's settings, and so must give the plans that were saved beside them.
// An arm's starts from a searched path, which may since have become better.
func TestThePapersUpdateGivesTheReleasedPlans(t *testing.T) {
	for _, folder := range []string{"testdata/v1/plan/", "testdata/v1/arm/"} {
		want := must(LoadResult(folder + "result.json"))
		got := solve(t, taskOf(t, SVTrajOpt, folder+"scenario.yaml"), int(want.Seed))
		if better := strings.Contains(folder, "arm") && got.Success && got.Cost < want.Cost; !better && math.Abs(got.Cost/want.Cost-1) > 1e-9 || got.Optima != nil {
			t.Errorf("%s: the cost is %v, want %v", folder, got.Cost, want.Cost)
		}
	}
}

// The costs are the least of three seeds of release b609a99, which had only the first-order update.
func TestModelsWithKinksArePlannedAsWellAsBefore(t *testing.T) {
	const cart = "dt: 0.05\nsteps: %d\nrobot: {model: custom, integrator: %s, state: [p, v], control: [u], derivative: {p: v, v: '%s'}, control_limits: [[-2, 2]]}\nstart: [0, 0]\n" +
		"goal: {state: [%d, 0], tolerance: 0.1}\ncost: {running: {effort: dt*u^2}, terminal: {miss: 100*((p - goal_p)^2 + v^2)}}"
	for text, before := range map[string]float64{
		fmt.Sprintf(cart, 80, "euler", "u - 0.5*sign(v)", 3):                                2.6794,
		fmt.Sprintf(cart, 60, "rk4", "max(u - 0.5, 0) + min(u + 0.5, 0) - 0.1*v*abs(v)", 2): 4.2145,
		`dt: 0.1
steps: 50
robot: {model: custom, integrator: rk4, state: [x, y], control: [vx, vy], derivative: {x: vx, y: vy}, control_limits: [[-2, 2], [-2, 2]]}
start: [0, 0]
goal: {position: [5, 0], tolerance: 0.2}
cost: {running: {effort: dt*(vx^2 + vy^2), toll: "select(hypot(x - 2.5, y) < 1, 5, 0)"}, terminal: {miss: 100*((x - 5)^2 + y^2)}}`: 9.202,
	} {
		if r := solve(t, taskOf(t, SVTrajOpt, saved(t, "kinks.yaml", text)), 1); !r.Success || r.Cost > before {
			t.Errorf("%s at a cost of %v, against %v:\n%s", r.Outcome, r.Cost, before, text)
		}
	}
}

func TestEveryPlannerIsJudgedByTheConstraints(t *testing.T) {
	limited := []string{"constraints.running={slow: v >= -0.3}", "robot.control_limits=[[-2, 2]]"}
	for _, planner := range methods.Names() {
		r := solve(t, taskOf(t, planner, problemPath("lqr"), limited...), 1)
		slowest := slices.Min(numbers.Transpose(r.States)[1])
		if !r.Success || slowest < -0.3-planners.ConstraintTolerance || slowest > -0.2 {
			t.Errorf("%s is %s, with a least v of %v", planner, r.Outcome, slowest)
		}
	}
	r := solve(t, taskOf(t, MPPI, problemPath("lqr"), append(limited, "planner.penalty=1e-9")...), 1)
	speeds := numbers.Transpose(r.States)[1]
	want := Breach{Field: "constraints.running.slow", Step: slices.Index(speeds, slices.Min(speeds)), Amount: -0.3 - slices.Min(speeds)}
	if r.Success || r.Outcome != Violated || !slices.Equal(r.Breaches, []Breach{want}) || r.Violation != want.Amount {
		t.Errorf("with no penalty it is %s, by %v: %+v, want %+v", r.Outcome, r.Violation, r.Breaches, want)
	}
}

func TestAConstraintOnTheStateHoldsAtTheLastOneToo(t *testing.T) {
	r := solve(t, taskOf(t, SVTrajOpt, problemPath("lqr"), "steps=2", "cost.terminal={fast: -100*v}", "constraints.running={slow: v <= 1}"), 1)
	if last := r.States[2][1]; !r.Success || last > 1 || last < 1-1e-5 {
		t.Errorf("it is %s, with a last v of %v", r.Outcome, last)
	}
}

func TestAPlanThatCannotArriveStopsShortOfTheWall(t *testing.T) {
	r := solve(t, taskOf(t, SVTrajOpt, problemPath("trap"), "steps=15"), 1)
	last := r.States[15]
	if want := math.Sqrt(math.Pow(last[0]-5, 2)+last[1]*last[1]+last[2]*last[2]+last[3]*last[3]) - 0.1; r.Outcome != Missed || math.Abs(r.Violation-want) > 1e-12 || !strings.Contains(r.Advice, "more steps") {
		t.Errorf("it is %s by %v, want %v; try %s", r.Outcome, r.Violation, want, r.Advice)
	}
}

func TestMistakesInConstraintsAndDurations(t *testing.T) {
	for override, want := range map[string]string{
		"constraints.running={a: p + 1}":             "constraints.running.a: column 3: it is no comparison",
		"constraints.running={a: p = 1}":             "the comparisons are ==",
		"constraints.running={a: p <= 1 and v <= 1}": "give each side of and a name",
		"constraints.running={a: p >= 0.5}":          "constraints.running.a: the start already breaks it, by 0.5",
		"constraints.running={a: log(p - 1) <= 0}":   "it is not a number at the start",
		"constraints.terminal={a: a <= 1}":           `constraints.terminal.a: column 1: "a" is not known here`,
		"duration=[20, 1]":                           "duration: the range [20 1] is reversed",
		"duration=[1, 2, 3]":                         "not 3 numbers",
		"duration=0":                                 "must be above 0",
		"dt=0.1":                                     "give only one of the two",
		"steps=null":                                 "duration: it needs steps",
		"planner.optimizer=adam":                     "only the optimizer newton",
	} {
		if _, err := must(Load(problemPath("min-time"), override)).Task(SVTrajOpt, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", override, err, want)
		}
	}
	if _, err := taskOf(t, SVTrajOpt, problemPath("lqr"), "cost.running={gain: -a^2}").Solve(t.Context(), 1); err == nil || !strings.Contains(err.Error(), "no least value") {
		t.Errorf("for a cost with no floor, got %v", err)
	}
}

func TestAGuessChoosesTheOptimum(t *testing.T) {
	// One particle on a straight line ends at a poorer optimum, so the best must come from the guess.
	alone, best := []string{"planner.particles=1", "planner.draws=1", "planner.guess=prior"}, solve(t, taskOf(t, SVTrajOpt, problemPath("trap")), 1)
	if r := solve(t, taskOf(t, SVTrajOpt, problemPath("trap"), alone...), 1); r.Success && r.Cost < 1.1*best.Cost {
		t.Fatal("the test needs no guess")
	}
	var asJSON, asCSV strings.Builder
	must(0, errors.Join(best.WriteJSON(&asJSON), best.WriteCSV(&asCSV)))
	places, controls := "A way round\n\nY (m);X (m)\n", ""
	for k, x := range best.States {
		if places += strings.ReplaceAll(fmt.Sprintf("%.1f;%.1f\r\n", x[1], x[0]), ".", ","); k < len(best.Controls) {
			controls += fmt.Sprintln(best.Controls[k][0], best.Controls[k][1])
		}
	}
	for name, text := range map[string]string{"result.json": asJSON.String(), "trajectory.csv": asCSV.String(), "places.csv": places, "controls.txt": controls} {
		r := solve(t, taskOf(t, SVTrajOpt, problemPath("trap"), append(alone, "planner.guess_file="+saved(t, name, text))...), 1)
		if !r.Success || r.Cost > best.Cost*1.001 || name != "places.csv" && r.Cost > best.Cost {
			t.Errorf("from %s it is %s at %v, want %v", name, r.Outcome, r.Cost, best.Cost)
		}
	}
}

func TestAGuessOfTheWrongShapeIsRefused(t *testing.T) {
	for text, want := range map[string]string{
		"p,v\n0,0\n1,1\n":                        "it has 2 states, but a plan of 50 steps has 51",
		"a\n" + strings.Repeat("0\n", 49):        "it has 49 controls, but the plan has 50 steps",
		"1,2,3,4,5\n":                            "1 rows of 5 columns and no header",
		"p,vv\n0,0\n":                            `did you mean "v"?`,
		"p,P\n0,0\n":                             "two columns for p",
		"p,a\n0,\n0,1\n":                         "guess.csv:2: a: it is missing",
		"p,v\n0,0\n1,fast\n":                     `guess.csv:3: column 2: expected a finite number, not "fast"`,
		"":                                       "no row of numbers",
		"{}":                                     "no states and no controls",
		`{"states": [[0, 0, 0]]}`:                "states[0] has 3 values, but the robot has 2 (p, v)",
		`{"state_names": ["v", "p"], "dt": 0.1}`: "in the order v, p",
		`{"states": `:                            "unexpected end of JSON",
	} {
		_, err := must(Load(problemPath("lqr"), "planner.guess_file="+saved(t, "guess.csv", text))).Task(SVTrajOpt, autodiff.Options{})
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "guess.csv") {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}
