package task

import (
	"cmp"
	"math"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
)

// misses returns a state's distance from the target, and the angle by which it is off if that has its own tolerance.
// The distance is Euclidean, and includes any other heading, compared the short way round.
func (g *goal) misses(state []float64) (distance, angle float64) {
	if g.tip != nil {
		both := g.tip.misses.at(state)
		return both[0], both[1]
	}
	for i, target := range g.target.Values() {
		miss := state[g.states[i]] - target
		if g.periodic[i] {
			miss = math.Remainder(miss, 2*math.Pi)
		}
		if g.periodic[i] && g.AngleTolerance > 0 {
			angle = max(angle, math.Abs(miss))
		} else {
			distance += miss * miss
		}
	}
	return math.Sqrt(distance), angle
}

func (g *goal) distance(state []float64) float64 {
	distance, _ := g.misses(state)
	return distance
}

// beyond is how far a state is outside the tolerances. It is at most 0 inside them.
func (g *goal) beyond(state []float64) float64 {
	if g.target == nil {
		return 0
	}
	distance, angle := g.misses(state)
	return max(distance-g.Tolerance, angle-g.AngleTolerance)
}

// holds is the exact check of the goal.
func (g *goal) holds(state []float64, time, stretch float64) bool {
	return g.beyond(state) <= 0 && (g.condition == nil || g.conditionAt(state, time, stretch)[0] == 1)
}

// within reports whether a state is inside a share of the tolerances.
func (g *goal) within(state []float64, share float64) bool {
	distance, angle := g.misses(state)
	return distance <= share*g.Tolerance && angle <= share*g.AngleTolerance
}

// passes is holds for a controller's next state, which must also have come to the end of any path.
func (g *goal) passes(state []float64, time float64) bool {
	if g.path != nil {
		g.follower.advance(g.path, [2]float64(state))
	}
	return g.isNearTheEnd(g.follower) && g.holds(state, time, 0)
}

// isNearTheEnd reports whether a follower has all but finished the path, if there is one.
func (g *goal) isNearTheEnd(f follower) bool {
	return g.path == nil || g.path.length()-f.along <= min(3*g.Tolerance, g.Tolerance+g.path.length()/2)
}

// shortfall is how far a state is outside the tolerances, or from meeting a comparison of the condition.
func (g *goal) shortfall(state []float64, time, stretch float64) float64 {
	amount := max(0, g.beyond(state))
	if g.condition != nil {
		if excess := g.conditionAt(state, time, stretch)[1]; excess > amount {
			amount = excess
		}
	}
	return min(amount, math.MaxFloat64)
}

// excesses are smooth, and at most 0 where the goal holds with a share of its tolerances.
func (g *goal) excesses(s *stage, step graph.Step, share float64) (excesses graph.Vec) {
	switch {
	case g.tip != nil:
		miss := g.tip.miss(step.Graph, step.State)
		excesses = append(excesses, outside(miss[:3], share*g.Tolerance))
		if g.tip.orientation != nil {
			excesses = append(excesses, outside(miss[3:], share*math.Sqrt(8)*math.Sin(min(g.AngleTolerance, math.Pi)/2)))
		}
	case g.target != nil:
		miss := g.miss(step)
		for i, periodic := range g.periodic {
			if periodic && g.AngleTolerance > 0 {
				excesses, miss[i] = append(excesses, outside(miss[i:i+1], share*g.AngleTolerance)), graph.Const(0)
			}
		}
		excesses = append(excesses, outside(miss, share*g.Tolerance))
	}
	if g.formula != nil {
		excesses = append(excesses, g.formula.tree.Excesses(s.scope(s.robot, step))...)
	}
	return excesses
}

// miss is how far a step's state is from the target, in each of its quantities.
func (g *goal) miss(step graph.Step) graph.Vec {
	miss := step.Param(g.target)
	for k, i := range g.states {
		miss[k] = step.State[i].Sub(miss[k])
		if g.periodic[k] {
			miss[k] = graph.Wrap(miss[k])
		}
	}
	return miss
}

// offCentre is the squared miss of the target, in tolerances.
func (g *goal) offCentre(step graph.Step) (sum graph.Expr) {
	if g.target == nil {
		return sum
	}
	for k, miss := range g.miss(step) {
		sum = sum.Add(miss.Mul(1 / g.toleranceOf(k)).Square())
	}
	return sum
}

// toleranceOf is that of one of the target's quantities.
func (g *goal) toleranceOf(k int) float64 {
	if g.periodic[k] {
		return cmp.Or(g.AngleTolerance, g.Tolerance)
	}
	return g.Tolerance
}

// outside has the sign of |miss| − radius, and grows like it, but has no kink at the centre. A tiny ball is
// magnified, since a constraint holds only to its tolerance.
func outside(miss graph.Vec, radius float64) graph.Expr {
	magnification := max(1, 1000*planners.ConstraintTolerance/radius)
	return graph.Sqrt(miss.SquaredNorm().Add(radius * radius)).Sub(math.Sqrt2 * radius).Mul(magnification)
}

// heldSteps is the hold, rounded up to whole steps.
func (g *goal) heldSteps(dt float64) int { return int(min(math.Ceil(g.Hold/dt-1e-9), math.MaxInt32)) }

func (g *goal) conditionAt(state []float64, time, stretch float64) []float64 {
	g.clock = [2]float64{time, stretch}
	return g.condition.at(state, g.clock[:])
}
