package rigid

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// All is in the world's axes. A motion is six numbers: a spin, and the velocity of the point at the origin. A wrench is
// the matching six: a torque about the origin, and a force. That origin is wherever the first link is at the moment, so
// that no precision is lost far from the start.

// Frame is where something is and how it moves, in the world's axes.
type Frame struct {
	Position, Quaternion graph.Vec
	Rotation             graph.Mat
	Velocity, Spin       graph.Vec
}

// placement is the part of a frame that needs no velocities.
type placement struct {
	position, quaternion graph.Vec
	rotation             graph.Mat
}

func (p placement) point(own graph.Vec) graph.Vec { return p.position.Add(p.rotation.MulVec(own)) }

func (p placement) moved(o Offset) placement {
	return placement{p.point(constants(o.Position)), compose(p.quaternion, o.quaternion()), p.rotation.Mul(o.rotation())}
}

// posture is a model at one state.
type posture struct {
	*Model
	joints  []joint
	q, v    graph.Vec
	origin  graph.Vec
	links   []placement
	axes    []graph.Mat // of each joint: the motion for each of its velocities, at unit speed
	motions []graph.Vec // of each link
}

// posture reads the start of a state. One that is too short gives errors.
func (m *Model) posture(state graph.Vec) *posture {
	joints, positions, velocities := m.joints()
	if len(state) < positions+velocities {
		state = graph.Fill(positions+velocities, graph.Errorf("got %d values for a body of %d states", len(state), positions+velocities))
	}
	p := &posture{Model: m, joints: joints, q: state[:positions:positions], v: slices.Clip(state[positions : positions+velocities]), origin: make(graph.Vec, 3)}
	for i, l := range m.Links {
		at := placement{p.origin.Scale(-1), Offset{}.quaternion(), identity()}
		if l.Parent != World {
			at = p.links[l.Parent]
		}
		at, own := at.moved(l.Offset), joints[len(p.axes):][:len(l.Joints)]
		after := make([]placement, len(own))
		for k, j := range own {
			at = p.apply(j, at)
			after[k] = at
		}
		from := make(graph.Vec, 3)
		if i == 0 {
			p.origin, from, at.position = at.position, at.position, from
		}
		for k, j := range own {
			after[k].position = difference(after[k].position, from)
			p.axes = append(p.axes, j.axes(after[k]))
		}
		p.links = append(p.links, at)
	}
	p.motions = p.spread(p.v)
	return p
}

// difference is a − b, and the constant 0 if they are the same expressions, which saves many products.
func difference(a, b graph.Vec) graph.Vec {
	if slices.Equal(a, b) {
		return make(graph.Vec, len(a))
	}
	return a.Sub(b)
}

// apply moves a link by one of its joints.
func (p *posture) apply(j joint, at placement) placement {
	q, axis, anchor := j.positionsIn(p.q), constants(j.Axis), constants(j.Anchor)
	var turn graph.Vec
	var rotation graph.Mat
	switch amount := q[0].Sub(j.Reference); j.Kind {
	case Free:
		turn = normalised(q[3:])
		return placement{q[:3].Sub(p.origin), turn, rotationOf(turn)}
	case Slide:
		at.position = at.point(axis.Scale(amount))
		return at
	case Ball:
		turn = normalised(q)
		rotation = rotationOf(turn)
	case Hinge:
		turn, rotation = append(graph.Vec{graph.Cos(amount.Mul(0.5))}, axis.Scale(graph.Sin(amount.Mul(0.5)))...), RotationAbout(axis, amount)
	}
	at = placement{at.point(anchor), compose(at.quaternion, turn), at.rotation.Mul(rotation)}
	at.position = at.point(anchor.Scale(-1))
	return at
}

// axes returns a joint's motions, given where it leaves its link.
func (j joint) axes(at placement) (axes graph.Mat) {
	directions, anchor := graph.Mat{at.rotation.MulVec(constants(j.Axis))}, at.point(constants(j.Anchor))
	switch j.Kind {
	case Slide:
		return graph.Mat{slices.Concat(make(graph.Vec, 3), directions[0])}
	case Free:
		for _, direction := range identity() {
			axes = append(axes, slices.Concat(make(graph.Vec, 3), direction))
		}
		directions, anchor = at.rotation.T(), at.position
	case Ball:
		directions = at.rotation.T()
	}
	for _, direction := range directions {
		axes = append(axes, slices.Concat(direction, anchor.Cross(direction)))
	}
	return axes
}

func (j joint) positionsIn(q graph.Vec) graph.Vec {
	n, _ := j.Kind.sizes()
	return q[j.position : j.position+n : j.position+n]
}

func (j joint) velocitiesIn(v graph.Vec) graph.Vec {
	_, n := j.Kind.sizes()
	return v[j.velocity : j.velocity+n : j.velocity+n]
}

// outwards gives each link its parent's motion, changed by each of its own joints in turn.
func (p *posture) outwards(ofWorld graph.Vec, across func(joint int, motion graph.Vec) graph.Vec) []graph.Vec {
	motions, k := make([]graph.Vec, len(p.Links)), 0
	for i, l := range p.Links {
		if motions[i] = ofWorld; l.Parent != World {
			motions[i] = motions[l.Parent]
		}
		for range l.Joints {
			motions[i], k = across(k, motions[i]), k+1
		}
	}
	return motions
}

// spread returns each link's motion for some velocities of the joints.
func (p *posture) spread(v graph.Vec) []graph.Vec {
	return p.outwards(make(graph.Vec, 6), func(k int, motion graph.Vec) graph.Vec {
		return combine(motion, p.axes[k], p.joints[k].velocitiesIn(v))
	})
}

// combine adds rows to a sum, each times its factor.
func combine(sum graph.Vec, rows graph.Mat, factors graph.Vec) graph.Vec {
	for i, row := range rows {
		sum = sum.Add(row.Scale(factors[i]))
	}
	return sum
}

// velocityAt is that of a point which has a motion.
func velocityAt(motion, point graph.Vec) graph.Vec { return motion[3:].Add(motion[:3].Cross(point)) }

// wrench is a force that acts at a point. Its product with a motion is that point's speed along the force.
func wrench(at, force graph.Vec) graph.Vec { return slices.Concat(at.Cross(force), force) }

// Frames returns what gives the frame at an offset from any link, in a state.
func (m *Model) Frames(state graph.Vec) func(link int, at Offset) Frame {
	p := m.posture(state)
	return func(link int, o Offset) Frame {
		if link == World {
			return Frame{constants(o.Position), o.quaternion(), o.rotation(), make(graph.Vec, 3), make(graph.Vec, 3)}
		}
		at, motion := p.links[link].moved(o), p.motions[link]
		return Frame{at.position.Add(p.origin), at.quaternion, at.rotation, velocityAt(motion, at.position), motion[:3:3]}
	}
}
