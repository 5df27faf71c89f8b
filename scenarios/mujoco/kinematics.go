package mujoco

import "github.com/steinmpc/steinmpc/graph"

// offset places a frame in another. Quaternions have w first.
type offset struct{ position, orientation []float64 }

type body struct {
	parent int // the world, which is body 0, is its own
	offset
	joints []joint
}

// The kinds of joint, as MuJoCo numbers them.
const (
	free = iota
	ball
	slide
	hinge
)

type joint struct {
	kind               int
	axis, anchor       []float64
	reference          float64 // the position at which a slide or a hinge leaves the body as it is drawn
	position, velocity int     // its first of each, in the state
}

// place is a body, or a site on one.
type place struct {
	body int
	offset
}

// frame is where something is and how it moves, all in the world's axes.
type frame struct{ position, orientation, velocity, spin graph.Vec }

func rotate(q, v graph.Vec) graph.Vec {
	return v.Add(q[1:].Cross(q[1:].Cross(v).Add(v.Scale(q[0]))).Scale(2))
}

func compose(a, b graph.Vec) graph.Vec {
	return append(graph.Vec{a[0].Mul(b[0]).Sub(a[1:].Dot(b[1:]))}, b[1:].Scale(a[0]).Add(a[1:].Scale(b[0])).Add(a[1:].Cross(b[1:]))...)
}

func unit(q graph.Vec) graph.Vec { return q.Scale(graph.Const(1).Div(q.Norm())) }

// shifted is the frame at another point of the same body, which is given in its own axes.
func (f frame) shifted(by graph.Vec) frame {
	arm := rotate(f.orientation, by)
	f.position, f.velocity = f.position.Add(arm), f.velocity.Add(f.spin.Cross(arm))
	return f
}

func (f frame) moved(o offset) frame {
	f = f.shifted(graph.Consts(o.position...))
	f.orientation = compose(f.orientation, graph.Consts(o.orientation...))
	return f
}

func (m *Model) frameOf(i int, state graph.Vec) frame {
	if i == 0 {
		return frame{make(graph.Vec, 3), graph.Consts(1, 0, 0, 0), make(graph.Vec, 3), make(graph.Vec, 3)}
	}
	b := m.bodies[i]
	f := m.frameOf(b.parent, state).moved(b.offset)
	for _, j := range b.joints {
		f = j.apply(f, state[j.position:], state[j.velocity:])
	}
	return f
}

func (j joint) apply(f frame, q, v graph.Vec) frame {
	axis, anchor := graph.Consts(j.axis...), graph.Consts(j.anchor...)
	switch j.kind {
	case free:
		turn := unit(q[3:7])
		return frame{q[:3], turn, v[:3], rotate(turn, v[3:6])}
	case slide:
		f = f.shifted(axis.Scale(q[0].Sub(j.reference)))
		f.velocity = f.velocity.Add(rotate(f.orientation, axis).Scale(v[0]))
		return f
	}
	var turn, spin graph.Vec
	if j.kind == ball {
		turn, spin = unit(q[:4]), v[:3]
	} else {
		half := q[0].Sub(j.reference).Mul(0.5)
		turn, spin = append(graph.Vec{graph.Cos(half)}, axis.Scale(graph.Sin(half))...), axis.Scale(v[0])
	}
	f = f.shifted(anchor)
	f.orientation = compose(f.orientation, turn)
	f.spin = f.spin.Add(rotate(f.orientation, spin))
	return f.shifted(anchor.Scale(-1))
}
