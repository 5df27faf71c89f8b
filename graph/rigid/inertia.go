package rigid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// Centre is that of the link's mass, in its own frame.
func (l *Link) Centre() r3.Vec {
	if l.Inertia.Mass == 0 {
		return r3.Vec{}
	}
	return r3.Scale(1/l.Inertia.Mass, l.Inertia.First)
}

// Inertia is the geom's about its own frame, at some density. A mesh or a plane has none.
func (g Geom) Inertia(density float64) (whole solid.Inertia) {
	add := func(volume, xx, yy, zz float64) {
		mass := density * volume
		whole.Add(solid.Inertia{Mass: mass, Second: [3]r3.Vec{{X: mass * xx}, {Y: mass * yy}, {Z: mass * zz}}}, solid.Shifted(r3.Vec{}))
	}
	switch x, y, z := g.Size.X, g.Size.Y, g.Size.Z; g.Kind {
	case Sphere, Ellipsoid:
		add(4*math.Pi*x*y*z/3, x*x/5, y*y/5, z*z/5)
	case Box:
		add(8*x*y*z, x*x/3, y*y/3, z*z/3)
	case Capsule: // Its two ends, and then its middle.
		add(4*math.Pi*x*x*x/3, x*x/5, x*x/5, x*x/5+z*z+3*z*x/4)
		fallthrough
	case Cylinder:
		add(2*math.Pi*x*x*z, x*x/4, x*x/4, z*z/3)
	}
	return whole
}

// inertia takes a link's motion to its momentum.
func (p *posture) inertia(link int) graph.Mat {
	l, at := &p.Links[link], p.links[link]
	c, mass, second := l.Centre(), l.Inertia.Mass, l.Inertia.Second
	x, y, z := r3.Sub(second[0], r3.Scale(mass*c.X, c)), r3.Sub(second[1], r3.Scale(mass*c.Y, c)), r3.Sub(second[2], r3.Scale(mass*c.Z, c))
	own := graph.ConstMat([][]float64{{y.Y + z.Z, -x.Y, -x.Z}, {-x.Y, x.X + z.Z, -y.Z}, {-x.Z, -y.Z, x.X + y.Y}})
	turned, centre := at.rotation.Mul(own), at.point(constants(c))
	first, units := centre.Scale(mass), identity()
	return graph.Symmetric(6, func(i, j int) graph.Expr {
		switch {
		case i >= 3:
			return units[i-3][j-3].Mul(mass)
		case j >= 3:
			return first.Cross(units[j-3])[i]
		}
		return turned[i].Dot(at.rotation[j]).Add(first.Cross(units[i]).Dot(centre.Cross(units[j])))
	})
}

// wrenches returns what each link needs for some accelerations of the joints. An upward acceleration of the world stands for gravity.
func (p *posture) wrenches(accelerations graph.Vec) []graph.Vec {
	rising := slices.Concat(make(graph.Vec, 3), constants(p.Gravity).Scale(-1))
	var before []graph.Vec // the motion that carries each joint
	p.outwards(make(graph.Vec, 6), func(k int, motion graph.Vec) graph.Vec {
		before = append(before, motion)
		return combine(motion, p.axes[k], p.joints[k].velocitiesIn(p.v))
	})
	wrenches := p.outwards(rising, func(k int, change graph.Vec) graph.Vec {
		j, carrier, axes := p.joints[k], before[k], p.axes[k]
		change, v := combine(change, axes, j.velocitiesIn(accelerations)), j.velocitiesIn(p.v)
		if j.Kind == Free { // It slides along fixed axes, and those carry the ones that it turns about.
			carrier, axes, v = combine(carrier, axes[:3], v), axes[3:], v[3:]
		}
		own := combine(make(graph.Vec, 6), axes, v)
		return change.Add(slices.Concat(carrier[:3].Cross(own[:3]), carrier[:3].Cross(own[3:]).Add(carrier[3:].Cross(own[:3]))))
	})
	for i, change := range wrenches {
		inertia, motion := p.inertia(i), p.motions[i]
		spin, momentum := motion[:3], inertia.MulVec(motion)
		wrenches[i] = inertia.MulVec(change).Add(slices.Concat(spin.Cross(momentum[:3]).Add(motion[3:].Cross(momentum[3:])), spin.Cross(momentum[3:])))
	}
	return wrenches
}

// felt returns what the joints feel of a wrench on each link.
func (p *posture) felt(wrenches []graph.Vec) (forces graph.Vec) {
	carried := slices.Clone(wrenches)
	for i, l := range slices.Backward(p.Links) {
		if l.Parent != World {
			carried[l.Parent] = carried[l.Parent].Add(carried[i])
		}
	}
	for k, j := range p.joints {
		forces = append(forces, p.axes[k].MulVec(carried[j.link])...)
	}
	return forces
}

// Torques returns what each joint must exert for some accelerations, against the links' inertia and gravity alone.
// It is the recursive Newton-Euler method.
func (m *Model) Torques(state, accelerations graph.Vec) graph.Vec {
	p := m.posture(state)
	if len(accelerations) != len(p.v) {
		return graph.Fill(len(p.v), graph.Errorf("got %d accelerations for a body of %d velocities", len(accelerations), len(p.v)))
	}
	return p.felt(p.wrenches(accelerations))
}

// MassMatrix returns the inertia that the joints feel in a state, with their armatures.
func (m *Model) MassMatrix(state graph.Vec) (mass graph.Mat) {
	p := m.posture(state)
	inertias := make([]graph.Mat, len(m.Links))
	for i := range inertias {
		inertias[i] = p.inertia(i)
	}
	for _, j := range p.joints {
		for k := range j.velocitiesIn(p.v) {
			unit := make(graph.Vec, len(p.v))
			unit[j.velocity+k] = graph.Const(1)
			momenta := p.spread(unit)
			for i, motion := range momenta {
				momenta[i] = inertias[i].MulVec(motion)
			}
			mass = append(mass, p.felt(momenta).Add(unit.Scale(j.Armature)))
		}
	}
	return mass
}
