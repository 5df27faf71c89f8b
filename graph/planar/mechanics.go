package planar

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// A motion is three numbers: the velocity along x and z of the point at the origin, and the rate of turning.
// A force is the matching three, and an inertia or a stiffness is a 3 × 3 matrix from one to the other.

// frame is where a link is, and how it moves.
type frame struct {
	position, velocity graph.Vec // of its own origin
	drift              graph.Vec // the acceleration there if no joint accelerates
	angle, rate        graph.Expr
}

type pose struct {
	links  []frame
	axes   []graph.Vec // the motion of each joint at unit speed
	origin graph.Vec   // which moves with the first link, so that precision is not lost far from the start
}

// spun is the velocity of the point r when turning about the origin at unit rate.
func spun(r graph.Vec) graph.Vec { return graph.Vec{r[1], r[0].Neg()} }

// wrench is a force that acts at a point. Its product with a motion is that point's speed along the force.
func wrench(at, force graph.Vec) graph.Vec { return graph.Vec{force[0], force[1], force.Dot(spun(at))} }

func (f frame) turn(r graph.Vec) graph.Vec {
	return r.Scale(graph.Cos(f.angle)).Add(spun(r).Scale(graph.Sin(f.angle)))
}

func (f frame) place(r graph.Vec) graph.Vec { return f.position.Add(f.turn(r)) }

// shifted moves the frame's origin to a point that is fixed in it.
func (f frame) shifted(r graph.Vec) frame {
	r = f.turn(r)
	f.position, f.velocity, f.drift = f.position.Add(r), f.velocity.Add(spun(r).Scale(f.rate)), f.drift.Sub(r.Scale(f.rate.Square()))
	return f
}

func (b *Body) pose(q, v graph.Vec) (p pose) {
	for i, l := range b.links {
		f := frame{position: make(graph.Vec, 2), velocity: make(graph.Vec, 2), drift: make(graph.Vec, 2)}
		if l.parent >= 0 {
			f = p.links[l.parent]
		} else if i > 0 {
			f.position = p.origin.Scale(-1)
		}
		f = f.shifted(graph.Consts(l.Position[:]...))
		var anchors []graph.Vec
		for _, j := range l.Joints {
			k, axis := len(p.axes)+len(anchors), graph.Consts(j.Slide[:]...)
			if j.Slide == [2]float64{} {
				f.angle, f.rate, anchors = f.angle.Add(q[k]), f.rate.Add(v[k]), append(anchors, f.position)
				continue
			}
			axis = axis.Scale(graph.Const(1).Div(axis.Norm()))
			f = f.shifted(axis.Scale(q[k]))
			sliding := f.turn(axis).Scale(v[k])
			f.velocity, f.drift, anchors = f.velocity.Add(sliding), f.drift.Add(spun(sliding).Scale(f.rate.Mul(2))), append(anchors, f.turn(axis))
		}
		from := make(graph.Vec, 2)
		if i == 0 {
			p.origin, from, f.position = f.position, f.position, from
		}
		for k, j := range l.Joints {
			if j.Slide != [2]float64{} {
				p.axes = append(p.axes, append(anchors[k], graph.Const(0)))
			} else {
				p.axes = append(p.axes, append(spun(difference(from, anchors[k])), graph.Const(1)))
			}
		}
		p.links = append(p.links, f)
	}
	return p
}

// difference is a − b, and the constant 0 if they are the same expressions, which saves many products.
func difference(a, b graph.Vec) graph.Vec {
	if slices.Equal(a, b) {
		return make(graph.Vec, len(a))
	}
	return a.Sub(b)
}

// motions returns each link's motion for the joint speeds v.
func (b *Body) motions(p pose, v graph.Vec) []graph.Vec {
	motions, k := make([]graph.Vec, len(b.links)), 0
	for i, l := range b.links {
		if motions[i] = make(graph.Vec, 3); l.parent >= 0 {
			motions[i] = motions[l.parent]
		}
		for range l.Joints {
			motions[i], k = motions[i].Add(p.axes[k].Scale(v[k])), k+1
		}
	}
	return motions
}

// carried adds what each link has to all that it hangs from.
func (b *Body) carried(own []graph.Vec) []graph.Vec {
	sums := slices.Clone(own)
	for i, l := range slices.Backward(b.links) {
		if l.parent >= 0 {
			sums[l.parent] = sums[l.parent].Add(sums[i])
		}
	}
	return sums
}

// jointForces returns what the joints feel of a force on each link.
func (b *Body) jointForces(p pose, forces []graph.Vec) (felt graph.Vec) {
	forces = b.carried(forces)
	for k, j := range b.joints {
		felt = append(felt, p.axes[k].Dot(forces[j.link]))
	}
	return felt
}

// jointMatrix returns what the joints feel of a 3 × 3 matrix on each link, given row by row.
func (b *Body) jointMatrix(p pose, matrices []graph.Vec) graph.Mat {
	matrices = b.carried(matrices)
	m := make(graph.Mat, len(b.joints))
	for k, j := range b.joints {
		m[k] = make(graph.Vec, len(b.joints))
		force := graph.Mat(slices.Collect(slices.Chunk(matrices[j.link], 3))).MulVec(p.axes[k])
		for other, above := range b.joints[:k+1] {
			if b.hangsFrom(j.link, above.link) {
				m[k][other] = p.axes[other].Dot(force)
				m[other][k] = m[k][other]
			}
		}
	}
	return m
}

func (b *Body) hangsFrom(link, ancestor int) bool {
	for link > ancestor {
		link = b.links[link].parent
	}
	return link == ancestor
}

// pointMatrix is the 3 × 3 matrix of a symmetric 2 × 2 one, with entries xx, xz and zz, that acts at a point.
func pointMatrix(at graph.Vec, xx, xz, zz graph.Expr) graph.Vec {
	lever := graph.Mat{{xx, xz}, {xz, zz}}.MulVec(spun(at))
	return graph.Vec{xx, xz, lever[0], xz, zz, lever[1], lever[0], lever[1], lever.Dot(spun(at))}
}

func (b *Body) massMatrix(p pose) graph.Mat {
	inertias := make([]graph.Vec, len(b.links))
	for i, l := range b.links {
		inertias[i] = pointMatrix(p.links[i].place(l.centre), graph.Const(l.mass), graph.Const(0), graph.Const(l.mass))
		inertias[i][8] = inertias[i][8].Add(l.inertia)
	}
	m := b.jointMatrix(p, inertias)
	for k, j := range b.joints {
		m[k][k] = m[k][k].Add(j.Armature)
	}
	return m
}

// freeForces are those of the motors, springs, dampers and gravity, and of the turning itself.
func (b *Body) freeForces(p pose, q, v, control graph.Vec) graph.Vec {
	weights := make([]graph.Vec, len(b.links))
	for i, l := range b.links {
		centre := p.links[i].shifted(l.centre)
		weights[i] = wrench(centre.position, centre.drift.Add(graph.Consts(0, b.model.Gravity)).Scale(-l.mass))
	}
	forces := b.jointForces(p, weights)
	for k, j := range b.joints {
		if forces[k] = forces[k].Sub(q[k].Mul(j.Stiffness)).Sub(v[k].Mul(j.Damping)); j.Gear != 0 {
			forces[k], control = forces[k].Add(graph.Clamp(control[0], -1, 1).Mul(j.Gear)), control[1:]
		}
	}
	return forces
}

// solve eliminates the last joints first, so that the zeros between two branches stay zero.
func solve(m graph.Mat, force graph.Vec) graph.Vec {
	reversed := func(v graph.Vec) graph.Vec { v = slices.Clone(v); slices.Reverse(v); return v }
	var rows graph.Mat
	for _, row := range slices.Backward(m) {
		rows = append(rows, reversed(row))
	}
	return reversed(rows.Solve(reversed(force)))
}
