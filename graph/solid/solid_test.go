package solid

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func at(shape *Shape, x, y, z float64) *Placed {
	return &Placed{shape, Shifted(r3.Vec{X: x, Y: y, Z: z})}
}

func meshOf(shape *Shape) *Shape {
	triangles, _ := shape.Surface()
	return Mesh(triangles)
}

// ring is a torus about z, with radii of 1 and 0.2.
func ring() *Shape {
	point := func(i, k int) r3.Vec {
		round, tube := 2*math.Pi*float64(i%48)/48, 2*math.Pi*float64(k%12)/12
		return r3.Vec{X: (1 + 0.2*math.Cos(tube)) * math.Cos(round), Y: (1 + 0.2*math.Cos(tube)) * math.Sin(round), Z: 0.2 * math.Sin(tube)}
	}
	var triangles []r3.Triangle
	for n := range 48 * 12 {
		i, k := n/12, n%12
		triangles = append(triangles, r3.Triangle{point(i, k), point(i+1, k), point(i+1, k+1)}, r3.Triangle{point(i, k), point(i+1, k+1), point(i, k+1)})
	}
	return Mesh(triangles)
}

func anyVector(rng *rand.Rand) r3.Vec {
	return r3.Vec{X: rng.NormFloat64(), Y: rng.NormFloat64(), Z: rng.NormFloat64()}
}

func TestDistancesInClosedForm(t *testing.T) {
	cube, ball := Box(r3.Vec{X: 2, Y: 2, Z: 2}), Balls(Ball{Radius: 0.5})
	onEdge := &Placed{cube, Turned(r3.NewRotation(math.Pi/4, r3.Vec{Z: 1}))}
	for name, c := range map[string]struct {
		a, b *Placed
		want float64
	}{
		"corners":               {at(cube, 0, 0, 0), at(cube, 3, 4, 4), 3},
		"an edge and a face":    {onEdge, at(meshOf(cube), 3, 0.2, 0), 2 - math.Sqrt2},
		"a rim and a ball":      {at(Cylinder(1, 2), 0, 0, 0), at(ball, 0, 4, 5), 4.5},
		"cylinders":             {at(Cylinder(1, 2), 0, 0, 0), at(Cylinder(0.5, 9), 3, 4, 0), 3.5},
		"a ball in a ring":      {at(ring(), 0, 0, 0), at(ball, 0, 0, 0), 0.8*math.Cos(math.Pi/48) - 0.5},
		"a ball inside a mesh":  {at(meshOf(cube), 0, 0, 0), at(ball, 0.1, 0, 0), 0},
		"a mesh inside another": {at(meshOf(Box(r3.Vec{X: 1, Y: 1, Z: 1})), 0, 0, 0), at(meshOf(cube), 0.1, 0.2, 0), 0},
	} {
		if got, back := Distance(c.a, c.b, 10), Distance(c.b, c.a, 10); math.Abs(got-c.want) > 1e-6 || math.Abs(back-c.want) > 1e-6 {
			t.Errorf("%s: got %v and %v, want %v", name, got, back, c.want)
		}
	}
	if depth := Depth(at(cube, 0, 0, 0), at(meshOf(cube), 1.7, 0.5, 0.2)); math.Abs(depth-0.3) > 0.003 {
		t.Errorf("the depth is %v, want 0.3", depth)
	}
}

// Dense points on the surfaces give the distance from above, with no use of the trees or of GJK.
func TestDistancesAgreeWithPointsOnTheSurface(t *testing.T) {
	rng, torus := rand.New(rand.NewPCG(1, 2)), ring()
	var points []r3.Vec
	for _, tr := range torus.triangles {
		for i := range 49 {
			if a, b := float64(i/7)/6, float64(i%7)/6; a+b < 1.01 {
				points = append(points, r3.Add(tr[0], r3.Add(r3.Scale(a, r3.Sub(tr[1], tr[0])), r3.Scale(b, r3.Sub(tr[2], tr[0])))))
			}
		}
	}
	for trial := range 60 {
		other := &Placed{[]*Shape{Box(r3.Vec{X: 0.5, Y: 1, Z: 0.45}), Cylinder(0.25, 1)}[trial%2], Turned(r3.NewRotation(rng.Float64()*6, anyVector(rng)))}
		other.Position = anyVector(rng)
		want := math.Inf(1)
		for _, p := range points {
			want = min(want, other.Gap(p, want, 0))
		}
		if trial%4 == 0 {
			other.Shape = meshOf(other.Shape)
		}
		got := Distance(at(torus, 0, 0, 0), other, 10)
		if got > want+1e-9 || got < want-0.02 {
			t.Errorf("trial %d: got %v, want just under %v", trial, got, want)
		}
		if verdict := Compare(at(torus, 0, 0, 0), other, 0.1, 0.4); verdict == Far && got < 0.4 || (verdict == Touching) != (got <= 0.1) {
			t.Errorf("trial %d: the verdict is %v at a distance of %v", trial, verdict, got)
		}
	}
}

func TestFurthestIsTheBestCorner(t *testing.T) {
	rng, torus := rand.New(rand.NewPCG(3, 4)), ring()
	for trial := range 500 {
		direction, want := anyVector(rng), math.Inf(-1)
		if trial%5 == 0 { // on the edges of the compass's cells
			direction = r3.Vec{X: math.Round(direction.X), Y: math.Round(direction.Y), Z: 1}
		}
		for _, tr := range torus.triangles {
			want = max(want, r3.Dot(tr[0], direction), r3.Dot(tr[1], direction), r3.Dot(tr[2], direction))
		}
		if got := r3.Dot(torus.Furthest(direction), direction); math.Abs(got-want) > 1e-12 {
			t.Fatalf("along %v: got %v, want %v", direction, got, want)
		}
	}
}

func TestAMeshHasTheInertiaOfItsShape(t *testing.T) {
	box := Box(r3.Vec{X: 1, Y: 2, Z: 3})
	for _, shape := range []*Shape{box, meshOf(box)} {
		if i := shape.Inertia(12); math.Abs(i.Second[0].X-1)+math.Abs(i.Second[1].Y-4)+math.Abs(i.Second[2].Z-9)+r3.Norm(i.First) > 1e-9 {
			t.Errorf("got %v", i)
		}
	}
}

func TestACoverIsSavedByContentAndMadeAgainIfSpoilt(t *testing.T) {
	folder := t.TempDir()
	t.Setenv("STEINMPC_CACHE", folder)
	cover := ring().Cover()
	for _, tr := range ring().triangles {
		if !slices.ContainsFunc(cover, func(b Ball) bool { return r3.Norm(r3.Sub(tr.Centroid(), b.Center)) <= b.Radius && b.Radius < 0.45 }) {
			t.Fatalf("no tight ball holds %v", tr)
		}
	}
	path := must(filepath.Glob(filepath.Join(folder, "*", "*")))[0]
	if must(0, os.WriteFile(path, []byte(`[{"Radius": 2}]`), 0o600)); len(ring().Cover()) != 1 {
		t.Error("the saved fit is not read")
	}
	if must(0, os.WriteFile(path, []byte(`[{"Rad`), 0o600)); !slices.Equal(ring().Cover(), cover) {
		t.Error("a spoilt fit is not made again")
	}
}
