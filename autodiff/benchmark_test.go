package autodiff_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"gorgonia.org/gorgonia"
)

// The problem is two-gaussians, for 32 particles.
const (
	particles  = 32
	blobHeight = 1e5 / math.Pi
)

var blobCentres = []float64{-1.5, 1.5}

// compiledGradient returns a function that fills the gradient, as [particle][step][dimension].
func compiledGradient(tb testing.TB, horizon int, controls []float64, options autodiff.Options) (forward func(), gradient func() []float64) {
	blobs := graph.NewTable("blobs", 1, blobCentres)
	r := must(autodiff.NewRollout(autodiff.RolloutConfig{
		Dynamics: models.SingleIntegrator(2).Euler(dt), Horizon: horizon, Particles: particles, Options: options,
		Cost: costFuncs{
			func(s graph.Step) graph.Expr {
				return s.SumRows(blobs, func(row graph.Vec) graph.Expr {
					return graph.Exp(s.State.Sub(graph.Vec{row[0], {}}).SquaredNorm().Mul(-2))
				}).Mul(blobHeight)
			},
			func(s graph.Step) graph.Expr { return s.State.Sub(graph.Consts(0, 5)).SquaredNorm().Mul(1000) },
		},
	}))
	in, out := autodiff.RolloutInputs{Particles: controls, Start: []float64{0, -5}}, autodiff.RolloutInputs{Particles: make([]float64, len(controls))}
	costs, ones := make([]float64, particles), slices.Repeat([]float64{1}, particles)
	forward = func() {
		if err := r.Forward(costs, in); err != nil {
			tb.Fatal(err)
		}
	}
	return forward, func() []float64 {
		if forward(); r.Backward(out, ones, nil) != nil {
			tb.Fatal("no gradient")
		}
		return out.Particles
	}
}

// unrolledGradient is the same in Gorgonia's own ops, each on a vector of all the particles.
func unrolledGradient(tb testing.TB, horizon int, controls []float64) (run func(), read func() []float64) {
	g, constant := gorgonia.NewGraph(), func(x float64) *gorgonia.Node { return gorgonia.NewConstant(x) }
	vector := func(value func(i int) float64) *gorgonia.Node {
		values := make([]float64, particles)
		for i := range values {
			values[i] = value(i)
		}
		return must(autodiff.Variable(g, values, particles))
	}
	add := func(a, b *gorgonia.Node) *gorgonia.Node { return must(gorgonia.Add(a, b)) }
	times := func(a *gorgonia.Node, k float64) *gorgonia.Node { return must(gorgonia.Mul(a, constant(k))) }
	squared := func(a *gorgonia.Node, from float64) *gorgonia.Node {
		if from != 0 {
			a = must(gorgonia.Sub(a, constant(from)))
		}
		return must(gorgonia.Square(a))
	}
	var inputs gorgonia.Nodes
	x, density := gorgonia.Nodes{vector(func(int) float64 { return 0 }), vector(func(int) float64 { return -5 })}, vector(func(int) float64 { return 0 })
	for step := range horizon {
		for _, centre := range blobCentres {
			density = add(density, must(gorgonia.Exp(times(add(squared(x[0], centre), squared(x[1], 0)), -2))))
		}
		for k := range x {
			u := vector(func(i int) float64 { return controls[(i*horizon+step)*2+k] })
			inputs, x[k] = append(inputs, u), add(x[k], times(u, dt))
		}
	}
	cost := add(times(density, blobHeight), times(add(squared(x[0], 0), squared(x[1], 5)), 1000))
	gradients := must(gorgonia.Grad(must(gorgonia.Sum(cost)), inputs...))
	machine := gorgonia.NewTapeMachine(g)
	return func() { machine.Reset(); check(tb, machine.RunAll()) }, func() (all []float64) {
		for i := range particles {
			for _, n := range gradients {
				all = append(all, n.Value().Data().([]float64)[i])
			}
		}
		return all
	}
}

func randomControls(horizon int) []float64 {
	controls := normals(rand.New(rand.NewPCG(1, 2)), particles*horizon*2)
	for i := 1; i < len(controls); i += 2 {
		controls[i] += 10 / dt / float64(horizon)
	}
	return controls
}

func TestTheBenchmarksComputeOneGradient(t *testing.T) {
	controls := randomControls(12)
	run, want := unrolledGradient(t, 12, controls)
	run()
	_, got := compiledGradient(t, 12, controls, autodiff.Options{})
	wantClose(t, "gradient", got(), want(), 1e-10)
}

func BenchmarkGradient(b *testing.B) {
	b.Run("unrolled-tape", func(b *testing.B) {
		run, _ := unrolledGradient(b, 64, randomControls(64))
		b.ReportAllocs()
		for b.Loop() {
			run()
		}
	})
	for _, options := range compiledBackends() {
		for _, horizon := range []int{64, 640} {
			b.Run(fmt.Sprint(cmp.Or(options.InstructionSet, "portable"), "/", horizon), func(b *testing.B) {
				options.Workers = 1
				before := heap()
				_, gradient := compiledGradient(b, horizon, randomControls(horizon), options)
				gradient()
				kept := heap() - before
				b.ReportAllocs()
				for b.Loop() {
					gradient()
				}
				b.ReportMetric(kept/1024, "KiB-kept")
			})
		}
	}
}

func BenchmarkForward(b *testing.B) {
	forward, _ := compiledGradient(b, 64, randomControls(64), autodiff.Options{Workers: 1})
	for b.Loop() {
		forward()
	}
}

func heap() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}

// BenchmarkArithmeticLimit runs nothing but independent multiply-adds, in registers.
func BenchmarkArithmeticLimit(b *testing.B) {
	const samples, chains, repeats = 512, 3, 5000
	f := function(chains, func(g *graph.Graph, x graph.Vec) graph.Vec {
		return g.Repeat(repeats/10, x, func(x graph.Vec) graph.Vec {
			for range 10 {
				x = x.Mul(x).Add(graph.Fill(chains, 0.1))
			}
			return x
		})
	})
	p, x := must(autodiff.Compile(f, autodiff.Options{Workers: 1})), columns(chains, samples)
	for b.Loop() {
		check(b, p.Eval(x, x))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*samples*chains*repeats), "ns/sample-op")
}
