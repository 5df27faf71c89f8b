package autodiff

import (
	"math"
	"testing"

	"github.com/steinmpc/steinmpc/graph"
)

// hornerStages evaluates a polynomial at 2, from its last coefficient to its first.
func hornerStages(g *graph.Graph, coefficients, result *Array, terms int) []*Stage {
	sum, coefficient := g.Inputs("sum", 1), g.Inputs("coefficient", 1)
	step, last := &Stage{Carried: sum, Next: sum.Scale(2).Add(coefficient), Repeats: terms}, &Stage{Carried: sum}
	step.Read(coefficient, coefficients, terms-1, -1)
	last.Write(sum, result, 0, 0)
	return []*Stage{{Next: graph.Consts(0)}, step, last}
}

func TestAScanRunsARecursionOnEveryBackEnd(t *testing.T) {
	for _, backend := range []Backend{Native, Portable, Gorgonia} {
		for _, samples := range []int{1, 8, 13, 70} {
			g, coefficients, result := graph.New(), NewArray(5, samples), NewArray(1, samples)
			scan, err := NewScan(g, samples, Options{Backend: backend}, hornerStages(g, coefficients, result, 5)...)
			if err != nil {
				t.Fatal(err)
			}
			for i := range samples {
				coefficients.Set(i, 0, []float64{float64(i), 1, 1, 1, 1})
			}
			if err := scan.Run(); err != nil {
				t.Fatal(err)
			}
			for i := range samples {
				got := []float64{math.NaN()}
				if result.Get(i, 0, got); got[0] != float64(i+30) {
					t.Errorf("%s, sample %d of %d: got %v", backend, i, samples, got)
				}
			}
		}
	}
}

func TestAScanThatWouldLeaveItsArraysIsRefused(t *testing.T) {
	both := NewArray(5, 4)
	for name, arrays := range map[string][2]*Array{
		"too few rows": {NewArray(4, 4), NewArray(1, 4)}, "too few samples": {NewArray(5, 4), NewArray(1, 3)}, "read and written": {both, both},
	} {
		g := graph.New()
		if _, err := NewScan(g, 4, Options{}, hornerStages(g, arrays[0], arrays[1], 5)...); err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	g := graph.New()
	if _, err := NewScan(g, 4, Options{}, hornerStages(g, both, NewArray(1, 4), 5)[1:]...); err == nil {
		t.Error("a first stage that takes values: no error")
	}
}
