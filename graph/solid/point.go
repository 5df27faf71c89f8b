package solid

import "gonum.org/v1/gonum/spatial/r3"

// Gap is the distance from a point to a shape, or enough if that is less. It may be too large by up to slack, which
// saves much time on a fine mesh or cloud. It takes a mesh to be hollow.
func (p *Placed) Gap(point r3.Vec, enough, slack float64) float64 {
	if p.Shape.kind <= cylinder {
		return min(enough, p.Shape.outside(p.local(point)))
	}
	return p.Shape.gap(0, p.local(point), enough, slack)
}

func (s *Shape) gap(i int32, point r3.Vec, least, slack float64) float64 {
	n := &s.nodes[i]
	switch bound := length(r3.Sub(point, n.Center)) - n.Radius; {
	case bound > least-slack:
		return least
	case n.second == 0 && s.kind == balls:
		return min(least, bound)
	case n.second == 0:
		t := &s.triangles[n.first]
		a, b, c := r3.Sub(t[0], point), r3.Sub(t[1], point), r3.Sub(t[2], point)
		_, onFace := nearestOfFace(a, b, c)
		_, onEdge := nearestOfEdge(b, c)
		return min(least, length(onFace), length(onEdge))
	}
	near, far := i+1, n.second
	if r3.Norm2(r3.Sub(s.nodes[far].Center, point)) < r3.Norm2(r3.Sub(s.nodes[near].Center, point)) {
		near, far = far, near
	}
	return s.gap(far, point, s.gap(near, point, least, slack), slack)
}
