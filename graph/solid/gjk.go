package solid

import "gonum.org/v1/gonum/spatial/r3"

// coreGap returns a lower bound on the distance between the convex cores of two nodes, by the method of Gilbert, Johnson and
// Keerthi (1988). The bound is always the gap along some direction, so rounding cannot make it too large. It is tight
// unless it passes enough, or the distance is found to be under hopeless. toward is a guess at the direction from b to a.
func coreGap(a *Placed, i int32, b *Placed, j int32, toward r3.Vec, hopeless, enough float64) (bound float64) {
	const iterations, precision = 100, 1e-7
	var corners simplex
	if toward == (r3.Vec{}) {
		toward.X = 1
	}
	for step := range iterations {
		low := a.Apply(a.Shape.support(i, a.unrotate(r3.Scale(-1, toward))))
		high := b.Apply(b.Shape.support(j, b.unrotate(toward)))
		corner, size := r3.Sub(low, high), length(toward)
		bound = max(bound, r3.Dot(corner, toward)/size)
		if bound > enough || step > 0 && size-bound <= precision*size {
			break
		}
		toward = corners.add(corner)
		if nearest := length(toward); nearest <= max(hopeless, 1e-12*length(corner)) || step > 0 && nearest > size*(1+precision) {
			break
		}
	}
	return bound
}

// simplex is up to four points.
type simplex struct {
	points [4]r3.Vec
	count  int
}

// add takes a new point, returns the point of the hull that is nearest the origin, and drops the points which that does not need.
func (s *simplex) add(p r3.Vec) (nearest r3.Vec) {
	old := s.points
	switch s.count {
	case 0:
		*s, nearest = simplex{[4]r3.Vec{p}, 1}, p
	case 1:
		*s, nearest = nearestOfEdge(p, old[0])
	case 2:
		*s, nearest = nearestOfFace(p, old[0], old[1])
	default:
		*s, nearest = nearestOfVolume(p, old[0], old[1], old[2])
	}
	return nearest
}

// In these three, p is the newest point. It was found beyond the others, so the nearest point needs it.

func nearestOfEdge(p, a r3.Vec) (simplex, r3.Vec) {
	along := r3.Sub(a, p)
	switch share := -r3.Dot(p, along) / r3.Dot(along, along); {
	case share >= 1:
		return simplex{[4]r3.Vec{a}, 1}, a
	case share > 0:
		return simplex{[4]r3.Vec{p, a}, 2}, r3.Add(p, r3.Scale(share, along))
	}
	return simplex{[4]r3.Vec{p}, 1}, p
}

func nearestOfFace(p, a, b r3.Vec) (simplex, r3.Vec) {
	toA, toB := r3.Sub(a, p), r3.Sub(b, p)
	normal := r3.Cross(toA, toB)
	area := r3.Dot(normal, normal)
	shareA, shareB := r3.Dot(normal, r3.Cross(toB, p)), r3.Dot(normal, r3.Cross(p, toA))
	if shareA > 0 && shareB > 0 && shareA+shareB < area {
		return simplex{[4]r3.Vec{p, a, b}, 3}, r3.Scale(r3.Dot(normal, p)/area, normal)
	}
	first, onFirst := nearestOfEdge(p, a)
	if second, onSecond := nearestOfEdge(p, b); r3.Norm2(onSecond) < r3.Norm2(onFirst) {
		return second, onSecond
	}
	return first, onFirst
}

func nearestOfVolume(p, a, b, c r3.Vec) (best simplex, nearest r3.Vec) {
	for _, face := range [3][3]r3.Vec{{a, b, c}, {b, c, a}, {c, a, b}} {
		normal := r3.Cross(r3.Sub(face[0], p), r3.Sub(face[1], p))
		if r3.Dot(normal, p)*r3.Dot(normal, r3.Sub(face[2], p)) < 0 { // The origin is on the inner side of this face.
			continue
		}
		if s, v := nearestOfFace(p, face[0], face[1]); best.count == 0 || r3.Norm2(v) < r3.Norm2(nearest) {
			best, nearest = s, v
		}
	}
	return best, nearest
}
