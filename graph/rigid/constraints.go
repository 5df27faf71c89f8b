package rigid

import (
	"github.com/steinmpc/steinmpc/graph"
)

// A constraint asks for some acceleration, and pushes in proportion to the shortfall. Which constraints push depends on
// the accelerations, so each sweep takes as pushing those that fell short in the last.

// response is how a constraint acts at some depth.
type response struct {
	wanted  graph.Expr // the acceleration that it asks for at rest
	damping float64    // how much less it asks for each unit of speed
	weight  graph.Expr // its force for each unit of shortfall
}

// respond takes a depth from the margin on. The mobility is about the acceleration that a unit force gives.
func (s Softness) respond(depth graph.Expr, mobility, timestep float64) response {
	bounded := func(x float64) float64 { return min(max(x, 1e-4), 1-1e-4) }
	first, last, middle, power := bounded(s.Impedance[0]), bounded(s.Impedance[1]), bounded(s.Impedance[3]), max(s.Impedance[4], 1)
	x := graph.Clamp(depth.Mul(1/max(s.Impedance[2], 1e-15)), 0, 1)
	early, late := x.Mul(1/middle).Pow(power).Mul(middle), graph.Const(1).Sub(x).Mul(1/(1-middle)).Pow(power).Mul(middle-1).Add(1)
	impedance := graph.Select(x.Less(middle), early, late).Mul(last - first).Add(first)

	stiffness, damping := -s.Reference[0], -s.Reference[1]
	if s.Reference[0] > 0 {
		seconds := max(s.Reference[0], 2*timestep)
		stiffness, damping = 1/(seconds*seconds*s.Reference[1]*s.Reference[1]), 2/seconds
	}
	return response{impedance.Mul(depth).Mul(stiffness / (last * last)), damping / last, impedance.Div(graph.Const(1).Sub(impedance).Mul(mobility))}
}

// oneSided is respond for a constraint that does nothing until a distance is below the margin.
func (s Softness) oneSided(distance graph.Expr, mobility, timestep float64) response {
	depth := distance.Neg().Add(s.Margin)
	r := s.respond(depth, mobility, timestep)
	r.weight = graph.Select(depth.Greater(0), r.weight, 0)
	return r
}

// pushing is the weight of a constraint that falls short, and otherwise 0.
func (r response) pushing(shortfall graph.Expr) graph.Expr {
	return graph.Select(shortfall.Greater(0), r.weight, 0)
}

// limit is the load with which a joint's range pushes back, if its accelerations are those of a guess.
func (b *Body) limit(p *posture, k int, guess graph.Vec) load {
	j := p.joints[k]
	if j.Range == nil {
		return noLoad(len(guess))
	}
	var distance graph.Expr
	var inwards graph.Vec
	if q := j.positionsIn(p.q); j.Kind == Ball {
		turn := rotationVector(q)
		distance, inwards = length(turn).Neg().Add(j.Range[1]), normalised(turn).Scale(-1)
	} else {
		distance = graph.Min(q[0].Sub(j.Range[0]), q[0].Neg().Add(j.Range[1]))
		inwards = graph.Vec{graph.Select(q[0].Less((j.Range[0]+j.Range[1])/2), 1, -1)}
	}
	r := j.LimitSoftness.oneSided(distance, b.jointMobilities[k], p.Timestep)
	wanted := r.wanted.Sub(inwards.Dot(j.velocitiesIn(p.v)).Mul(r.damping))
	weight := r.pushing(wanted.Sub(inwards.Dot(guess)))
	return along(inwards, weight, weight.Mul(wanted))
}

// friction holds a joint still, unless that would take more than it has.
func (b *Body) friction(p *posture, k int, guess graph.Vec) load {
	j, l := p.joints[k], noLoad(len(guess))
	if j.Friction == 0 {
		return l
	}
	r := j.FrictionSoftness.respond(graph.Const(0), b.jointMobilities[k], p.Timestep)
	for i, v := range j.velocitiesIn(p.v) {
		wanted := v.Mul(-r.damping)
		force := wanted.Sub(guess[i]).Mul(r.weight)
		sticks := graph.Abs(force).Less(j.Friction)
		l.inertia[i][i], l.force[i] = graph.Select(sticks, r.weight, 0), graph.Select(sticks, wanted.Mul(r.weight), graph.Clamp(force, -j.Friction, j.Friction))
	}
	return l
}

// sweep is one Newton iteration: the accelerations if the constraints that push were those of a guess.
func (b *Body) sweep(p *posture, free loads, touches []touch, guess graph.Vec) graph.Vec {
	l, changes := free.clone(), p.spread(guess)
	for _, t := range touches {
		l.links[t.link] = l.links[t.link].plus(t.load(changes[t.link]))
	}
	for k, j := range p.joints {
		own := j.velocitiesIn(guess)
		l.joints[k] = l.joints[k].plus(b.limit(p, k, own)).plus(b.friction(p, k, own))
	}
	return p.solve(l)
}
