package costs

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// speckled returns a turned map with random solid cells, and a world in which each is a box.
func speckled(rng *rand.Rand) (grid, boxes *World) {
	m := &Map{Width: 30, Height: 20, Resolution: 0.1, Origin: [3]float64{1, -2, 0.7}, Cells: make([]float64, 600)}
	var shapes []Shape
	for row := -1; row <= m.Height; row++ {
		for column := -1; column <= m.Width; column++ {
			if !m.solid(column, row) && rng.IntN(40) == 0 {
				m.Cells[row*m.Width+column] = []float64{1, Unknown}[rng.IntN(2)]
			}
			if m.solid(column, row) {
				shapes = append(shapes, Box{m.lattice().world(float64(column)+0.5, float64(row)+0.5), [2]float64{0.1, 0.1}, 0.7})
			}
		}
	}
	grid = must(NewWorld(nil))
	return must(grid, grid.SetMap(m, 0)), must(NewWorld(nil, shapes...))
}

func TestAMapIsItsSolidCells(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	grid, boxes := speckled(rng)
	distances, gradient := compiled(2, func(g *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{grid.Gap(g, x, x), boxes.Gap(g, x, x)} })
	inside := func() [2]float64 { return grid.Map().lattice().world(30*rng.Float64(), 20*rng.Float64()) }
	for range 400 {
		node := grid.nodes.world(float64(rng.IntN(60)), float64(rng.IntN(40)))
		if d := distances(node[:]...); math.Abs(max(d[0], 0)-max(d[1], 0)) > 1e-9 {
			t.Fatalf("at the node %v the distance is %v, want %v", node, d[0], d[1])
		}
		a, b, radius := inside(), inside(), 0.1*rng.Float64()
		if d := distances(a[:]...); math.Abs(d[0]-d[1]) > 0.03 {
			t.Fatalf("at %v the distance is %v, want %v", a, d[0], d[1])
		}
		if err := autodiff.CheckGradient(func(x []float64) float64 { return distances(x...)[0] }, a[:], gradient(a[:]...), 1e-6); err != nil {
			t.Fatal(err)
		}
		if grid.Collides(a, b, radius) != boxes.Collides(a, b, radius) {
			t.Fatalf("from %v to %v with radius %v, the map and the boxes disagree", a, b, radius)
		}
	}
	if d := distances(-50, 0); d[0] > -10 {
		t.Errorf("far outside the map the distance is %v", d[0])
	}
}

func TestACoarseMapIsMeasuredFinelyEnoughForTheRobot(t *testing.T) {
	const radius = 0.3
	m, world := &Map{Width: 5, Height: 5, Resolution: 1, Cells: make([]float64, 25)}, must(NewWorld(nil))
	m.Cells[12] = 1 // from (2, 2) to (3, 3)
	must(0, world.SetMap(m, radius))
	distance, _ := compiled(2, func(g *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{world.Gap(g, x, x)} })
	for angle := 0.0; angle < math.Pi/2; angle += 0.05 {
		if got := distance(3+radius*math.Cos(angle), 3+radius*math.Sin(angle))[0]; math.Abs(got-radius) > 0.01*radius {
			t.Errorf("at %.2f rad round a corner, the distance is %v, want %v", angle, got, radius)
		}
	}
}

func TestACostmapReadsTheNearestCell(t *testing.T) {
	costmap := must(NewCostmap(&Map{Width: 2, Height: 2, Resolution: 2, Origin: [3]float64{-1, -1, 0}, Cells: []float64{0, 0.25, Unknown, 0.75}}))
	at, _ := compiled(2, func(g *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{costmap.At(g, x)} })
	for point, want := range map[[2]float64]float64{{0.9, 0.9}: 0, {1.1, 0}: 0.25, {0, 2}: 1, {99, 99}: 0.75, {99, -99}: 0.25} {
		if got := at(point[:]...)[0]; got != want {
			t.Errorf("at %v: got %v, want %v", point, got, want)
		}
	}
}

func TestTheGuideMeasuresTheWayRoundAWall(t *testing.T) {
	world := must(NewWorld(nil, Box{Center: [2]float64{0, 0.5}, Size: [2]float64{0.01, 7}}))
	guide := must(NewGuide(world, 0, 0.05))
	routes := must(guide.Aim([2]float64{-4, 0}, [2]float64{4, 0}, 4))
	at, _ := compiled(2, func(g *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{guide.At(g, x)} })
	for point, want := range map[[2]float64]float64{{-4, 0}: 10, {1, 4}: 5, {-0.2, 0}: 8} {
		if got := at(point[:]...)[0]; math.Abs(got/want-1) > 0.04 {
			t.Errorf("from %v: got %v, want %v", point, got, want)
		}
	}
	if len(routes) != 2 || routes[0].Points[len(routes[0].Points)/2][1] > 0 || routes[1].Points[len(routes[1].Points)/2][1] < 0 {
		t.Errorf("got %d routes, want one below the wall and then one above", len(routes))
	}
	closed := must(NewGuide(must(NewWorld(&[2][2]float64{{-5, 5}, {-2, 2}}, world.Obstacles()...)), 0, 0.05))
	if _, err := closed.Aim([2]float64{-4, 0}, [2]float64{4, 0}, 1); !errors.Is(err, ErrNoRoute) {
		t.Errorf("through a closed wall: %v", err)
	}
}
