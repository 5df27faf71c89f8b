package rigid

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// freeLoads has the forces of the motors, springs, dampers, air and gravity, and of the turning itself.
// damping holds, for each joint, how fast the forces that a step takes implicitly fall with its speed.
func (p *posture) freeLoads(control graph.Vec) (l loads, damping []load) {
	l = p.inertias()
	for i, needed := range p.wrenches(make(graph.Vec, len(p.v))) {
		l.links[i].force = p.drag(i).Sub(needed)
	}
	for k, j := range p.joints {
		damping = append(damping, diagonalLoad(graph.Const(j.Damping), make(graph.Vec, len(p.axes[k]))))
	}
	for n, m := range p.Motors {
		gear, drive := graph.Consts(m.Gear[:]...), within(control[n], m.Controls).Mul(m.Gain).Add(m.Bias[0])
		if m.Site != nil {
			at := p.links[m.Link].moved(*m.Site)
			l.links[m.Link].force = l.links[m.Link].force.Add(at.wrench(gear[:3], gear[3:]).Scale(within(drive, m.Forces)))
			continue
		}
		k := slices.IndexFunc(p.joints, func(j joint) bool { return j.link == m.Link }) + m.Joint
		j, gear := p.joints[k], gear[:len(p.axes[k])]
		drive = drive.Add(gear.Dot(p.extension(j)).Mul(m.Bias[1])).Add(gear.Dot(j.velocitiesIn(p.v)).Mul(m.Bias[2]))
		force := within(drive, m.Forces)
		l.joints[k].force = l.joints[k].force.Add(gear.Scale(force))
		if p.ImplicitMotors {
			damping[k] = damping[k].plus(along(gear, graph.Select(force.Equal(drive), -m.Bias[2], 0), graph.Const(0)))
		}
	}
	for k, j := range p.joints {
		driven := l.joints[k].force.Map(func(force graph.Scalar) graph.Expr { return within(force.(graph.Expr), j.MotorForces) })
		l.joints[k].force = driven.Sub(p.stretch(j).Scale(j.Stiffness)).Sub(j.velocitiesIn(p.v).Scale(j.Damping))
	}
	return l, damping
}

func within(x graph.Expr, limits *[2]float64) graph.Expr {
	if limits == nil {
		return x
	}
	return graph.Clamp(x, limits[0], limits[1])
}

// wrench is that of a force and a torque which are given in the placement's own axes.
func (p placement) wrench(force, torque graph.Vec) graph.Vec {
	return wrench(p.position, p.rotation.MulVec(force)).Add(slices.Concat(p.rotation.MulVec(torque), make(graph.Vec, 3)))
}

// extension is a joint's position as a motor measures it. A free joint has none.
func (p *posture) extension(j joint) graph.Vec {
	switch j.Kind {
	case Ball:
		return rotationVector(j.positionsIn(p.q))
	case Free:
		return make(graph.Vec, 6)
	}
	return j.positionsIn(p.q)
}

// stretch is how far a joint is from where its spring relaxes.
func (p *posture) stretch(j joint) graph.Vec {
	switch q, home := j.positionsIn(p.q), p.Links[j.link].Offset; j.Kind {
	case Ball:
		return rotationVector(q)
	case Free:
		return slices.Concat(q[:3].Sub(constants(home.Position)), rotationVector(compose(conjugate(home.quaternion()), q[3:])))
	default:
		return graph.Vec{q[0].Sub(j.Relaxed)}
	}
}

// drag is viscous as for a ball of the hull's mean size, and quadratic on each of its faces.
func (p *posture) drag(link int) graph.Vec {
	hull, force, torque := p.Links[link].Hull, make(graph.Vec, 3), make(graph.Vec, 3)
	if hull == nil {
		return slices.Concat(torque, force)
	}
	at, motion := p.links[link].moved(hull.Offset), p.motions[link]
	spin, velocity := at.rotation.T().MulVec(motion[:3]), at.rotation.T().MulVec(velocityAt(motion, at.position))
	edges := [3]float64{2 * hull.Size.X, 2 * hull.Size.Y, 2 * hull.Size.Z}
	diameter := (edges[0] + edges[1] + edges[2]) / 3
	for i, edge := range edges {
		a, b := edges[(i+1)%3], edges[(i+2)%3]
		force[i] = velocity[i].Mul(graph.Abs(velocity[i]).Mul(-p.Density * a * b / 2).Sub(3 * math.Pi * diameter * p.Viscosity))
		torque[i] = spin[i].Mul(graph.Abs(spin[i]).Mul(-p.Density * edge * (math.Pow(a, 4) + math.Pow(b, 4)) / 64).Sub(math.Pi * math.Pow(diameter, 3) * p.Viscosity))
	}
	return at.wrench(force, torque)
}
