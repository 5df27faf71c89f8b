package arm

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// findInertias adds up those of each body's links and payloads.
func (a *Arm) findInertias(t *tree, d Description) error {
	for _, l := range t.order {
		if l.Inertial == nil || l.body == 0 {
			continue
		}
		var read attributes
		value := func(name, text string) float64 { return read.numbers(name, text, 0)[0] }
		i := l.Inertial.Inertia
		xx, yy, zz, xy, xz, yz := value("ixx", i.XX), value("iyy", i.YY), value("izz", i.ZZ), value("ixy", i.XY), value("ixz", i.XZ), value("iyz", i.YZ)
		half := (xx + yy + zz) / 2
		own := solid.Inertia{Mass: value("mass", l.Inertial.Mass.Value), Second: [3]r3.Vec{
			{X: half - xx, Y: -xy, Z: -xz}, {X: -xy, Y: half - yy, Z: -yz}, {X: -xz, Y: -yz, Z: half - zz},
		}}
		if a.Bodies[l.body].inertia.Add(own, l.inBody.Then(read.pose(l.Inertial.Origin))); read.err != nil {
			return fmt.Errorf("link %q: %w", l.Name, read.err)
		}
	}
	for _, p := range d.Attached {
		a.Bodies[a.tip.body].inertia.Add(p.Shape.Inertia(p.Mass), a.tip.inBody.Then(p.Pose))
	}
	return nil
}

// HasMass reports whether anything that moves has an inertia. If not, all torques are 0.
func (a *Arm) HasMass() bool {
	return slices.ContainsFunc(a.Bodies[1:], func(b Body) bool { return b.inertia != solid.Inertia{} })
}

// Torques returns what each joint must exert, a force if it slides, for the given positions, velocities and accelerations,
// under a gravity that is given in the root's frame. It is the recursive Newton-Euler method, and leaves out friction.
func (a *Arm) Torques(q, velocities, accelerations graph.Vec, gravity [3]float64) graph.Vec {
	q, velocities, accelerations = a.forEachJoint(q), a.forEachJoint(velocities), a.forEachJoint(accelerations)
	n, zero := len(a.Bodies), make(graph.Vec, 3)

	// Outwards, how each body moves, in its own frame. An upward acceleration of the root stands for gravity.
	inParent, spin, spinUp, speedUp := make([]Frame, n), slices.Repeat([]graph.Vec{zero}, n), slices.Repeat([]graph.Vec{zero}, n), make([]graph.Vec, n)
	speedUp[0] = graph.Consts(gravity[:]...).Scale(-1)
	for i := 1; i < n; i++ {
		b, p := &a.Bodies[i], a.Bodies[i].Parent
		inParent[i] = frameWithin(b.origin, 1e-14).then(b.joint(q)) // A heavy arm's torques would show the usual snapping.
		back, offset, axis := inParent[i].Rotation.T(), inParent[i].Position, constants(b.axis).Scale(b.multiplier)
		rate, change := axis.Scale(velocities[b.coordinate]), axis.Scale(accelerations[b.coordinate])
		spin[i], spinUp[i] = back.MulVec(spin[p]), back.MulVec(spinUp[p])
		speedUp[i] = back.MulVec(speedUp[p].Add(spinUp[p].Cross(offset)).Add(spin[p].Cross(spin[p].Cross(offset))))
		if b.prismatic {
			speedUp[i] = speedUp[i].Add(change).Add(spin[i].Cross(rate).Scale(2))
		} else {
			spinUp[i] = spinUp[i].Add(change).Add(spin[i].Cross(rate))
			spin[i] = spin[i].Add(rate)
		}
	}

	// Inwards, the force and the moment that each needs, for itself and all that it carries.
	forces, moments, torques := slices.Repeat([]graph.Vec{zero}, n), slices.Repeat([]graph.Vec{zero}, n), make(graph.Vec, len(a.Joints))
	for i := n - 1; i > 0; i-- {
		b := &a.Bodies[i]
		first, tensor := graph.Consts(b.inertia.First.X, b.inertia.First.Y, b.inertia.First.Z), tensorOf(b.inertia)
		force := forces[i].Add(speedUp[i].Scale(b.inertia.Mass)).Add(spinUp[i].Cross(first)).Add(spin[i].Cross(spin[i].Cross(first)))
		moment := moments[i].Add(tensor.MulVec(spinUp[i])).Add(spin[i].Cross(tensor.MulVec(spin[i]))).Add(first.Cross(speedUp[i]))
		felt := moment
		if b.prismatic {
			felt = force
		}
		torques[b.coordinate] = torques[b.coordinate].Add(felt.Dot(constants(b.axis)).Mul(b.multiplier))
		force, moment = inParent[i].Rotation.MulVec(force), inParent[i].Rotation.MulVec(moment)
		forces[b.Parent], moments[b.Parent] = forces[b.Parent].Add(force), moments[b.Parent].Add(moment).Add(inParent[i].Position.Cross(force))
	}
	return torques
}

// tensorOf is the rotational inertia about the origin.
func tensorOf(i solid.Inertia) graph.Mat {
	x, y, z := i.Second[0], i.Second[1], i.Second[2]
	return graph.ConstMat([][]float64{{y.Y + z.Z, -x.Y, -x.Z}, {-y.X, x.X + z.Z, -y.Z}, {-z.X, -z.Y, x.X + y.Y}})
}
