package costs

import (
	"math"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/graph"
)

func TestACoverLiesInsideAShapeAndGrowsToHoldIt(t *testing.T) {
	ell := Polygon{{0, 0}, {2, 0}, {2, 0.5}, {0.5, 0.5}, {0.5, 1.5}, {0, 1.5}}
	inside := func(x, y float64) bool { return x >= 0 && y >= 0 && (x <= 2 && y <= 0.5 || x <= 0.5 && y <= 1.5) }
	discs, slack, err := Cover(ell, 20)
	if err != nil || len(discs) > 20 || slack > 0.08 {
		t.Fatal(len(discs), slack, err)
	}
	for share := 0.0; share < 1; share += 0.003 {
		for _, d := range discs {
			if sin, cos := math.Sincos(2 * math.Pi * share); !inside(d.Center[0]+0.999*d.Radius*cos, d.Center[1]+0.999*d.Radius*sin) {
				t.Fatalf("%v sticks out", d)
			}
		}
		for i, a := range ell {
			b := ell[(i+1)%len(ell)]
			x, y := a[0]+share*(b[0]-a[0]), a[1]+share*(b[1]-a[1])
			if !slices.ContainsFunc(discs, func(d Circle) bool { return math.Hypot(x-d.Center[0], y-d.Center[1]) <= d.Radius+slack }) {
				t.Fatalf("no disc holds %v, %v", x, y)
			}
		}
	}
}

func TestClearancesHaveTheirClosedForms(t *testing.T) {
	diamond := Box{Size: [2]float64{math.Sqrt2, math.Sqrt2}, Yaw: math.Pi / 4} // Its corners are 1 from the origin.
	for want, obstacle := range map[float64]Shape{
		1.5: Circle{[2]float64{3, 0}, 0.5}, 1: Box{Center: [2]float64{0, 3}, Size: [2]float64{4, 2}}, 0: Circle{Radius: 0.1},
	} {
		world, err := NewWorld(nil, obstacle)
		if got := world.Clearance(diamond, 9); err != nil || math.Abs(got-want) > 1e-12 {
			t.Errorf("%v: got %v, want %v", obstacle, got, want)
		}
	}
	world, _ := NewWorld(nil)
	cells := make([]float64, 100)
	cells[5*10+8] = 1 // from x = 3 to 4, and y = 0 to 1
	if err := world.SetMap(&Map{10, 10, 1, [3]float64{-5, -5, 0}, cells}, 0); err != nil || math.Abs(world.Clearance(diamond, 3)-2) > 1e-12 {
		t.Errorf("on a map: got %v, want 2", world.Clearance(diamond, 3))
	}
}

func TestAVolumeMeasuresItsSolidsTwoWays(t *testing.T) {
	volume, err := NewVolume(Cylinder([3]float64{}, 1, 2, [4]float64{0, 0, 0, 1}))
	if err != nil {
		t.Fatal(err)
	}
	g := graph.New()
	point := g.Inputs("p", 3)
	f, _ := g.Function(point, graph.Vec{volume.Distance(g, point)})
	compiled, err := f.Evaluate(1, [][]float64{{0}, {4}, {5}}) // 3 beyond the rim, and 4 above it
	if exact := volume.Clearance([3]float64{0, 4, 5}, 0.5, 9); err != nil || math.Abs(compiled[0][0]-5)+math.Abs(exact-4.5) > 1e-9 {
		t.Errorf("got %v and %v, want 5 and 4.5", compiled, exact)
	}
}
