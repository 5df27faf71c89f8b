package rigid

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// load is a symmetric inertia and a force, on a link or on a joint. Left alone, it accelerates so that inertia·acceleration = force.
// A soft constraint is one too, since it pushes in proportion to the acceleration that it lacks.
type load struct {
	inertia graph.Mat
	force   graph.Vec
}

func noLoad(n int) load { return diagonalLoad(graph.Const(0), make(graph.Vec, n)) }

func diagonalLoad(inertia graph.Expr, force graph.Vec) load {
	return load{graph.Symmetric(len(force), func(i, j int) graph.Expr {
		if i == j {
			return inertia
		}
		return graph.Const(0)
	}), force}
}

// along returns the load of an inertia and a force that act in one direction.
func along(direction graph.Vec, inertia, force graph.Expr) load {
	scaled := direction.Scale(inertia)
	return load{graph.Symmetric(len(direction), func(i, j int) graph.Expr { return scaled[i].Mul(direction[j]) }), direction.Scale(force)}
}

func (l load) plus(other load) load {
	return load{graph.Symmetric(len(l.force), func(i, j int) graph.Expr { return l.inertia[i][j].Add(other.inertia[i][j]) }), l.force.Add(other.force)}
}

// loads has one for each link, and one for each joint.
type loads struct{ links, joints []load }

func (l loads) clone() loads { return loads{slices.Clone(l.links), slices.Clone(l.joints)} }

// solve returns the accelerations of the joints. It is the articulated-body algorithm, whose work grows in step with the links.
func (p *posture) solve(l loads) (accelerations graph.Vec) {
	carried, laws, k := slices.Clone(l.links), make([]graph.Mat, len(p.joints)), len(p.joints)
	for i, link := range slices.Backward(p.Links) {
		for range link.Joints {
			k--
			carried[i], laws[k] = release(carried[i], l.joints[k], p.axes[k])
		}
		if link.Parent != World {
			carried[link.Parent] = carried[link.Parent].plus(carried[i])
		}
	}
	p.outwards(make(graph.Vec, 6), func(k int, before graph.Vec) graph.Vec {
		known := slices.Concat(before, graph.Consts(-1))
		for _, law := range slices.Backward(laws[k]) {
			known = slices.Insert(known, 0, law.Dot(known).Neg())
		}
		accelerations = append(accelerations, known[:len(laws[k])]...)
		return combine(before, p.axes[k], known)
	})
	return accelerations
}

// release returns what is felt of a load through a joint that is free to move. It eliminates the joint's accelerations from the
// equations of those and of the six before the joint. Each law gives one of them, from the unknowns after it and the force.
func release(beyond, own load, axes graph.Mat) (felt load, laws graph.Mat) {
	n := len(axes)
	rows := make(graph.Mat, n+6) // The upper triangle, with the force at the end of each row.
	for i, axis := range axes {
		momentum := beyond.inertia.MulVec(axis)
		rows[i] = slices.Concat(axes[i:].MulVec(momentum).Add(own.inertia[i][i:]), momentum, graph.Vec{own.force[i].Add(axis.Dot(beyond.force))})
	}
	for i := range 6 {
		rows[n+i] = append(slices.Clone(beyond.inertia[i][i:]), beyond.force[i])
	}
	for i, pivot := range rows[:n] {
		law := pivot[1:].Scale(graph.Const(1).Div(pivot[0]))
		for k := range rows[i+1:] {
			rows[i+1+k] = rows[i+1+k].Sub(law[k:].Scale(pivot[1+k]))
		}
		laws = append(laws, law)
	}
	felt.inertia = graph.Symmetric(6, func(i, j int) graph.Expr { return rows[n+i][j-i] })
	for _, row := range rows[n:] {
		felt.force = append(felt.force, row[len(row)-1])
	}
	return felt, laws
}

// inertias are the loads of the links and the armatures, with no forces.
func (p *posture) inertias() (l loads) {
	for i := range p.Links {
		l.links = append(l.links, load{p.inertia(i), make(graph.Vec, 6)})
	}
	for k, j := range p.joints {
		l.joints = append(l.joints, diagonalLoad(graph.Const(j.Armature), make(graph.Vec, len(p.axes[k]))))
	}
	return l
}
