package search

import (
	"math"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
)

// aroundAPost is a car with a turning radius of 1, and a post of radius 1 at x = 3.
func aroundAPost() System {
	return System{
		Dynamics: models.Bicycle(1).RK4(0.1), Limits: [][2]float64{{1, 1}, {-math.Pi / 4, math.Pi / 4}},
		Cells: []float64{0.3, 0.3, 0.3}, Periodic: []bool{false, false, true}, LongestStep: 1,
		Price: func(s graph.Step) graph.Expr {
			return graph.Select(s.Next[:2].Sub(graph.Consts(3, 0)).Norm().Less(1), math.Inf(1), 1)
		},
		Arrived: func(graph.Step) graph.Expr { return graph.Const(0) },
	}
}

func TestKinodynamicPathsFollowTheDynamicsOnBothSides(t *testing.T) {
	k, err := NewKinodynamic(aroundAPost(), autodiff.Options{})
	if err != nil {
		t.Fatal(err)
	}
	paths, err := k.Paths(t.Context(), Query{Start: []float64{0, 0, 0}, Goals: [][]float64{{6, 0, 4 * math.Pi}}, Paths: 6, Budget: 200_000, Seed: 1})
	if err != nil || len(paths) < 2 {
		t.Fatal(len(paths), err)
	}
	sides := map[bool]bool{}
	for _, path := range paths {
		gaps := 0
		for i, u := range path.Controls {
			from, to := path.States[i], path.States[i+1]
			if math.Hypot(to[0]-from[0]-path.Dt*math.Cos(from[2]), to[1]-from[1]-path.Dt*math.Sin(from[2]))+math.Abs(to[2]-from[2]-path.Dt*math.Tan(u[1])) > 2*path.Dt {
				gaps++
			}
		}
		if last := path.States[len(path.Controls)]; gaps > 1 || math.Hypot(last[0]-6, last[1])+math.Abs(last[2]) > 1e-9 {
			t.Errorf("a path has %d gaps, and ends at %v", gaps, last)
		}
		sides[path.States[len(path.Controls)/2][1] > 0] = true
	}
	// The shortest way with no turning circle is two tangents and an arc.
	shortest := 2*math.Sqrt(8) + 2*math.Asin(1.0/3)
	if seconds := paths[0].Dt * float64(len(paths[0].Controls)); len(sides) != 2 || math.Abs(seconds/shortest-1) > 0.1 {
		t.Errorf("the paths take %d sides, and the first lasts %v s", len(sides), seconds)
	}
}

func TestKinodynamicRefusesWhatItCannotSearch(t *testing.T) {
	for name, spoil := range map[string]func(*System){
		"no limits": func(s *System) { s.Limits[1][1] = math.Inf(1) },
		"no cell":   func(s *System) { s.Cells[0] = 0 },
		"no price":  func(s *System) { s.Price = nil },
		"few flags": func(s *System) { s.Periodic = s.Periodic[:1] },
	} {
		system := aroundAPost()
		spoil(&system)
		if _, err := NewKinodynamic(system, autodiff.Options{}); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
