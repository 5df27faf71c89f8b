package scenarios

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	kinds "github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// stranger is the plant of a file in testdata/uncertain, written apart from it.
type stranger struct {
	name     string
	names    []string
	draw     func(rng *rand.Rand) []float64
	slope    func(x []float64, u float64, θ []float64) []float64
	succeeds func(states [][]float64) bool
}

func between(rng *rand.Rand, low, high float64) float64 { return low + (high-low)*rng.Float64() }

// eitherWay is a motor that is strong enough for its task.
func eitherWay(rng *rand.Rand) float64 { return math.Copysign(between(rng, 0.5, 2), rng.NormFloat64()) }

// settles reports whether the last fifth of the states all pass a test.
func settles(passes func(x []float64) bool) func([][]float64) bool {
	return func(states [][]float64) bool {
		return !slices.ContainsFunc(states[len(states)*4/5:], func(x []float64) bool { return !passes(x) })
	}
}

func isUpright(angle float64) bool { return math.Abs(math.Remainder(angle, 2*math.Pi)) < 0.2 }

var (
	strangePendulum = stranger{
		"pendulum", []string{"length", "damping", "motor"},
		func(rng *rand.Rand) []float64 {
			return []float64{between(rng, 0.5, 2), between(rng, 0.1, 0.4), eitherWay(rng)}
		},
		func(x []float64, u float64, θ []float64) []float64 {
			return []float64{x[1], 9.81*math.Sin(x[0])/θ[0] - θ[1]*x[1] + θ[2]*u}
		},
		settles(func(x []float64) bool { return isUpright(x[0]) }),
	}
	strangeCartpole = stranger{
		"cartpole", []string{"pole", "half_length", "motor"},
		func(rng *rand.Rand) []float64 {
			return []float64{between(rng, 0.1, 0.4), between(rng, 0.25, 1), eitherWay(rng)}
		},
		func(x []float64, u float64, θ []float64) []float64 { // from the mass matrix
			sin, cos := math.Sincos(x[1])
			a, b, c := 1+θ[0], θ[0]*θ[1]*cos, 4.0/3*θ[0]*θ[1]*θ[1]
			force, torque := θ[2]*u+θ[0]*θ[1]*x[3]*x[3]*sin, θ[0]*9.81*θ[1]*sin
			return []float64{x[2], x[3], (c*force - b*torque) / (a*c - b*b), (a*torque - b*force) / (a*c - b*b)}
		},
		settles(func(x []float64) bool { return isUpright(x[1]) }),
	}
	strangeSlider = stranger{
		"slider", []string{"motor"}, func(rng *rand.Rand) []float64 { return []float64{eitherWay(rng)} },
		func(x []float64, u float64, θ []float64) []float64 { return []float64{x[1], θ[0]*u - 0.5*x[1]} },
		settles(func(x []float64) bool { return math.Abs(x[0]-2) < 0.1 }),
	}
	strangeCliff = stranger{
		"cliff", []string{"grip"}, func(rng *rand.Rand) []float64 { return []float64{between(rng, 0.5, 4)} },
		func(x []float64, u float64, θ []float64) []float64 {
			return []float64{x[1], 3*max(u, 0) + θ[0]*min(u, 0)}
		},
		func(states [][]float64) bool {
			return !slices.ContainsFunc(states, func(x []float64) bool { return x[0] > 4.5 }) && states[len(states)-1][0] > 3.7
		},
	}
)

// advance takes ten midpoint steps.
func (s stranger) advance(x []float64, u float64, θ []float64, dt float64) []float64 {
	x = slices.Clone(x)
	for range 10 {
		floats.AddScaled(x, dt/10, s.slope(floats.AddScaledTo(slices.Clone(x), x, dt/20, s.slope(x, u, θ)), u, θ))
	}
	return x
}

// tally is how a controller fared on some plants.
type tally struct {
	trials, successes int
	errors, stepMS    []float64
	covered           [3]float64 // the share of estimates within two deviations, at the 5th step, the 25th and the last
}

func (a tally) String() string {
	return fmt.Sprintf("%d of %d succeed; median error %.2f %%; within two deviations %.3f; %.2f ms a step", a.successes, a.trials, 100*median(a.errors), a.covered, median(a.stepMS))
}

// meet runs a controller on plants with random parameters.
func (s stranger) meet(t *testing.T, trials int, overrides ...string) tally {
	spec := taskAt(t, 64, "", "testdata/uncertain/"+s.name+".yaml", overrides...).Spec()
	spec.Options.Workers = 1
	all := tally{trials: trials}
	for trial := range uint64(trials) {
		rng, controller := rand.New(rand.NewPCG(trial, 17)), must(task.NewController(spec, trial))
		θ, states := s.draw(rng), [][]float64{spec.Start}
		for step := range spec.Steps {
			told := slices.Clone(states[step])
			for i, noise := range spec.Robot.SensorNoise {
				told[i] += noise * rng.NormFloat64()
			}
			answer, err := controller.Step(task.Request{State: told})
			if err != nil {
				t.Fatalf("trial %d, step %d: %v", trial, step, err)
			}
			states, all.stepMS = append(states, s.advance(states[step], answer.Control[0], θ, spec.Dt)), append(all.stepMS, 1e3*answer.Time.Seconds())
			for k, name := range s.names {
				miss, moment := math.Abs(answer.Estimates[name].Mean-θ[k]), slices.Index([]int{5, 25, spec.Steps - 1}, step)
				if moment >= 0 && miss <= 2*answer.Estimates[name].Std {
					all.covered[moment] += 1 / float64(trials*len(θ))
				}
				if moment == 2 {
					all.errors = append(all.errors, miss/math.Abs(θ[k]))
				}
			}
		}
		if s.succeeds(states) {
			all.successes++
		}
	}
	return all
}

func TestFigureUnknownParameters(t *testing.T) {
	for _, s := range []stranger{strangePendulum, strangeSlider, strangeCartpole}[:seeds(2, 3)] {
		for _, planner := range []string{NewtonMPC, SVMPC, MPPI, CEM, Nonparametric} {
			t.Run(s.name+"/"+planner, func(t *testing.T) {
				if t.Parallel(); planner != NewtonMPC && s.name != "slider" {
					long(t)
				}
				got := s.meet(t, seeds(2, 100), "planner.name="+planner)
				if t.Log(got); planner == NewtonMPC && (got.successes*100 < 95*got.trials || median(got.errors) > 0.03) || s.name == "slider" && got.successes*2 < got.trials {
					t.Fail()
				}
				if got.trials >= 100 && (slices.Min(got.covered[:]) < 0.85 || got.covered[2] > 0.99) {
					t.Error("the spread does not match the error")
				}
			})
		}
	}
}

func TestFigureRiskHalvesTheFailures(t *testing.T) {
	long(t)
	for _, planner := range []string{NewtonMPC, SVMPC, MPPI}[:seeds(1, 3)] {
		t.Run(planner, func(t *testing.T) {
			t.Parallel()
			trials := seeds(30, 200)
			mean, cautious := strangeCliff.meet(t, trials, "planner.name="+planner), strangeCliff.meet(t, trials, "planner.name="+planner, "planner.risk=0.1")
			if t.Logf("the mean: %v\nrisk 0.1: %v", mean, cautious); 2*(trials-cautious.successes) > trials-mean.successes || mean.successes == trials {
				t.Fail()
			}
		})
	}
}

// The controller that knows the truth is given ranges of a thousandth about it, so that it has the same filter of the state.
func TestFigureTheCostOfNotKnowing(t *testing.T) {
	for _, name := range []string{"unknown-pendulum", "delivery"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			trials, stated := seeds(1, 100), taskOf(t, NewtonMPC, name).Spec()
			var costs [3]float64
			var successes [3]int
			for trial := range trials {
				rng, truth, narrow := rand.New(rand.NewPCG(uint64(trial), 3)), []string{"plant.changes=null"}, []string{}
				for _, parameter := range slices.Sorted(maps.Keys(stated.Robot.Uncertain)) {
					limits := stated.Robot.Uncertain[parameter]
					value := between(rng, limits[0], limits[1])
					if parameter == "motor" {
						value = eitherWay(rng) / 2 * limits[1]
					}
					truth = append(truth, fmt.Sprintf("plant.parameters.%s=%v", parameter, value))
					narrow = append(narrow, fmt.Sprintf("robot.parameters.%s=%v", parameter, value), fmt.Sprintf("robot.uncertain.%s=[%v, %v]", parameter, value-5e-4*math.Abs(value), value+5e-4*math.Abs(value)))
				}
				for i, more := range [][]string{nil, narrow, {"robot.uncertain=null"}} {
					r := solve(t, taskOf(t, NewtonMPC, name, slices.Concat(truth, more)...), trial+1)
					if costs[i] += r.Cost / float64(trials); r.Success {
						successes[i]++
					}
				}
			}
			t.Logf("inferring, knowing, and keeping the stated values: mean costs %.4g; successes %v of %d", costs, successes, trials)
			if costs[0] > float64(seeds(150, 115))/100*costs[1] || trials > 1 && costs[2] < costs[0] {
				t.Fail()
			}
		})
	}
}

func TestARunFollowsALoadAndReportsIt(t *testing.T) {
	task := taskOf(t, NewtonMPC, "delivery", "steps=200")
	task.Record = true
	r := solve(t, task, 1)
	if mass := r.History.Beliefs[1]; math.Abs(mass.Estimates[130].Mean-10) > 0.1 || math.Abs(r.Estimates["mass"].Mean-30) > 0.5 || mass.Truth[150] != 30 {
		t.Errorf("the mass was %v, and ends at %v", mass.Estimates[130], r.Estimates["mass"])
	}
	if again := solve(t, task, 1); !maps.Equal(again.Estimates, r.Estimates) || again.Cost != r.Cost {
		t.Error("the same seed gave another result")
	}
}

func TestAWrongIntegratorWidensTheBelief(t *testing.T) {
	r := solve(t, taskOf(t, NewtonMPC, swinging, "robot.integrator=euler", "plant.integrator=rk4", "robot.sensor_noise=0"), 1)
	if got := r.Estimates["length"]; math.Abs(got.Mean-1) > 3*got.Std || got.Std > 0.1 {
		t.Errorf("got %v, want 1", got)
	}
}

func TestAControllerIsNotToldTheTruth(t *testing.T) {
	first := func(motor string) float64 {
		return solve(t, taskOf(t, NewtonMPC, "testdata/uncertain/slider.yaml", "steps=1", "planner.horizon=20", "robot.parameters.motor="+motor), 1).Controls[0][0]
	}
	if forwards, backwards := first("1"), first("-1"); forwards != backwards {
		t.Errorf("its first commands are %v and %v", forwards, backwards)
	}
}

func TestAModelInGoIsInferredWithoutAllocating(t *testing.T) {
	gain := graph.NewParam("gain", 1)
	spec := task.Spec{
		Dt: 0.1, Steps: 40, Start: []float64{0}, Goal: &task.Goal{State: []float64{1}, Tolerance: 0.02, Hold: 1}, Options: autodiff.Options{Workers: 1},
		Robot: kinds.Robot{
			ControlLimits: [][2]float64{{-1, 1}}, Uncertain: map[string][2]float64{"gain": {-3, 3}}, Parameters: map[string]float64{"gain": -2}, SensorNoise: []float64{0.002},
			Model: kinds.Custom{State: []string{"x"}, Control: []string{"u"}, Parameters: []*graph.Param{gain}, Derivative: func(s graph.Step) graph.Vec {
				return s.Control.Mul(s.Param(gain))
			}},
		},
	}
	if r := must(task.Run(t.Context(), spec)); !r.Success || math.Abs(r.Estimates["gain"].Mean+2) > 0.05 {
		t.Errorf("%s, with %v", r.Outcome, r.Estimates)
	}
	controller, state := must(task.NewController(spec, 1)), []float64{0}
	step := func() { state[0] += 0.1 * 1.5 * must(controller.Step(task.Request{State: state})).Control[0] }
	for range 5 {
		step()
	}
	if allocations := testing.AllocsPerRun(150, step); allocations > 0 || math.Abs(state[0]-1) > 0.02 {
		t.Errorf("%v allocations, and the state is %v", allocations, state)
	}
}

func TestAServerAnswersWithEstimates(t *testing.T) {
	server, out := must(NewServer(must(Load("testdata/uncertain/slider.yaml")), NewtonMPC, 1, autodiff.Options{})), &strings.Builder{}
	must(0, server.Serve(strings.NewReader(`{"state": [0, 0]}`+"\n"+`{"parameters": {"motor": 1}}`+"\n"), out))
	if !strings.Contains(out.String(), `"estimates":{"motor":{"mean":`) || !strings.Contains(out.String(), "it is being inferred") {
		t.Error(out)
	}
}

func TestMistakesAboutUncertaintyAreNamed(t *testing.T) {
	for override, want := range map[string]string{
		"robot.uncertain.moter=[0, 1]":                       "robot.uncertain.moter: it is not among the robot's parameters; did you mean",
		"robot.uncertain.motor=[2, 1]":                       "robot.uncertain.motor: the range from 2 to 1",
		"robot.uncertain.motor=3":                            "robot.uncertain.motor",
		"planner.risk=0":                                     "planner.risk",
		"planner.risk=1.5":                                   "planner.risk",
		"robot.sensor_noise=[1, 2, 3]":                       "robot.sensor_noise",
		"plant.changes=[{time: 1, parameters: {weight: 2}}]": "plant.changes[0].parameters.weight",
		"plant.parameters.motor=5":                           "the plant's value, 5, is outside the range",
		"robot.uncertain=null,planner.risk=0.2":              "planner.risk has no effect",
	} {
		overrides := []string{override}
		if before, after, two := strings.Cut(override, ",planner"); two {
			overrides = []string{before, "planner" + after}
		}
		if said, _ := complaint(NewtonMPC, "slider.yaml", string(must(os.ReadFile("testdata/uncertain/slider.yaml"))), overrides...); !strings.Contains(said, want) {
			t.Errorf("%s: got %q, want %q", override, said, want)
		}
	}
}

func BenchmarkInferenceStep(b *testing.B) {
	for _, name := range []string{"unknown-pendulum", "delivery", "testdata/uncertain/cartpole.yaml"} {
		for _, planner := range []string{NewtonMPC, MPPI} {
			b.Run(filepath.Base(name)+"/"+planner, func(b *testing.B) {
				with, without := taskOf(b, planner, name), taskOf(b, planner, name, "robot.uncertain=null", "plant=null")
				var ratios, steps []float64
				for b.Loop() {
					step := must(with.Solve(b.Context(), 1)).Timing.StepMS.P50
					ratios, steps = append(ratios, step/must(without.Solve(b.Context(), 1)).Timing.StepMS.P50), append(steps, step)
				}
				b.ReportMetric(median(ratios), "times-without")
				b.ReportMetric(median(steps), "ms/step")
			})
		}
	}
}
