package autodiff_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// The sizes leave parts of a block, of a stretch, of a vector and of a tile over.
func TestAProductAndItsPullbackAreGonums(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 7))
	for _, size := range [][3]int{{1, 1, 1}, {6, 64, 8}, {13, 131, 37}, {70, 3, 5}} {
		rows, width, samples := size[0], size[1], size[2]
		w := graph.NewWeights("w", width, normals(rng, rows*width))
		f := function(width, func(g *graph.Graph, x graph.Vec) graph.Vec { return g.Product(w, x) })
		all := make([]int, width)
		for i := range all {
			all[i] = i
		}
		x, dy := mat.NewDense(width, samples, normals(rng, width*samples)), mat.NewDense(rows, samples, normals(rng, rows*samples))
		var y, dx mat.Dense
		y.Mul(mat.NewDense(rows, width, w.Values()), x)
		dx.Mul(mat.NewDense(rows, width, w.Values()).T(), dy)
		inputs, back := slices.Collect(slices.Chunk(slices.Concat(x.RawMatrix().Data, dy.RawMatrix().Data), samples)), must(f.Pullback(all...))
		var first []float64
		eachBackend(t, func(t *testing.T, options autodiff.Options) {
			got := slices.Concat(slices.Concat(evaluate(t, f, options, inputs[:width]...), evaluate(t, back, options, inputs...))...)
			if gap := floats.Distance(got, slices.Concat(y.RawMatrix().Data, dx.RawMatrix().Data), math.Inf(1)); !(gap < 1e-12) {
				t.Errorf("%v: it is off by %v", size, gap)
			}
			if first == nil {
				first = got
			} else if options.Backend != autodiff.Gorgonia && !slices.Equal(got, first) {
				t.Errorf("%v: its bits differ from the portable back end's", size)
			}
		})
	}
}

func TestAProductInALoopReadsNewWeights(t *testing.T) {
	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		w := graph.NewWeights("w", 2, []float64{1, 0, 0, 1})
		p, out := must(autodiff.Compile(function(2, func(g *graph.Graph, x graph.Vec) graph.Vec {
			return g.Repeat(10, x, func(x graph.Vec) graph.Vec { return g.Product(w, x) })
		}), options)), columns(2, 1)
		check(t, w.Set([]float64{1, 1, 1, 0}))
		if check(t, p.Eval(out, [][]float64{{1}, {0}})); out[0][0] != 89 || out[1][0] != 55 {
			t.Errorf("got %v, want Fibonacci's 89 and 55", out)
		}
	})
}

func TestAProductHasTheHessianOfItsEntries(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 7))
	inner, outer := normals(rng, 7*3), normals(rng, 2*7)
	hessian := func(times func(g *graph.Graph, values []float64, x graph.Vec) graph.Vec) []float64 {
		return slices.Concat(evaluate(t, function(3, func(g *graph.Graph, x graph.Vec) graph.Vec {
			y := times(g, outer, times(g, inner, x).Map(graph.Tanh))
			return slices.Concat(g.Derivatives(x).Hessian(y[0].Mul(y[1]).Add(y[0].Mul(x[2])))...)
		}), autodiff.Options{}, []float64{0.3}, []float64{-0.5}, []float64{0.9})...)
	}
	got := hessian(func(g *graph.Graph, values []float64, x graph.Vec) graph.Vec {
		return g.Product(graph.NewWeights("w", len(x), values), x)
	})
	want := hessian(func(_ *graph.Graph, values []float64, x graph.Vec) graph.Vec {
		return graph.ConstMat(slices.Collect(slices.Chunk(values, len(x)))).MulVec(x)
	})
	if !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestWeightsThatDoNotFitAreNamed(t *testing.T) {
	g := graph.New()
	x, w := g.Inputs("x", 2), graph.NewWeights("layer", 3, []float64{1, 2, 3})
	for _, err := range []error{g.Product(w, x)[0].Err(), g.Product(graph.NewWeights("layer", 2, []float64{1}), x)[0].Err(), w.Set([]float64{1})} {
		if err == nil || !strings.Contains(err.Error(), `"layer"`) {
			t.Errorf("got %v", err)
		}
	}
}

// BenchmarkLayer runs one of 256 by 256 on 512 samples, and then its activation alone.
func BenchmarkLayer(b *testing.B) {
	const width, samples = 256, 512
	w := graph.NewWeights("w", width, normals(rand.New(rand.NewPCG(3, 7)), width*width))
	for name, layer := range map[string]func(g *graph.Graph, x graph.Vec) graph.Vec{
		"product": func(g *graph.Graph, x graph.Vec) graph.Vec { return g.Product(w, x) },
		"tanh":    func(_ *graph.Graph, x graph.Vec) graph.Vec { return x.Map(graph.Tanh) },
	} {
		b.Run(name, func(b *testing.B) {
			spread := graph.NewWeights("spread", 1, w.Values()[:width])
			p := must(autodiff.Compile(function(1, func(g *graph.Graph, x graph.Vec) graph.Vec {
				return graph.Vec{layer(g, g.Product(spread, x)).Sum()}
			}), autodiff.Options{Workers: 1}))
			for in, out := [][]float64{w.Values()[:samples]}, columns(1, samples); b.Loop(); {
				check(b, p.Eval(out, in))
			}
		})
	}
}
