package planar

import (
	"math"

	"github.com/steinmpc/steinmpc/graph"
)

// A constraint asks for an acceleration of at least some reference, and pushes back in proportion to the shortfall.
// The figures are MuJoCo's solref and solimp, as its locomotion models set them.
const (
	timeConstant, hardest    = 0.02, 0.8
	contactWidth, limitWidth = 0.01, 0.03 // the depths at which a constraint is at its hardest
)

// softness returns, for a violation of the given depth, the acceleration that it asks for at rest, and its
// force per unit of shortfall, which is 0 if there is no violation.
func (b *Body) softness(depth graph.Expr, width, mobility float64) (reference, weight graph.Expr) {
	x := graph.Clamp(depth.Mul(1/width), 0, 1)
	rise := graph.Select(x.Less(0.5), x.Square().Mul(2), graph.Const(1).Sub(x.Sub(1).Square().Mul(2)))
	const softest = 1e-4
	impedance := rise.Mul(hardest - softest).Add(softest)
	return impedance.Mul(depth).Mul(math.Pow(b.damping()/2, 2)),
		graph.Select(depth.Greater(0), impedance.Div(graph.Const(1).Sub(impedance).Mul(mobility)), 0)
}

// damping is the acceleration that a constraint asks for against each unit of speed.
func (b *Body) damping() float64 { return 2 / (hardest * max(timeConstant, 2*b.model.Timestep)) }

// contact is one end of a capsule against the floor.
type contact struct {
	link      int
	at        graph.Vec
	reference graph.Vec // along x and z
	weight    graph.Expr
}

func pointOf(motion, at graph.Vec) graph.Vec { return motion[:2].Add(spun(at).Scale(motion[2])) }

func (b *Body) contacts(p pose, v graph.Vec) (all []contact) {
	motions, mu := b.motions(p, v), max(b.model.Friction, 1e-5)
	for i, l := range b.links {
		for _, c := range l.Capsules {
			for _, end := range c.Ends() {
				if !b.model.Ground || l.mobility == 0 {
					break
				}
				centre := p.links[i].place(graph.Consts(end[:]...))
				depth := graph.Const(c.Radius).Sub(centre[1].Add(p.origin[1]))
				at := graph.Vec{centre[0], centre[1].Sub(c.Radius).Add(depth.Mul(0.5))}
				rest, weight := b.softness(depth, contactWidth, 2*mu*mu*(1+mu*mu)*l.mobility)
				all = append(all, contact{i, at, graph.Vec{{}, rest}.Sub(pointOf(motions[i], at).Scale(b.damping())), weight})
			}
		}
	}
	return all
}

// push returns a contact's stiffness and its force at zero acceleration, taking as active the edges of its
// friction pyramid that fall short under the given motion. Two edges lie in the plane, and two across it.
func (c contact) push(acceleration graph.Vec, mu float64) (stiffness, force graph.Vec) {
	short := c.reference.Sub(pointOf(acceleration, c.at))
	active := func(shortfall graph.Expr) graph.Expr { return graph.Select(shortfall.Greater(0), c.weight, 0) }
	forward, backward := active(short[1].Add(short[0].Mul(mu))), active(short[1].Sub(short[0].Mul(mu)))
	both := forward.Add(backward)
	xx, xz, zz := both.Mul(mu*mu), forward.Sub(backward).Mul(mu), both.Add(active(short[1]).Mul(2))
	return pointMatrix(c.at, xx, xz, zz), wrench(c.at, graph.Mat{{xx, xz}, {xz, zz}}.MulVec(c.reference))
}

// constrained is one Newton iteration: the accelerations if the active constraints were those of a guess.
func (b *Body) constrained(p pose, mass graph.Mat, free, q, v, guess graph.Vec) graph.Vec {
	stiffnesses, forces, motions := make([]graph.Vec, len(b.links)), make([]graph.Vec, len(b.links)), b.motions(p, guess)
	for i := range b.links {
		stiffnesses[i], forces[i] = make(graph.Vec, 9), make(graph.Vec, 3)
	}
	for _, c := range b.contacts(p, v) {
		stiffness, force := c.push(motions[c.link], b.model.Friction)
		stiffnesses[c.link], forces[c.link] = stiffnesses[c.link].Add(stiffness), forces[c.link].Add(force)
	}
	hessian, total := b.jointMatrix(p, stiffnesses), b.jointForces(p, forces).Add(free)
	for k, j := range b.joints {
		if hessian[k] = hessian[k].Add(mass[k]); j.Range == [2]float64{} {
			continue
		}
		inwards := graph.Select(q[k].Less((j.Range[0]+j.Range[1])/2), 1, -1)
		rest, weight := b.softness(graph.Max(q[k].Neg().Add(j.Range[0]), q[k].Sub(j.Range[1])), limitWidth, j.mobility)
		reference := rest.Mul(inwards).Sub(v[k].Mul(b.damping()))
		weight = graph.Select(reference.Sub(guess[k]).Mul(inwards).Greater(0), weight, 0)
		hessian[k][k], total[k] = hessian[k][k].Add(weight), total[k].Add(weight.Mul(reference))
	}
	return solve(hessian, total)
}
