package autodiff_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// evaluateSingle runs a function of one output in float32, as one step of a rollout.
func evaluateSingle(t *testing.T, f *graph.Function, options autodiff.Options, inputs ...[]float64) []float64 {
	t.Helper()
	options.Precision = 32
	dynamics := graph.Dynamics{States: 1, Controls: f.Inputs, Dt: 1, Next: func(s graph.Step) graph.Vec { return s.Apply(f, s.Control) }}
	samples := len(inputs[0])
	r := must(autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: dynamics, Horizon: 1, Particles: samples, Options: options}))
	if options.InstructionSet != "" && r.Engine().Backend != autodiff.Native {
		t.Fatalf("fell back: %v", r.Engine().Fallback)
	}
	var particles, results []float64
	for i := range samples {
		for _, input := range inputs {
			particles = append(particles, input[i])
		}
	}
	states := make([]float64, 2*samples)
	check(t, r.Forward(nil, autodiff.RolloutInputs{Particles: particles, Start: []float64{0}}))
	check(t, r.Trace(autodiff.Trace{States: states}))
	for i := range samples {
		results = append(results, states[2*i+1])
	}
	return results
}

func single(x float64) float64 { return float64(float32(x)) }

func singleUlps(got, want float64) float64 {
	if sameBits(got, single(want)) {
		return 0
	}
	size := float32(math.Abs(want))
	if gap := math.Abs(got-want) / float64(math.Nextafter32(size, math.MaxFloat32)-size); !math.IsNaN(gap) {
		return gap
	}
	return math.Inf(1)
}

func TestMathsFunctionsAreWithinAFewUlpInFloat32(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 5))
	uniform := func(limit float64) func() float64 { return func() float64 { return limit * (2*rng.Float64() - 1) } }
	anySize := func(decades float64) func() float64 {
		return func() float64 { return math.Copysign(math.Pow(10, uniform(decades)()), rng.NormFloat64()) }
	}
	type pair struct {
		build func(x graph.Vec) graph.Expr
		want  func(x, y float64) float64
	}
	unary := func(f func(graph.Scalar) graph.Expr, want func(float64) float64) pair {
		return pair{func(x graph.Vec) graph.Expr { return f(x[0]) }, func(x, _ float64) float64 { return want(x) }}
	}
	for _, c := range []struct {
		name string
		pair
		x, y  func() float64
		limit float64
	}{
		{"exp", unary(graph.Exp, math.Exp), uniform(110), uniform(1), 2},
		{"log", unary(graph.Log, math.Log), anySize(44), uniform(1), 2},
		{"log near 1", unary(graph.Log, math.Log), uniform(2), uniform(1), 2},
		{"sin", unary(graph.Sin, math.Sin), uniform(100), uniform(1), 3},
		{"cos", unary(graph.Cos, math.Cos), anySize(8), uniform(1), 3},
		{"tanh", unary(graph.Tanh, math.Tanh), anySize(2), uniform(1), 4},
		{"atan2", pair{func(x graph.Vec) graph.Expr { return graph.Atan2(x[0], x[1]) }, goAtan2}, anySize(2), anySize(2), 4},
		{"pow", pair{func(x graph.Vec) graph.Expr { return x[0].Pow(x[1]) }, math.Pow}, anySize(0.5), uniform(8), 4},
	} {
		var x, y []float64
		for _, a := range specials {
			for _, b := range specials {
				x, y = append(x, single(a)), append(y, single(b))
			}
		}
		for range 10000 {
			x, y = append(x, single(c.x())), append(y, single(c.y()))
		}
		f := function(2, func(_ *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{c.build(x)} })
		portable := evaluateSingle(t, f, autodiff.Options{Backend: autodiff.Portable}, x, y)
		for _, options := range compiledBackends() {
			for i, got := range evaluateSingle(t, f, options, x, y) {
				if want := c.want(x[i], y[i]); singleUlps(got, want) > c.limit || !sameBits(got, portable[i]) {
					t.Errorf("%s(%v, %v) = %v on %+v and %v on portable, want %v: %v ulp", c.name, x[i], y[i], got, options, portable[i], want, singleUlps(got, want))
					break
				}
			}
		}
	}
}

func TestAMultiplyAddInFloat32IsRoundedOnce(t *testing.T) {
	// The product is 2⁻²⁴·(1 − 2⁻⁴⁶), just short of half a step. In float64 the sum is a tie, which would round up.
	a, b, c := 1+0x1p-23, 0x1p-24*(1-0x1p-23), 1+0x1p-23
	f := function(3, func(_ *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{x[0].Mul(x[1]).Add(x[2])} })
	for _, options := range compiledBackends() {
		wantClose(t, "sums", evaluateSingle(t, f, options, []float64{a, -a}, []float64{b, b}, []float64{c, -c}), []float64{c, -c}, 0)
	}
}

func TestBackendsAgreeOnRandomGraphsInFloat32(t *testing.T) {
	for seed := range uint64(4) {
		const inputs, samples = 5, 77
		rng := rand.New(rand.NewPCG(seed, 2))
		f := function(inputs, func(g *graph.Graph, x graph.Vec) graph.Vec {
			w := grower{rng, g, graph.NewTable("rows", 2, normals(rng, 6)), graph.NewParam("p", 0.4, -0.8)}
			pool := w.grow(x, kindsOfOp, 0)
			return graph.Vec{pool.Dot(graph.Consts(normals(rng, len(pool))...))}
		})
		gradient := must(autodiff.Gradient(f))
		slope := function(inputs, func(g *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{g.Apply(gradient, x).Sum()} })
		x := slices.Collect(slices.Chunk(normals(rng, inputs*samples), samples))
		for _, each := range []*graph.Function{f, slope} {
			portable := evaluateSingle(t, each, autodiff.Options{Backend: autodiff.Portable}, x...)
			for _, options := range compiledBackends() {
				wantClose(t, options.InstructionSet+" against portable", evaluateSingle(t, each, options, x...), portable, 0)
			}
			if each == f || seed == 0 {
				wantClose(t, "against the tape machine", portable, evaluateSingle(t, each, autodiff.Options{Backend: autodiff.Gorgonia}, x...), 1e-4)
			}
		}
	}
}

func TestConstantsThatGuardStillDoInFloat32(t *testing.T) {
	f := function(1, func(_ *graph.Graph, x graph.Vec) graph.Vec {
		return graph.Vec{x[0].Div(graph.Max(x[0], 1e-100)).Add(x[0].Mul(1e300))}
	})
	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		wantClose(t, "0/tiny + 0·huge", evaluateSingle(t, f, options, []float64{0}), []float64{0}, 0)
	})
}

func TestTablesChangeInPlaceInFloat32(t *testing.T) {
	data := []float64{1, 2, 3}
	table := graph.NewTable("table", 1, data)
	dynamics := graph.Dynamics{States: 1, Controls: 1, Dt: 1, Next: func(s graph.Step) graph.Vec {
		return graph.Vec{s.Lookup(table, s.Control[0]).Mul(100).Add(s.SumRows(table, func(row graph.Vec) graph.Expr { return row[0] }))}
	}}
	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		options.Precision, data[2] = 32, 3
		r, states := must(autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: dynamics, Horizon: 1, Particles: 1, Options: options})), []float64{0, 0}
		for _, want := range []float64{306, 407} {
			check(t, r.Forward(nil, autodiff.RolloutInputs{Particles: []float64{1e30}, Start: []float64{0}}))
			check(t, r.Trace(autodiff.Trace{States: states}))
			wantClose(t, "state", states[1:], []float64{want}, 0)
			data[2]++
		}
	})
}

// noiseRollout executes Gaussians, records them, and charges each step's first.
func noiseRollout(particles, samples, horizon int, offset float64, options autodiff.Options) *autodiff.Rollout {
	return must(autodiff.NewRollout(autodiff.RolloutConfig{
		Dynamics: graph.Dynamics{States: 1, Controls: 3, Noise: 1, Dt: 1, Next: func(s graph.Step) graph.Vec { return s.Noise }},
		Cost:     firstControlPlus(offset), Horizon: horizon, Particles: particles, Samples: samples, Options: options,
		Actor: autodiff.Actor{Width: 1, Act: func(d autodiff.Decision) autodiff.Action {
			return autodiff.Action{Control: d.Gaussians(3), Record: d.Gaussians(3)}
		}},
	}))
}

type firstControlPlus float64

func (c firstControlPlus) Running(s graph.Step) graph.Vec {
	return graph.Vec{graph.Round(s.Control[0].Mul(64)).Mul(1.0 / 64).Add(float64(c))}
}
func (firstControlPlus) Terminal(graph.Step) graph.Vec { return graph.Consts(0) }

func TestNoiseInFloat32IsStandardNormalAndIndependent(t *testing.T) {
	const n, horizon = 60_000, 3
	r := noiseRollout(1, n+1, horizon, 0, autodiff.Options{Precision: 32})
	var draws [][]float64
	for _, r.Key = range []uint32{1<<31 + 4, 1<<31 + 5} {
		trace := autodiff.Trace{Controls: make([]float64, (n+1)*horizon*3), States: make([]float64, (n+1)*(horizon+1))}
		check(t, r.Forward(nil, autodiff.RolloutInputs{Particles: make([]float64, horizon), Start: []float64{0}}))
		check(t, r.Trace(trace))
		column := func(values []float64, first, stride int) {
			z := make([]float64, n)
			for i := range z {
				z[i] = values[first+i*stride]
			}
			draws = append(draws, z)
		}
		for k := range horizon*3 + 1 { // The last is the next sample's first.
			column(trace.Controls, k, horizon*3)
		}
		column(trace.States, 1, horizon+1)
		column(trace.States, 2, horizon+1)
	}
	var squares [][]float64
	for i, z := range draws {
		squares = append(squares, floats.MulTo(make([]float64, n), z, z))
		for j := range i {
			if r := max(math.Abs(stat.Correlation(z, draws[j], nil)), math.Abs(stat.Correlation(squares[i], squares[j], nil))); r > 4.5/math.Sqrt(n) {
				t.Errorf("draws %d and %d, or their squares, have correlation %v", i, j, r)
			}
		}
		for rank, value := range slices.Sorted(slices.Values(z)) { // Kolmogorov–Smirnov, at the 0.1 % level
			if gap := math.Abs(distuv.UnitNormal.CDF(value) - float64(rank)/n); gap > 1.95/math.Sqrt(n) {
				t.Fatalf("draw %d is %v from the normal distribution at %v", i, gap, value)
			}
		}
	}
}

func TestSumsInFloat32KeepSmallDifferencesOnAnyWorkers(t *testing.T) {
	const horizon, offset = 200, 100_000 // The costs reach 2·10⁷, where float32 has only even numbers.
	for _, size := range [][2]int{{1, 1024}, {3, 192}, {5, 7}} {
		lanes := size[0] * size[1]
		weights := normals(rand.New(rand.NewPCG(1, 1)), lanes)
		var first []float64
		for workers, options := range compiledBackends() {
			options.Precision, options.Workers = 32, workers+1
			r := noiseRollout(size[0], size[1], horizon, offset, options)
			costs, sums, controls := make([]float64, lanes), make([]float64, size[0]*horizon*3), make([]float64, lanes*horizon*3)
			for range 2 { // The second run may be shared.
				check(t, r.Forward(costs, autodiff.RolloutInputs{Particles: make([]float64, size[0]*horizon), Start: []float64{0}}))
				check(t, r.SumRecords(sums, weights))
			}
			check(t, r.Trace(autodiff.Trace{Controls: controls}))
			wantCosts, wantSums := make([]float64, lanes), make([]float64, len(sums))
			for i, sample := range slices.Collect(slices.Chunk(controls, horizon*3)) {
				for step := range horizon {
					wantCosts[i] += offset + math.RoundToEven(64*sample[3*step])/64
				}
				floats.AddScaled(wantSums[i/size[1]*horizon*3:][:horizon*3], weights[i], sample)
			}
			wantClose(t, fmt.Sprint(size, " costs"), costs, wantCosts, 1e-12)
			wantClose(t, fmt.Sprint(size, " sums"), sums, wantSums, 2e-5)
			if first == nil {
				first = sums
			}
			wantClose(t, "against portable on one worker", sums, first, 0)
		}
	}
}

func TestAnUnknownPrecisionIsRefused(t *testing.T) {
	if err := (autodiff.Options{Precision: 16}).Validate(); err == nil || !strings.Contains(err.Error(), "32 or 64") {
		t.Error(err)
	}
}
