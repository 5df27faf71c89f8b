package solid

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// pieces describes the parts of a mesh that share no corner.
type pieces struct {
	probes []r3.Vec      // a corner of each
	closed []r3.Triangle // all of those that have no open edge
}

func (s *Shape) findPieces() (p pieces) {
	numbers, leaders := map[r3.Vec]int{}, []int{}
	leader := func(i int) int {
		for leaders[i] != i {
			leaders[i] = leaders[leaders[i]]
			i = leaders[i]
		}
		return i
	}
	open, firsts := map[[2]int]bool{}, make([]int, len(s.triangles))
	for k, t := range s.triangles {
		var corners [3]int
		for c, v := range t {
			if _, known := numbers[v]; !known {
				numbers[v], leaders = len(leaders), append(leaders, len(leaders))
			}
			corners[c] = numbers[v]
		}
		firsts[k] = corners[0]
		for c, from := range corners {
			to := corners[(c+1)%3]
			leaders[leader(from)] = leader(to)
			if edge := [2]int{min(from, to), max(from, to)}; open[edge] {
				delete(open, edge)
			} else if from != to {
				open[edge] = true
			}
		}
	}
	leaks, probed := make([]bool, len(leaders)), make([]bool, len(leaders))
	for edge := range open {
		leaks[leader(edge[0])] = true
	}
	for k, t := range s.triangles {
		piece := leader(firsts[k])
		if !probed[piece] {
			p.probes, probed[piece] = append(p.probes, t[0]), true
		}
		if !leaks[piece] {
			p.closed = append(p.closed, t)
		}
	}
	return p
}

// holds reports whether a mesh has a piece of another shape inside it, given that their surfaces do not touch.
func (p *Placed) holds(other *Placed) bool {
	if p.Shape.kind != mesh {
		return false
	}
	q := query{a: p, b: other}
	return q.findsInside(0)
}

// findsInside looks at those nodes of b that reach into the hull of a.
func (q *query) findsInside(j int32) bool {
	s, n := q.b.Shape, &q.b.Shape.nodes[j]
	atA, atB := q.a.Apply(q.a.Shape.Bounds().Center), q.b.Apply(n.Center)
	if q.roughGap(&q.a.Shape.nodes[0], n, atA, atB) > 0 || q.hullGap(0, j, r3.Sub(atA, atB), true, 0) > 0 {
		return false
	}
	switch {
	case s.kind == mesh:
		for _, probe := range s.pieces().probes {
			if q.a.Shape.fills(q.a.local(q.b.Apply(probe))) {
				return true
			}
		}
		return false
	case n.second == 0:
		return q.a.Shape.fills(q.a.local(atB))
	}
	return q.findsInside(j+1) || q.findsInside(n.second)
}

// fills reports whether a mesh's closed pieces wind round a point. It sums the solid angles of their triangles.
func (s *Shape) fills(point r3.Vec) bool {
	if length(r3.Sub(point, s.Bounds().Center)) > s.Bounds().Radius {
		return false
	}
	var halfAngles float64
	for _, t := range s.pieces().closed {
		a, b, c := r3.Sub(t[0], point), r3.Sub(t[1], point), r3.Sub(t[2], point)
		la, lb, lc := length(a), length(b), length(c)
		halfAngles += math.Atan2(r3.Dot(a, r3.Cross(b, c)), la*lb*lc+lc*r3.Dot(a, b)+la*r3.Dot(b, c)+lb*r3.Dot(c, a))
	}
	return halfAngles > math.Pi
}
