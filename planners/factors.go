package planners

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// factors evaluates every clique of a [Factored] kernel in vector code, with a pair of particles in each lane.
type factors struct {
	distances *autodiff.Array // for each step, squared
	sharpness []float64       // 1/h, for each clique

	slopes *autodiff.Array // for each step, Σ k/h over the cliques that hold it
	total  *autodiff.Array // Σ k over all cliques
	scan   *autodiff.Scan
}

func newFactors(cliques [][]int, horizon, pairs int, options autodiff.Options) (f *factors, err error) {
	pairs = max(1, pairs)
	f = &factors{
		distances: autodiff.NewArray(horizon+1, pairs), sharpness: make([]float64, len(cliques)+1),
		slopes: autodiff.NewArray(horizon, pairs), total: autodiff.NewArray(1, pairs),
	}
	g := graph.New()
	table := graph.NewTable("sharpness", 1, f.sharpness)
	factor := func(distances graph.Vec, clique graph.Scalar) (k, slope graph.Expr) {
		sharpness := g.Lookup(table, clique)
		k = graph.Exp(distances.Sum().Mul(sharpness.Neg()))
		return k, k.Mul(sharpness)
	}
	stages := f.listed
	if slices.EqualFunc(cliques, chain(horizon), slices.Equal) {
		stages = f.chained
	}
	f.scan, err = autodiff.NewScan(g, pairs, options, stages(g, cliques, horizon, factor)...)
	return f, err
}

// factorFunc gives the k and the k/h of a clique, from the distances at its steps and its number.
type factorFunc func(distances graph.Vec, clique graph.Scalar) (k, slope graph.Expr)

// listed writes out each clique.
func (f *factors) listed(g *graph.Graph, cliques [][]int, horizon int, factor factorFunc) []*autodiff.Stage {
	stage, distances, slopes, total := &autodiff.Stage{}, g.Inputs("distance", horizon), make(graph.Vec, horizon), graph.Const(0)
	for i, clique := range cliques {
		var own graph.Vec
		for _, t := range clique {
			own = append(own, distances[t])
		}
		k, slope := factor(own, i)
		total = total.Add(k)
		for _, t := range clique {
			slopes[t] = slopes[t].Add(slope)
		}
	}
	stage.Read(distances, f.distances, 0, 0)
	stage.Write(slopes, f.slopes, 0, 0)
	stage.Write(graph.Vec{total}, f.total, 0, 0)
	return []*autodiff.Stage{stage}
}

// chained is a loop over the paper's cliques, which stays short however long the horizon is.
func (f *factors) chained(g *graph.Graph, _ [][]int, horizon int, factor factorFunc) []*autodiff.Stage {
	carried, distances := g.Inputs("carried", 3), g.Inputs("distance", 2)
	t, total, before := carried[0], carried[1], carried[2]
	single, singleSlope := factor(distances[:1], t)
	pair, pairSlope := factor(distances, t.Add(horizon))
	isPair := t.Less(horizon - 1)
	pair, pairSlope = graph.Select(isPair, pair, 0), graph.Select(isPair, pairSlope, 0)

	step := &autodiff.Stage{Carried: carried, Next: graph.Vec{t.Add(1), total.Add(single).Add(pair), pairSlope}, Repeats: horizon}
	step.Read(distances, f.distances, 0, 1)
	step.Write(graph.Vec{before.Add(singleSlope).Add(pairSlope)}, f.slopes, 0, 1)
	last := &autodiff.Stage{Carried: carried}
	last.Write(graph.Vec{total}, f.total, 0, 0)
	return []*autodiff.Stage{{Next: make(graph.Vec, 3)}, step, last}
}
