package autodiff_test

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// compiledBackends lists portable, then native on every instruction set of this machine.
func compiledBackends() []autodiff.Options {
	all := []autodiff.Options{{Backend: autodiff.Portable}}
	for _, set := range autodiff.InstructionSets() {
		all = append(all, autodiff.Options{InstructionSet: set})
	}
	return all
}

func eachBackend(t *testing.T, test func(t *testing.T, options autodiff.Options)) {
	for _, options := range append(compiledBackends(), autodiff.Options{Backend: autodiff.Gorgonia}) {
		t.Run(cmp.Or(string(options.Backend), options.InstructionSet), func(t *testing.T) { test(t, options) })
	}
}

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

func columns(n, samples int) [][]float64 {
	all := make([][]float64, n)
	for i := range all {
		all[i] = make([]float64, samples)
	}
	return all
}

func evaluate(t testing.TB, f *graph.Function, options autodiff.Options, inputs ...[]float64) [][]float64 {
	t.Helper()
	p := must(autodiff.Compile(f, options))
	if options.InstructionSet != "" && p.Engine().Backend != autodiff.Native {
		t.Fatalf("fell back: %v", p.Engine().Fallback)
	}
	outputs := columns(len(f.Outputs), len(inputs[0]))
	check(t, p.Eval(outputs, inputs))
	return outputs
}

func function(inputs int, build func(g *graph.Graph, x graph.Vec) graph.Vec) *graph.Function {
	g := graph.New()
	x := g.Inputs("x", inputs)
	return must(g.Function(x, build(g, x)))
}

func sameBits(a, b float64) bool {
	return math.Float64bits(a) == math.Float64bits(b) || math.IsNaN(a) && math.IsNaN(b)
}

func wantClose(t testing.TB, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Fatalf("%s: %d values, want %d", what, len(got), len(want))
	}
	for i := range want {
		if !sameBits(got[i], want[i]) && !(math.Abs(got[i]-want[i]) <= tolerance*(1+math.Abs(want[i]))) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, got[i], want[i])
		}
	}
}

func normals(rng *rand.Rand, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

// grower builds a random graph whose values stay of modest size.
type grower struct {
	*rand.Rand
	g     *graph.Graph
	table *graph.Table
	param *graph.Param
}

const kindsOfOp = 35

func (w grower) op(kind, depth int, pool graph.Vec) graph.Expr {
	pick := func() graph.Expr { return pool[w.IntN(len(pool))] }
	a, b, c := pick(), pick(), pick()
	positive := a.Square().Add(0.5)
	body := func(extra graph.Vec) graph.Vec { return w.grow(append(extra, a, b, c), 6, depth+1) }
	last := func(v graph.Vec) graph.Expr { return graph.Sin(v[len(v)-3:].Sum()) }
	if depth > 1 {
		kind %= kindsOfOp - 5
	}
	return []func() graph.Expr{
		func() graph.Expr { return a.Add(b).Mul(0.6) },
		func() graph.Expr { return a.Sub(b).Mul(0.6) },
		func() graph.Expr { return graph.Tanh(a.Mul(b).Add(c)) },
		func() graph.Expr { return graph.Sin(a.Mul(b).Sub(c)) },
		func() graph.Expr { return graph.Cos(c.Sub(a.Mul(b))) },
		func() graph.Expr { return b.Div(positive) },
		func() graph.Expr { return a.Neg() },
		func() graph.Expr { return positive.Pow(graph.Sin(b).Mul(0.5)) },
		func() graph.Expr { return graph.Sin(a).Pow(5) },
		func() graph.Expr { return graph.Sqrt(positive) },
		func() graph.Expr { return graph.Exp(graph.Cos(a)) },
		func() graph.Expr { return graph.Log(positive) },
		func() graph.Expr { return graph.Tan(graph.Sin(a)) },
		func() graph.Expr { return graph.Asin(graph.Sin(a).Mul(0.9)).Add(graph.Acos(graph.Cos(b).Mul(0.9))) },
		func() graph.Expr { return graph.Atan2(a, b.Add(0.1)).Add(graph.Atan(c)) },
		func() graph.Expr { return graph.Abs(a.Add(0.3)) },
		func() graph.Expr { return graph.Min(a, b) },
		func() graph.Expr { return graph.Max(a, b) },
		func() graph.Expr { return graph.Clamp(a, -0.7, 0.9) },
		func() graph.Expr { return graph.Select(a.Less(0.2), b, c) },
		func() graph.Expr { return graph.Select(graph.Floor(a.Add(0.37)), b, c) },
		func() graph.Expr { return a.GreaterEq(0.1).Add(graph.Round(b).Equal(1)).Add(c.Mul(0.5)) },
		func() graph.Expr { return graph.Wrap(a.Mul(3)).Mul(0.3) },
		func() graph.Expr { return graph.Softplus(a).Sub(graph.Sigmoid(b)) },
		func() graph.Expr { return graph.Vec{a, b, graph.Const(0.1)}.Norm().Mul(0.6) },
		func() graph.Expr {
			return graph.Mat{{positive.Add(1), graph.Sin(b)}, {graph.Sin(b), graph.Const(2)}}.Solve(graph.Vec{b, c})[0]
		},
		func() graph.Expr { return w.g.Lookup(w.table, a.Mul(4).Add(3.3)).Mul(graph.Sin(b)) },
		func() graph.Expr { return w.g.Param(w.param)[w.IntN(2)].Mul(a) },
		func() graph.Expr {
			return graph.Gaussians(3, 7, graph.Floor(a.Square().Add(0.3)), 1).Sum().Mul(graph.Sin(b))
		},
		func() graph.Expr { return w.g.Import(gorgonia.Expm1(w.g.Node(graph.Sin(a)))) },
		func() graph.Expr {
			return w.g.SumRows(w.table, func(row graph.Vec) graph.Expr { return last(body(row)) })
		},
		func() graph.Expr {
			return w.g.MinRows(w.table, func(row graph.Vec) graph.Expr { return last(body(row)) })
		},
		func() graph.Expr {
			return w.g.SumRowsIf(a.Greater(0.8), w.table, func(row graph.Vec) graph.Expr { return last(body(row)) })
		},
		func() graph.Expr {
			return graph.Min(w.g.MinRowsIf(b.Less(-0.6), w.table, func(row graph.Vec) graph.Expr { return last(body(row)) }), 0.9)
		},
		func() graph.Expr {
			return w.g.Repeat(w.IntN(4), graph.Vec{a, b, c}, func(s graph.Vec) graph.Vec {
				return graph.Vec{s[1], s[0], last(body(s))} // The swap needs the moves to happen at once.
			}).Sum().Mul(0.4)
		},
	}[kind]()
}

func (w grower) grow(pool graph.Vec, ops, depth int) graph.Vec {
	for i := range ops {
		kind := w.IntN(kindsOfOp)
		if depth == 0 {
			kind = i % kindsOfOp
		}
		pool = append(pool, w.op(kind, depth, pool))
	}
	return pool
}

func TestBackendsAgreeOnRandomGraphs(t *testing.T) {
	seeds := uint64(30)
	if testing.Short() || os.Getenv("STEINMPC_LONG") == "" { // An emulator is slow, and CI runs them all.
		seeds = 8
	}
	for seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			const inputs, samples = 5, 37
			rng := rand.New(rand.NewPCG(seed, 1))
			f := function(inputs, func(g *graph.Graph, x graph.Vec) graph.Vec {
				w := grower{rng, g, graph.NewTable("rows", 2, normals(rng, 6)), graph.NewParam("p", 0.4, -0.8)}
				pool := w.grow(x, kindsOfOp*(1+int(seed%2)), 0)
				return graph.Vec{pool.Dot(graph.Consts(normals(rng, len(pool))...))}
			})
			gradient := must(autodiff.Gradient(f))
			x := make([][]float64, inputs)
			for i := range x {
				x[i] = normals(rng, samples)
			}
			for _, each := range []*graph.Function{f, gradient} {
				reference := evaluate(t, each, autodiff.Options{Backend: autodiff.Gorgonia}, x...)
				portable := evaluate(t, each, autodiff.Options{Backend: autodiff.Portable}, x...)
				for _, options := range compiledBackends() {
					for i, got := range evaluate(t, each, options, x...) {
						wantClose(t, "against the tape machine", got, reference[i], 1e-10)
						wantClose(t, options.InstructionSet+" against portable", got, portable[i], 0)
					}
				}
			}

			p, point := must(autodiff.Compile(f, autodiff.Options{})), make([]float64, inputs)
			slopes := make([]float64, inputs)
			for i, slope := range evaluate(t, gradient, autodiff.Options{}, x...) {
				point[i], slopes[i] = x[i][0], slope[0]
			}
			check(t, autodiff.CheckGradient(func(at []float64) float64 {
				y := columns(1, 1)
				check(t, p.Eval(y, slices.Collect(slices.Chunk(at, 1))))
				return y[0][0]
			}, point, slopes, 1e-6))
		})
	}
}

func TestManyCarriedValuesSurviveSpilling(t *testing.T) {
	const n, repeats = 50, 7
	f := function(n, func(g *graph.Graph, x graph.Vec) graph.Vec {
		return g.Repeat(repeats, x, func(s graph.Vec) graph.Vec { return append(s[1:], s[0]) })
	})
	x := slices.Collect(slices.Chunk(normals(rand.New(rand.NewPCG(1, 2)), n*9), 9))
	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		for i, got := range evaluate(t, f, options, x...) {
			wantClose(t, "rotated", got, x[(i+repeats)%n], 0)
		}
	})
}

func TestALoopRunsIfAnyOneSampleNeedsIt(t *testing.T) {
	const samples = 70
	table := graph.NewTable("rows", 1, []float64{2, -3, 5})
	f := function(1, func(g *graph.Graph, x graph.Vec) graph.Vec {
		term := func(row graph.Vec) graph.Expr { return graph.Sqrt(x[0]).Mul(row[0]) } // NaN where it is not needed
		return graph.Vec{g.SumRowsIf(x[0].Greater(0), table, term).Add(graph.Min(g.MinRowsIf(x[0].Greater(0), table, term), 7))}
	})
	gradient := must(autodiff.Gradient(f))
	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		for needed := range samples {
			x, values, slopes := slices.Repeat([]float64{-1}, samples), slices.Repeat([]float64{7}, samples), make([]float64, samples)
			x[needed], values[needed], slopes[needed] = 4, 2, 0.25 // (4 − 3)·√x
			wantClose(t, "values", evaluate(t, f, options, x)[0], values, 1e-15)
			wantClose(t, "slopes", evaluate(t, gradient, options, x)[0], slopes, 1e-15)
		}
	})
}

func TestALoopThatNoSampleNeedsIsSkipped(t *testing.T) {
	calls := 0
	counted := graph.GoFunc{Name: "counted", Outputs: 1, Eval: func(_, _ []float64) { calls++ }}
	f := function(1, func(g *graph.Graph, x graph.Vec) graph.Vec {
		return graph.Vec{g.SumRowsIf(x[0], graph.NewTable("row", 1, []float64{1}), func(row graph.Vec) graph.Expr { return g.Call(counted, row)[0] })}
	})
	for _, x := range []float64{0, 1} {
		if evaluate(t, f, autodiff.Options{}, []float64{x}); calls != int(x) {
			t.Errorf("with the condition %v, the body ran %d times", x, calls)
		}
	}
}
