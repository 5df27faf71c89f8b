package costs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// compiled returns a function of n numbers, and the gradient of its first output.
func compiled(n int, body func(g *graph.Graph, x graph.Vec) graph.Vec) (values, gradient func(x ...float64) []float64) {
	g := graph.New()
	x := g.Inputs("x", n)
	y := body(g, x)
	caller := func(f *graph.Function) func(x ...float64) []float64 {
		p := must(autodiff.Compile(f, autodiff.Options{}))
		return func(x ...float64) []float64 {
			out := make([]float64, len(f.Outputs))
			return must(out, p.Eval(slices.Collect(slices.Chunk(out, 1)), slices.Collect(slices.Chunk(x, 1))))
		}
	}
	return caller(must(g.Function(x, y))), caller(must(autodiff.Gradient(must(g.Function(x, y[:1])))))
}

func TestQuadraticTerms(t *testing.T) {
	target := graph.NewParam("target", 1, 2)
	cost := Sum{State("state", target, 2, 3), Control("control", 0.5), Goal("goal", nil, 0, 0, 10)}
	values, _ := compiled(4, func(g *graph.Graph, x graph.Vec) graph.Vec {
		s := graph.Step{Graph: g, State: x[:3], Control: x[3:]}
		return slices.Concat(cost.Running(s), cost.Terminal(s))
	})
	if got, want := values(2, 4, 3, -2), []float64{14, 2, 0, 0, 0, 90}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestOneWeightChargesEveryControl(t *testing.T) {
	values, _ := compiled(2, func(g *graph.Graph, u graph.Vec) graph.Vec {
		return Sum{Control("all", 2), Control("first", 2, 0)}.Running(graph.Step{Graph: g, Control: u})
	})
	if got, want := values(3, 4), []float64{50, 18}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

var shapes = []Shape{
	Circle{[2]float64{0.5, 0.2}, 1},
	Box{[2]float64{0.3, -0.2}, [2]float64{2, 0.7}, 0.6},
	Polygon{{-1, -1}, {-1, 1}, {1, 1}, {1, 0.5}, {-0.5, 0.5}, {-0.5, -0.5}, {1, -0.5}, {1, -1}},
}

func TestExactDistanceMatchesDenseSampling(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range shapes {
		outline := shape.Outline()
		for range 40 {
			a, b := r2.Vec{X: 3, Y: 2 * rng.NormFloat64()}, r2.Vec{X: 2 * rng.NormFloat64(), Y: 2 * rng.NormFloat64()}
			want := math.Inf(1) // a is outside, so the outline is the nearest part.
			for i, corner := range outline {
				edge := r2.Sub(vec(outline[(i+1)%len(outline)]), vec(corner))
				for share := 0.0; share <= 1; share += 0.004 {
					want = min(want, toSegment(r2.Add(vec(corner), r2.Scale(share, edge)), a, b))
				}
			}
			if got := shape.distance(a, b); math.Abs(got-want) > 0.01 {
				t.Fatalf("%T: from %v to %v is %v away, want %v", shape, a, b, got, want)
			}
		}
	}
}

func TestGapAgreesWithTheExactCheck(t *testing.T) {
	rng, world := rand.New(rand.NewPCG(3, 4)), must(NewWorld(nil))
	values, gradient := compiled(4, func(g *graph.Graph, x graph.Vec) graph.Vec {
		return graph.Vec{world.Gap(g, x[:2], x[2:]), world.Gap(g, x[:2], x[:2]), world.Touches(g, x[:2], x[2:], 0), world.Touches(g, x[:2], x[2:], 0.3)}
	})
	for _, shape := range shapes {
		must(0, world.SetObstacles(shape))
		for range 500 {
			x := []float64{rng.NormFloat64(), rng.NormFloat64(), 2 * rng.NormFloat64(), 2 * rng.NormFloat64()}
			a, b, got := [2]float64(x), [2]float64(x[2:]), values(x...)
			want := []float64{shape.distance(vec(a), vec(b)), shape.distance(vec(a), vec(a))}
			if !floats.EqualApprox([]float64{max(got[0], 0), max(got[1], 0)}, want, 1e-12) ||
				(got[2] == 1) != world.Collides(a, b, 0) || (got[3] == 1) != world.Collides(a, b, 0.3) {
				t.Fatalf("%T at %v: got %v, want %v", shape, x, got, want)
			}
			if err := autodiff.CheckGradient(func(x []float64) float64 { return values(x...)[0] }, x, gradient(x...), 1e-5); err != nil {
				t.Fatalf("%T at %v: %v", shape, x, err)
			}
		}
		for _, p := range [][2]float64{{0.5, 0.2}, {0.3, -0.2}, {1, 1}, {-1, 0}} { // centres, a corner and an edge
			if slopes := gradient(p[0], p[1], p[0], p[1]); !finite(slopes...) {
				t.Errorf("%T: the gradient at %v is %v", shape, p, slopes)
			}
		}
	}
}

func TestAThinWallCannotBeSteppedOver(t *testing.T) {
	world := must(NewWorld(&[2][2]float64{{-1, 1}, {-1, 1}}, Box{Size: [2]float64{0.01, 1}}))
	cost, _ := compiled(4, func(g *graph.Graph, x graph.Vec) graph.Vec {
		return graph.Vec{world.Term("wall", 1, 0, 0.05).Running(graph.Step{Graph: g, State: x[:2], Next: x[2:]})}
	})
	if !world.Collides([2]float64{-0.1, 0}, [2]float64{0.1, 0}, 0) || cost(-0.1, 0, 0.1, 0)[0] <= 1 {
		t.Error("the step through the wall went unnoticed")
	}
	if world.Collides([2]float64{-0.1, 0.7}, [2]float64{0.1, 0.7}, 0) || cost(-0.1, 0.7, 0.1, 0.7)[0] != 0 {
		t.Error("the step past the wall was charged")
	}
	if !world.Collides([2]float64{0.5, 0}, [2]float64{0.95, 0}, 0.1) || cost(0.5, 0, 1.1, 0)[0] <= 1 {
		t.Error("the bounds went unnoticed")
	}
}

func TestAnEmptyWorldCostsNothing(t *testing.T) {
	world := must(NewWorld(nil))
	cost, gradient := compiled(4, func(g *graph.Graph, x graph.Vec) graph.Vec {
		return graph.Vec{world.Term("wall", 1, 0.1, 0.5).Running(graph.Step{Graph: g, State: x[:2], Next: x[2:]})}
	})
	if got := slices.Concat(cost(0, 0, 1, 1), gradient(0, 0, 1, 1)); floats.Norm(got, 1) != 0 {
		t.Errorf("the cost and its gradient are %v", got)
	}
	for _, bad := range []Shape{nil, Circle{}, Box{Size: [2]float64{1, math.NaN()}}, Polygon{{0, 0}, {1, 1}}} {
		if world.SetObstacles(bad) == nil {
			t.Errorf("%v was accepted", bad)
		}
	}
}
