package scenarios

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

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
	for _, planner := range []string{NewtonMPC, SVMPC, MPPI}[:seeds(2, 3)] {
		t.Run(planner, func(t *testing.T) {
			t.Parallel()
			trials := seeds(0, 200)
			mean, cautious := strangeCliff.meet(t, trials, "planner.name="+planner), strangeCliff.meet(t, trials, "planner.name="+planner, "planner.risk=0.1")
			if t.Logf("the mean: %v\nrisk 0.1: %v", mean, cautious); 2*(trials-cautious.successes) > trials-mean.successes || mean.successes == trials {
				t.Fail()
			}
		})
	}
}
