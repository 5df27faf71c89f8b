package solid

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Placed is a shape at a pose.
type Placed struct {
	Shape *Shape
	Pose
}

// Distance is that between two shapes, or enough if that is less. It is 0 if they touch, or one is inside the other.
func Distance(a, b *Placed, enough float64) float64 {
	q := query{a: a, b: b, enough: enough, exact: true}
	if q.start(); q.enough <= 0 || a.holds(b) || b.holds(a) {
		return min(0, enough)
	}
	return q.enough
}

// Proximity is an answer of [Compare].
type Proximity int

// Only Far and Touching are certain.
const (
	Far      Proximity = iota // further apart than enough
	Near                      // further apart than touch, and perhaps than enough
	Touching                  // no further apart than touch
)

// Compare places the distance between two shapes against two levels, far sooner than [Distance] finds it, and
// allocates nothing. It takes a mesh to be hollow, which is all one to a motion that begins outside it.
func Compare(a, b *Placed, touch, enough float64) Proximity {
	q := query{a: a, b: b, touch: touch, enough: max(enough, touch)}
	q.start()
	return q.verdict
}

// query descends the trees of two shapes together, and skips each pair of nodes that is further apart than enough.
type query struct {
	a, b          *Placed
	touch, enough float64
	exact         bool // whether enough is to end as the distance
	verdict       Proximity
}

func (q *query) start() {
	q.visit(0, 0, q.a.Apply(q.a.Shape.nodes[0].Center), q.b.Apply(q.b.Shape.nodes[0].Center))
}

// visit takes two nodes and the places of their centres.
func (q *query) visit(i, j int32, atI, atJ r3.Vec) {
	m, n := &q.a.Shape.nodes[i], &q.b.Shape.nodes[j]
	leaves := m.second == 0 && n.second == 0
	bound := q.roughGap(m, n, atI, atJ)
	if bound > q.enough {
		return
	}
	content := 0.5 // A bound above this share of enough is not worth refining: the caller had better ask for less.
	if kindA, kindB := q.a.Shape.kind, q.b.Shape.kind; (kindA == mesh || kindB == mesh || kindA != balls && kindB != balls) && (q.exact || bound <= max(q.touch, content*q.enough)) {
		content = 0.1
		if bound = max(bound, q.hullGap(i, j, r3.Sub(atI, atJ), leaves, content)); bound > q.enough {
			return
		}
	}
	switch {
	case leaves && q.exact && bound > 0:
		q.enough = bound
	case leaves && !(bound > q.touch):
		q.verdict, q.enough = Touching, math.Inf(-1)
	case !q.exact && (leaves || bound > max(q.touch, content*q.enough)):
		q.verdict, q.enough = Near, q.touch
	case n.second == 0 || m.second != 0 && m.Radius > n.Radius:
		near, atNear, far, atFar := q.a.children(i, atJ)
		q.visit(near, j, atNear, atJ)
		q.visit(far, j, atFar, atJ)
	default:
		near, atNear, far, atFar := q.b.children(j, atI)
		q.visit(i, near, atI, atNear)
		q.visit(i, far, atI, atFar)
	}
}

// roughGap is a lower bound, which is exact between a ball and anything but a mesh.
func (q *query) roughGap(m, n *node, atM, atN r3.Vec) float64 {
	switch {
	case q.b.Shape.kind <= cylinder && (q.a.Shape.kind > cylinder || n.Radius > m.Radius):
		return q.b.Shape.outside(q.b.local(atM)) - m.Radius
	case q.a.Shape.kind <= cylinder:
		return q.a.Shape.outside(q.a.local(atN)) - n.Radius
	}
	return length(r3.Sub(atM, atN)) - m.Radius - n.Radius
}

func (q *query) hullGap(i, j int32, toward r3.Vec, leaves bool, content float64) float64 {
	var rounding, hopeless float64
	if q.a.Shape.kind == balls {
		rounding = q.a.Shape.nodes[i].Radius
	} else if q.b.Shape.kind == balls {
		rounding = q.b.Shape.nodes[j].Radius
	}
	switch {
	case leaves:
		hopeless = q.touch
	case q.exact:
		hopeless = q.enough
	default:
		hopeless = max(q.touch, content*q.enough)
	}
	return coreGap(q.a, i, q.b, j, toward, hopeless+rounding, q.enough+rounding) - rounding
}

// children returns those of a node with the places of their centres, the nearer to a point first.
func (p *Placed) children(i int32, to r3.Vec) (near int32, atNear r3.Vec, far int32, atFar r3.Vec) {
	near, far = i+1, p.Shape.nodes[i].second
	atNear, atFar = p.Apply(p.Shape.nodes[near].Center), p.Apply(p.Shape.nodes[far].Center)
	if r3.Norm2(r3.Sub(atFar, to)) < r3.Norm2(r3.Sub(atNear, to)) {
		return far, atFar, near, atNear
	}
	return near, atNear, far, atFar
}

// outside is the distance from a box or a cylinder to a point, or 0 within it.
func (s *Shape) outside(p r3.Vec) float64 {
	beyond := func(x, half float64) float64 {
		switch {
		case x > half:
			return x - half
		case x >= -half:
			return 0
		}
		return x + half
	}
	z := beyond(p.Z, s.half.Z)
	if s.kind == cylinder {
		radial := beyond(math.Sqrt(p.X*p.X+p.Y*p.Y), s.half.X)
		return math.Sqrt(radial*radial + z*z)
	}
	return length(r3.Vec{X: beyond(p.X, s.half.X), Y: beyond(p.Y, s.half.Y), Z: z})
}

// Depth is about how far two shapes overlap: the shortest shift that it finds which parts them. It is slow.
func Depth(a, b *Placed) float64 {
	if Distance(a, b, 1) > 0 {
		return 0
	}
	apart := r3.Sub(a.Apply(a.Shape.Bounds().Center), b.Apply(b.Shape.Bounds().Center))
	depth, best := 2.1*(a.Shape.Bounds().Radius+b.Shape.Bounds().Radius), r3.Vec{X: 1}
	try := func(direction r3.Vec) bool {
		parts := func(by float64) bool {
			moved := *a
			moved.Position = r3.Add(a.Position, r3.Scale(by/length(direction), direction))
			return Compare(&moved, b, 0, 0) != Touching && !moved.holds(b) && !b.holds(&moved)
		}
		if length(direction) == 0 || !parts(0.998*depth) {
			return false
		}
		for low := 0.0; depth-low > 1e-3*depth && depth > 1e-9; {
			if middle := (low + depth) / 2; parts(middle) {
				depth = middle
			} else {
				low = middle
			}
		}
		best = r3.Unit(direction)
		return true
	}
	try(apart)
	for _, turn := range []float64{1e9, 1, 0.5, 0.25, 0.12, 0.06, 0.03} { // The first tries the axes themselves.
		for _, axis := range append(a.Axes[:], b.Axes[:]...) {
			_ = try(r3.Add(best, r3.Scale(turn, axis))) || try(r3.Sub(best, r3.Scale(turn, axis)))
		}
	}
	return depth
}
