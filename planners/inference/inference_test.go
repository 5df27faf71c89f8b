package inference

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/steinmpc/steinmpc/graph"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func trials(few, full int) int {
	if os.Getenv("STEINMPC_FULL") != "" {
		return full
	}
	return few
}

const dt = 0.05

// system is a model, and a plant that is written apart from it.
type system struct {
	ranges          [][2]float64
	model           func(x graph.Vec, u graph.Expr, θ graph.Vec) graph.Vec
	plant           func(x []float64, u float64, θ []float64) []float64
	process, sensor []float64
}

func (s system) settings() Settings {
	var unknowns []Unknown
	for _, r := range s.ranges {
		unknowns = append(unknowns, Unknown{graph.NewParam("θ", 0), r[0], r[1]})
	}
	ode := graph.ODE{States: len(s.sensor), Controls: 1, Derivative: func(step graph.Step) graph.Vec {
		var θ graph.Vec
		for _, u := range unknowns {
			θ = append(θ, step.Param(u.Param)[0])
		}
		return s.model(step.State, step.Control[0], θ)
	}}
	return Settings{Dynamics: ode.Euler(dt).WithStateNoise(s.process...), Unknowns: unknowns, SensorNoise: s.sensor}
}

func (s system) truth(rng *rand.Rand) (θ []float64) {
	for _, r := range s.ranges {
		θ = append(θ, r[0]+(r[1]-r[0])*rng.Float64())
	}
	return θ
}

// log drives the plant with random controls. Its parameters are those of each step.
func (s system) log(rng *rand.Rand, steps int, θ func(step int) []float64) (log []Reading) {
	x, u := make([]float64, len(s.sensor)), 0.0
	for step := range steps + 1 {
		r := Reading{Time: float64(step) * dt, Control: []float64{u}}
		for j := range x {
			r.State = append(r.State, x[j]+s.sensor[j]*rng.NormFloat64())
		}
		log, u = append(log, r), 0.8*u+1.5*rng.NormFloat64()
		for j, slope := range s.plant(x, u, θ(step)) {
			x[j] += dt*slope + s.process[j]*rng.NormFloat64()
		}
	}
	return log
}

func always(θ ...float64) func(int) []float64 { return func(int) []float64 { return θ } }

// pendulum has an unknown length, mass and motor, and the motor's sign is unknown too.
var pendulum = system{
	ranges: [][2]float64{{0.5, 2}, {0.1, 0.8}, {-3, 3}}, process: []float64{0, 0.005}, sensor: []float64{0.01, 0.03},
	model: func(x graph.Vec, u graph.Expr, θ graph.Vec) graph.Vec {
		return graph.Vec{x[1], graph.Sin(x[0]).Mul(-9.81).Div(θ[0]).Sub(θ[1].Mul(x[1])).Add(θ[2].Mul(u).Div(θ[0].Square()))}
	},
	plant: func(x []float64, u float64, θ []float64) []float64 {
		return []float64{x[1], -9.81*math.Sin(x[0])/θ[0] - θ[1]*x[1] + θ[2]*u/(θ[0]*θ[0])}
	},
}

// sled is pushed by a function of its unknowns.
func sled(ranges [][2]float64, model func(θ graph.Vec) graph.Expr, plant func(θ []float64) float64) system {
	return system{
		ranges: ranges, process: []float64{0.002}, sensor: []float64{0.01},
		model: func(x graph.Vec, u graph.Expr, θ graph.Vec) graph.Vec { return graph.Vec{model(θ).Mul(u).Sub(x[0])} },
		plant: func(x []float64, u float64, θ []float64) []float64 { return []float64{plant(θ)*u - x[0]} },
	}
}

func observe(t testing.TB, e *Estimator, log []Reading) []Estimate {
	t.Helper()
	for _, r := range log {
		check(t, e.Observe(r))
	}
	return slices.Clone(e.Estimates())
}

func TestALinearGaussianProblemHasItsClosedForm(t *testing.T) {
	const steps, noise = 300, 0.02
	linear := system{
		ranges: [][2]float64{{-6, 6}, {-5, 5}}, process: []float64{noise}, sensor: []float64{0},
		model: func(x graph.Vec, u graph.Expr, θ graph.Vec) graph.Vec {
			return graph.Vec{θ[0].Mul(x[0]).Add(θ[1].Mul(u))}
		},
		plant: func(x []float64, u float64, θ []float64) []float64 { return []float64{θ[0]*x[0] + θ[1]*u} },
	}
	log := linear.log(rand.New(rand.NewPCG(1, 1)), steps, always(-1.5, 2))
	online, batch := must(New(linear.settings())), must(New(linear.settings()))
	for i, r := range log {
		if check(t, online.Observe(r)); i != 10 && i != 40 && i != steps {
			continue
		}
		a, b := mat.NewDense(i, 2, nil), mat.NewVecDense(i, nil)
		for k, r := range log[1 : i+1] {
			a.SetRow(k, []float64{dt * log[k].State[0] / noise, dt * r.Control[0] / noise})
			b.SetVec(k, (r.State[0]-log[k].State[0])/noise)
		}
		var mean mat.VecDense
		var covariance mat.Dense
		covariance.Mul(a.T(), a)
		check(t, mean.SolveVec(a, b))
		check(t, covariance.Inverse(&covariance))
		check(t, batch.Reset(1))
		check(t, batch.Fit(t.Context(), log[:i+1]))
		for k, got := range slices.Concat(online.Estimates(), batch.Estimates()) {
			std := math.Sqrt(covariance.At(k%2, k%2))
			if math.Abs(got.Mean-mean.AtVec(k%2)) > 0.08*std || math.Abs(got.Std/std-1) > 0.05 {
				t.Errorf("after %d steps: got %v, want %v ± %v", i, got, mean.AtVec(k%2), std)
			}
		}
	}
}

// coverage is the share of the estimates, at each of some steps, that are within two deviations of the truth.
func coverage(t *testing.T, s system, settings Settings, steps []int, spoil func(log []Reading)) (shares []float64) {
	e, count, changes := must(New(settings)), trials(25, 400), 0
	shares = make([]float64, len(steps))
	for trial := range uint64(count) {
		rng := rand.New(rand.NewPCG(trial, 1))
		θ, done := s.truth(rng), 0
		log := s.log(rng, slices.Max(steps), always(θ...))
		spoil(log)
		check(t, e.Reset(trial))
		for i, step := range steps {
			for k, got := range observe(t, e, log[done:step+1]) {
				if math.Abs(got.Mean-θ[k]) <= 2*got.Std {
					shares[i] += 1 / float64(count*len(θ))
				}
			}
			done = step + 1
		}
		changes += e.Changes()
	}
	t.Logf("after %v steps: %.3f; %d false changes in %d runs", steps, shares, changes, count)
	return shares
}

func TestFigureTheSpreadMatchesTheError(t *testing.T) {
	exact, unstated := pendulum, pendulum.settings()
	exact.sensor = []float64{0, 0}
	unstated.SensorNoise = nil
	steps, untouched := []int{3, 10, 30, trials(210, 300)}, func([]Reading) {}
	for name, shares := range map[string]func(t *testing.T) []float64{
		"noisy sensors":  func(t *testing.T) []float64 { return coverage(t, pendulum, pendulum.settings(), steps, untouched) },
		"exact sensors":  func(t *testing.T) []float64 { return coverage(t, exact, exact.settings(), steps, untouched) },
		"unstated noise": func(t *testing.T) []float64 { return coverage(t, pendulum, unstated, steps[2:], untouched) },
		"wild readings": func(t *testing.T) []float64 {
			return coverage(t, pendulum, pendulum.settings(), steps, func(log []Reading) {
				log[2].State[1], log[25].State[0], log[200].State[0], log[200].State[1] = 9, -1, 1e12, 1e300
			})
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			if got := shares(t); slices.Min(got) < 0.85 || got[len(got)-1] > 0.99 {
				t.Fail()
			}
		})
	}
}

func TestWhatTheMotionHidesStaysWide(t *testing.T) {
	ratio := sled([][2]float64{{1, 4}, {1, 4}, {0, 1}}, func(θ graph.Vec) graph.Expr { return θ[0].Div(θ[1]) }, func(θ []float64) float64 { return θ[0] / θ[1] })
	e := must(New(ratio.settings()))
	got := observe(t, e, ratio.log(rand.New(rand.NewPCG(1, 2)), 600, always(2, 2, 0.3)))
	// Along θ₀ = θ₁ the density is in proportion to θ, which has a mean of 2.8 and a deviation of 0.81.
	for k, want := range []Estimate{{2.8, 0.81}, {2.8, 0.81}, {0.5, math.Sqrt(1.0 / 12)}} {
		if math.Abs(got[k].Mean-want.Mean) > 0.35*want.Std || math.Abs(got[k].Std/want.Std-1) > 0.15 {
			t.Errorf("unknown %d: got %v, want %v", k, got[k], want)
		}
	}
}

func TestTwoModesLastUntilTheReadingsTellThemApart(t *testing.T) {
	square := system{
		ranges: [][2]float64{{-2, 2}}, process: []float64{0.002, 0.002}, sensor: []float64{0.01, 0.01},
		model: func(x graph.Vec, u graph.Expr, θ graph.Vec) graph.Vec {
			return graph.Vec{θ[0].Square().Mul(u).Sub(x[0]), θ[0].Mul(graph.Max(u.Sub(50), 0))}
		},
		plant: func(x []float64, u float64, θ []float64) []float64 { return []float64{θ[0]*θ[0]*u - x[0], 0} },
	}
	e, members := must(New(square.settings())), [][]float64{make([]float64, 20)}
	log := square.log(rand.New(rand.NewPCG(1, 3)), 400, always(-1.2))
	observe(t, e, log)
	if e.Draw(members); math.Abs(members[0][6]+1.2)+math.Abs(members[0][13]-1.2) > 0.02 {
		t.Fatalf("the members are %.2f", members)
	}
	x := e.State()
	kick := Reading{Time: 401 * dt, Control: []float64{52}, State: []float64{x[0] + dt*(1.44*52-x[0]), x[1] - dt*1.2*2}}
	if got := observe(t, e, []Reading{kick})[0]; math.Abs(got.Mean+1.2) > 0.01 || got.Std > 0.01 {
		t.Errorf("got %v", got)
	}
}

func TestFigureAChangeIsFollowed(t *testing.T) {
	e, count := must(New(pendulum.settings())), trials(20, 200)
	var covered, near [2]int
	for trial := range uint64(count) {
		rng := rand.New(rand.NewPCG(trial, 4))
		before := pendulum.truth(rng)
		before[2] = 1 + rng.Float64()
		after := []float64{before[0], before[1], before[2] * []float64{0.5, 1.3, -1}[trial%3]}
		log := pendulum.log(rng, 300, func(step int) []float64 { return [][]float64{before, after}[min(step/200, 1)] })
		check(t, e.Reset(trial))
		for i, part := range [][]Reading{log[:231], log[231:]} {
			got := observe(t, e, part)[2]
			if math.Abs(got.Mean-after[2]) < 2*got.Std {
				covered[i]++
			}
			if math.Abs(got.Mean/after[2]-1) < 0.1 {
				near[i]++
			}
		}
	}
	if t.Logf("of %d, after 30 and 100 steps: %v within two deviations, and %v within a tenth", count, covered, near); covered[1] < count*8/10 || near[1] < count*9/10 {
		t.Fail()
	}
}

func TestObservingAllocatesNothing(t *testing.T) {
	e, members := must(New(pendulum.settings())), slices.Collect(slices.Chunk(make([]float64, 24), 8))
	log := pendulum.log(rand.New(rand.NewPCG(1, 5)), 400, func(step int) []float64 { return []float64{1, 0.3, 2 - float64(step/250)} })
	observe(t, e, log[:3])
	if allocations := testing.AllocsPerRun(1, func() { // It runs twice.
		for _, r := range log[3:][:190] {
			check(t, e.Observe(r))
			e.Estimates()
			e.Draw(members)
		}
		log = log[190:]
	}); allocations > 0 || e.Changes() == 0 {
		t.Errorf("%v allocations, with %d changes", allocations, e.Changes())
	}
}

func TestAFitFindsUnstatedNoiseAndUnmeasuredStates(t *testing.T) {
	truth, settings := []float64{0.8, 0.4, -2}, pendulum.settings()
	settings.SensorNoise = nil
	e, log := must(New(settings)), pendulum.log(rand.New(rand.NewPCG(1, 6)), 3000, always(truth...))
	for i := range log {
		log[i].State[1] = math.NaN()
	}
	check(t, e.Fit(t.Context(), log))
	for k, got := range e.Estimates() {
		if math.Abs(got.Mean-truth[k]) > 3*got.Std || got.Std > 0.02*math.Abs(truth[k]) {
			t.Errorf("got %v, want %v", got, truth[k])
		}
	}
	if _, sensor := e.Noise(0); math.Abs(sensor/pendulum.sensor[0]-1) > 0.1 {
		t.Errorf("the sensor's noise is %v", sensor)
	}
}

func TestMistakesAreRefused(t *testing.T) {
	for want, change := range map[string]func(s *Settings){
		"lower end first":      func(s *Settings) { s.Unknowns[0].Low = 9 },
		"parameter of its own": func(s *Settings) { s.Unknowns[1] = s.Unknowns[0] },
		"sensor noise":         func(s *Settings) { s.SensorNoise = []float64{1} },
		"takes 1 to 16":        func(s *Settings) { s.Unknowns = nil },
		"among the 2 states":   func(s *Settings) { s.Angles = []int{2} },
		"no gradient":          func(s *Settings) { s.Dynamics = graph.GoDynamics(2, 1, dt, func(_, _, _ []float64) {}) },
	} {
		s := pendulum.settings()
		change(&s)
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	e := must(New(pendulum.settings()))
	check(t, e.Observe(Reading{State: []float64{0, 0}}))
	for _, r := range []Reading{{1, []float64{0}, []float64{0}}, {0, []float64{0, 0}, []float64{0}}, {1, []float64{0, 0}, nil}, {1, []float64{0, math.Inf(1)}, []float64{0}}} {
		if e.Observe(r) == nil {
			t.Errorf("%v was taken", r)
		}
	}
}

func BenchmarkObserve(b *testing.B) {
	e, log := must(New(pendulum.settings())), pendulum.log(rand.New(rand.NewPCG(1, 1)), 1000, always(1, 0.3, 2))
	for i := 0; b.Loop(); i++ {
		r := log[i%len(log)]
		if i%len(log) == 0 {
			check(b, e.Reset(1))
		}
		check(b, e.Observe(r))
	}
}
