package arm

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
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
	model := rigid.Model{Gravity: vec(gravity)}
	var positions, rates, changes graph.Vec // of each body's own joint, which may mimic another
	for _, b := range a.Bodies[1:] {
		joint := rigid.Joint{Axis: b.axis}
		if b.prismatic {
			joint.Kind = rigid.Slide
		}
		model.Links = append(model.Links, rigid.Link{Parent: b.Parent - 1, Offset: rigid.OffsetOf(b.origin), Inertia: b.inertia, Joints: []rigid.Joint{joint}})
		positions = append(positions, q[b.coordinate].Mul(b.multiplier).Add(b.offset))
		rates, changes = append(rates, velocities[b.coordinate].Mul(b.multiplier)), append(changes, accelerations[b.coordinate].Mul(b.multiplier))
	}
	torques := make(graph.Vec, len(a.Joints))
	for i, felt := range model.Torques(slices.Concat(positions, rates), changes) {
		b := &a.Bodies[i+1]
		torques[b.coordinate] = torques[b.coordinate].Add(felt.Mul(b.multiplier))
	}
	return torques
}
