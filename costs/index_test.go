package costs

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/graph"
)

// scattered are circles, boxes and concave polygons, some in clumps, some overlapping, and a few very large.
func scattered(rng *rand.Rand, count int, side float64) (shapes []Shape) {
	for i := range count {
		x, y, size := side*rng.Float64(), side*rng.Float64(), 0.1+0.5*rng.Float64()
		switch {
		case i%7 == 0:
			x, y = x/20, y/20
		case i%11 == 0:
			x, y, size = math.Round(x), math.Round(y), 0.5
		case i%97 == 1:
			size *= 12
		}
		shapes = append(shapes, []Shape{
			Circle{[2]float64{x, y}, size},
			Box{[2]float64{x, y}, [2]float64{size, 2 * size}, rng.Float64()},
			Box{[2]float64{x, y}, [2]float64{2 * size, size}, 0},
			Polygon{{x, y}, {x + 2*size, y}, {x + size, y + size/2}, {x + size, y + 2*size}},
		}[i%4])
	}
	return shapes
}

func TestAnIndexChangesNoResult(t *testing.T) {
	const side, enough = 30, 0.4
	rng, w := rand.New(rand.NewPCG(5, 6)), must(NewWorld(nil, scattered(rand.New(rand.NewPCG(1, 1)), 8, side)...))
	measures := func(g *graph.Graph, x graph.Vec) graph.Vec {
		gap, crowding := w.Gap(g, x[:2], x[2:]), w.Crowding(g, x[:2], 0.2, 0.3)
		return slices.Concat(graph.Vec{
			gap.Add(crowding), w.Distance(g, x[:2]), graph.Min(w.GapWithin(g, x[:2], x[2:], enough), enough), w.Touches(g, x[:2], x[2:], 0), w.Touches(g, x[:2], x[2:], 0.2),
		}, w.Overlaps(g, x[:2], x[2:], 0.2), g.Derivatives(x).Hessian(crowding)[0])
	}
	plain, plainSlopes := compiled(4, measures)
	if err := w.SetObstacles(scattered(rng, 4*many, side)...); err != nil || w.circles.index == nil {
		t.Fatal("there is no index: ", err)
	}
	indexed, indexedSlopes := compiled(4, measures)
	for _, count := range []int{600, 150, 30, 4} {
		if err := w.SetObstacles(scattered(rng, count, side)...); err != nil {
			t.Fatal(err)
		}
		for i := range 1500 {
			spread, length := []float64{1, 1, 0.05, 4}[i%4], []float64{0.1, 0.5, 8}[i%3]
			x, y := side*spread*(1.2*rng.Float64()-0.1), side*spread*(1.2*rng.Float64()-0.1)
			at := []float64{x, y, x + length*rng.NormFloat64(), y + length*rng.NormFloat64()}
			got, want := append(indexed(at...), indexedSlopes(at...)...), append(plain(at...), plainSlopes(at...)...)
			if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) <= 1e-11*(1+math.Abs(b)) }) {
				t.Fatalf("among %d obstacles, at %v: got %v, want %v", count, at, got, want)
			}
		}
	}
}

func TestFarObstaclesAreNotRead(t *testing.T) {
	var row []Shape
	for i := range 1000 {
		row = append(row, Circle{[2]float64{float64(i % 40), float64(i / 40)}, 0.2})
	}
	w := must(NewWorld(nil, row...))
	gap, _ := compiled(2, func(g *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{w.Gap(g, x, x)} })
	w.circles.rows.Data()[3*999+2] = 100 // Read, the last would now cover everything.
	if got := gap(5.5, 5)[0]; math.Abs(got-0.3) > 1e-12 {
		t.Errorf("got %v, want 0.3", got)
	}
}
