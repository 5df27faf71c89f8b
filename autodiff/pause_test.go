package autodiff_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

func TestALongRunGoesOnWhereItPaused(t *testing.T) {
	const n = 14 // more than the registers carry
	rng := rand.New(rand.NewPCG(1, 2))
	table := graph.NewTable("rows", 1, normals(rng, 40))
	f := function(n, func(g *graph.Graph, x graph.Vec) graph.Vec {
		return graph.Vec{g.Repeat(3000, x, func(s graph.Vec) graph.Vec {
			pull := g.SumRows(table, func(row graph.Vec) graph.Expr { return graph.Abs(s[0].Sub(row[0])) })
			return append(s[1:], s[0].Add(pull.Mul(1e-4)))
		}).Sum()}
	})
	x := slices.Collect(slices.Chunk(normals(rng, n*9), 9))
	portable := autodiff.Options{Backend: autodiff.Portable}
	for _, options := range compiledBackends()[1:] {
		wantClose(t, "float64", evaluate(t, f, options, x...)[0], evaluate(t, f, portable, x...)[0], 0)
		wantClose(t, "float32", evaluateSingle(t, f, options, x...), evaluateSingle(t, f, portable, x...), 0)
	}
}
