package shooting

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// backOff is how far inside its bound an inequality is aimed, in tolerances, so that an exact check passes.
const backOff = 0.1

// row is one constraint at one step, in the augmented Lagrangian.
//
// With multiplier λ and stiffness ρ, an equality c pushes back with the force y = λ + ρc. For an inequality that is
// max(0, y), rounded off so that a step can feel it coming: the y > 0 for which y − ρμ/y = λ + ρc. At y = λ this is
// an interior point method's y·c = −μ, but c may start on the wrong side.
type row struct {
	value            graph.Expr // in its own units
	force, curvature graph.Expr // the first and second derivatives of its penalty
	violation, miss  graph.Expr // as in a report

	equal                 bool
	multiplier, stiffness graph.Expr
}

// farthest stands for a constraint that does not apply, such as the distance to no obstacle.
const farthest = -1e6

func newRow(constraint, unit, tolerance graph.Expr, equal bool, λ, ρ, μ graph.Expr) row {
	r := row{equal: equal, multiplier: λ, stiffness: ρ}
	perUnit, perTolerance := graph.Const(1).Div(unit), graph.Const(1).Div(tolerance)
	if equal {
		r.value, r.violation, r.miss = constraint.Mul(perUnit), graph.Abs(constraint), graph.Abs(constraint).Mul(perTolerance.Mul(0.5))
		r.force, r.curvature = λ.Add(ρ.Mul(r.value)), ρ
		return r
	}
	aimed := constraint.Add(tolerance.Mul(backOff))
	r.value, r.violation, r.miss = aimed.Mul(perUnit), constraint, aimed.Mul(perTolerance.Mul(2))
	t := λ.Add(ρ.Mul(graph.Max(r.value, farthest)))
	root := graph.Sqrt(t.Square().Add(ρ.Mul(μ).Mul(4)))
	far := graph.Abs(t).Add(root).Mul(0.5)
	r.force = graph.Select(t.Less(0), ρ.Mul(μ).Div(far), far)
	r.curvature = ρ.Mul(r.force).Div(root)
	return r
}

// force is the same as a row's, on numbers.
func force(value float64, equal bool, λ, ρ, μ float64) float64 {
	if equal {
		return λ + ρ*value
	}
	t := λ + ρ*max(value, farthest)
	far := (math.Abs(t) + math.Sqrt(t*t+4*ρ*μ)) / 2
	if t < 0 {
		return ρ * μ / far
	}
	return far
}

// penalty is the sum of the integrals of the forces: (y² − λ²)/2ρ, and for an inequality also μ·log y.
func penalty(rows []row, μ graph.Expr) (sum graph.Expr) {
	var ratios graph.Vec
	for _, r := range rows {
		sum = sum.Add(r.force.Sub(r.multiplier).Mul(r.force.Add(r.multiplier)).Mul(graph.Const(0.5).Div(r.stiffness)))
		if !r.equal {
			ratios = append(ratios, r.force.Mul(graph.Const(1).Div(graph.Sqrt(r.stiffness.Mul(μ)))))
		}
	}
	const perLogarithm = 8 // few enough that their product cannot underflow
	for group := range slices.Chunk(ratios, perLogarithm) {
		product := graph.Const(1)
		for _, ratio := range group {
			product = product.Mul(ratio)
		}
		sum = sum.Add(μ.Mul(graph.Log(product)))
	}
	return sum
}
