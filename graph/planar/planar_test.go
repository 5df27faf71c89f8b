package planar

import (
	"math"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
)

func body(t *testing.T, m Model) *Body {
	m.Gravity, m.Timestep = 9.81, 0.01
	b, err := New(m)
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func wantEquations(t *testing.T, b *Body, q, v, want []float64) {
	t.Helper()
	mass, force := b.Equations(graph.Consts(q...), graph.Consts(v...), nil)
	if got := append(slices.Concat(mass...), force...).Values(); !floats.EqualApprox(got, want, 1e-9) {
		t.Errorf("got %v, want %v", got, want)
	}
}

// bob is a point mass below its link's origin.
func bob(depth float64) []Capsule { return []Capsule{{Center: [2]float64{0, -depth}, Radius: 1e-6}} }

func TestADoublePendulumMatchesTheTextbook(t *testing.T) {
	b := body(t, Model{TotalMass: 2, Links: []Link{
		{Name: "upper", Position: [2]float64{3, 4}, Joints: []Joint{{}}, Capsules: bob(1)},
		{Name: "lower", Parent: "upper", Position: [2]float64{0, -1}, Joints: []Joint{{}}, Capsules: bob(1)},
	}})
	q, v := []float64{0.4, -1.1}, []float64{2, 3}
	sin, cos := math.Sincos(q[1])
	outer := 9.81 * math.Sin(q[0]+q[1])
	wantEquations(t, b, q, v, []float64{
		3 + 2*cos, 1 + cos, 1 + cos, 1,
		sin*(2*v[0]*v[1]+v[1]*v[1]) - 2*9.81*math.Sin(q[0]) - outer, -sin*v[0]*v[0] - outer,
	})
}

func TestASpringPendulumMatchesTheTextbook(t *testing.T) {
	b := body(t, Model{TotalMass: 1, Links: []Link{{Name: "bob", Joints: []Joint{{}, {Slide: [2]float64{0, -2}, Stiffness: 7}}, Capsules: bob(1)}}})
	angle, r, rate, speed := 0.4, 1.5, 2.0, 3.0
	wantEquations(t, b, []float64{angle, r - 1}, []float64{rate, speed}, []float64{
		r * r, 0, 0, 1,
		-2*r*speed*rate - 9.81*r*math.Sin(angle), r*rate*rate + 9.81*math.Cos(angle) - 7*(r-1),
	})
}

func TestABadModelIsRefused(t *testing.T) {
	for name, links := range map[string][]Link{
		"no joint":      {{Name: "a", Capsules: bob(1)}},
		"no mass":       {{Name: "a", Joints: []Joint{{}}}},
		"later parent":  {{Name: "a", Parent: "b", Joints: []Joint{{}}, Capsules: bob(1)}},
		"doubled slide": {{Name: "a", Joints: []Joint{{Slide: [2]float64{1, 0}}, {Slide: [2]float64{1, 0}}}, Capsules: bob(1)}},
	} {
		if _, err := New(Model{Timestep: 0.01, TotalMass: 1, Links: links}); err == nil {
			t.Errorf("%s was accepted", name)
		}
	}
}
