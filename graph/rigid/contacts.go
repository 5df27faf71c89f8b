package rigid

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// touch is one point of a geom against a plane. With friction it is a pyramid, whose edges are constraints of their own:
// the normal plus or minus each of the sideways directions.
type touch struct {
	link int
	response
	normal   direction
	sideways []direction // each scaled by its coefficient of friction
}

// direction is a wrench, and the acceleration that a contact asks for along it.
type direction struct {
	wrench graph.Vec
	wanted graph.Expr
}

func (b *Body) touches(p *posture) (all []touch) {
	for i, l := range p.Links {
		for _, g := range l.Geoms {
			for _, c := range g.Contacts {
				if b.linkMobilities[i] == 0 {
					break
				}
				plane := c.Plane.rotation().T()
				points, radius := g.lowest(p.links[i].moved(g.Offset), plane[2])
				for _, point := range points {
					distance := point.Dot(plane[2]).Add(p.origin.Sub(constants(c.Plane.Position)).Dot(plane[2])).Sub(radius)
					all = append(all, b.touch(p, i, c, point.Sub(plane[2].Scale(distance.Mul(0.5).Add(radius))), distance))
				}
			}
		}
	}
	return all
}

// lowest returns the centres of the balls by which a geom can meet a plane, and their radius.
func (g Geom) lowest(at placement, up graph.Vec) (points []graph.Vec, radius float64) {
	size, down := constants(g.Size), at.rotation.T().MulVec(up).Scale(-1)
	switch g.Kind {
	case Sphere:
		points, radius = []graph.Vec{make(graph.Vec, 3)}, g.Size.X
	case Capsule:
		points, radius = []graph.Vec{graph.Consts(0, 0, -g.Size.Z), graph.Consts(0, 0, g.Size.Z)}, g.Size.X
	case Ellipsoid:
		points = []graph.Vec{normalised(down.Mul(size)).Mul(size)}
	case Cylinder: // The lowest point of each rim, and two more that make a triangle on the lower end.
		rim := normalised(graph.Vec{down[0].Add(1e-9), down[1], {}}).Scale(g.Size.X)
		end, side := graph.Vec{{}, {}, graph.Select(down[2].Less(0), -g.Size.Z, g.Size.Z)}, rim.Cross(graph.Consts(0, 0, math.Sqrt(3)/2))
		points = []graph.Vec{rim.Add(end), rim.Sub(end), end.Sub(rim.Scale(0.5)).Add(side), end.Sub(rim.Scale(0.5)).Sub(side)}
	case Box:
		for corner := range 8 {
			points = append(points, size.Mul(graph.Consts(float64(corner&1*2-1), float64(corner&2-1), float64(corner&4/2-1))))
		}
	}
	for i, own := range points {
		points[i] = at.point(own)
	}
	return points, radius
}

func (b *Body) touch(p *posture, link int, c Contact, at graph.Vec, distance graph.Expr) touch {
	mobility, plane := b.linkMobilities[link], c.Plane.rotation().T()
	var sideways graph.Mat
	for kind, mu := range c.Friction {
		mu = max(mu, 1e-5)
		torque := func(axis graph.Vec) graph.Vec { return slices.Concat(axis.Scale(mu), make(graph.Vec, 3)) }
		switch kind {
		case 0:
			mobility *= 2 * mu * mu * (1 + mu*mu) / cmp.Or(c.Firmness, 1)
			sideways = append(sideways, wrench(at, plane[0].Scale(mu)), wrench(at, plane[1].Scale(mu)))
		case 1:
			sideways = append(sideways, torque(plane[2]))
		case 2:
			sideways = append(sideways, torque(plane[0]), torque(plane[1]))
		}
	}
	t := touch{link: link, response: c.oneSided(distance, mobility, p.Timestep)}
	damped := func(w graph.Vec) direction { return direction{w, w.Dot(p.motions[link]).Mul(-t.damping)} }
	t.normal = damped(wrench(at, plane[2]))
	t.normal.wanted = t.normal.wanted.Add(t.wanted)
	for _, w := range sideways {
		t.sideways = append(t.sideways, damped(w))
	}
	return t
}

// load is that of the edges which fall short if the link's motion changes as given.
func (t touch) load(change graph.Vec) load {
	n := t.normal
	short := n.wanted.Sub(n.wrench.Dot(change))
	if t.sideways == nil {
		weight := t.pushing(short)
		return along(n.wrench, weight, weight.Mul(n.wanted))
	}
	// Two edges n ± s with the weights a and b have the inertia n·((a + b)n + (a − b)s)ᵀ + s·((a − b)n + (a + b)s)ᵀ.
	var total graph.Expr
	directions, partners := []direction{n}, graph.Mat{make(graph.Vec, 6)}
	for _, s := range t.sideways {
		aside := s.wanted.Sub(s.wrench.Dot(change))
		a, b := t.pushing(short.Add(aside)), t.pushing(short.Sub(aside))
		total, partners[0] = total.Add(a.Add(b)), partners[0].Add(s.wrench.Scale(a.Sub(b)))
		directions, partners = append(directions, s), append(partners, n.wrench.Scale(a.Sub(b)).Add(s.wrench.Scale(a.Add(b))))
	}
	partners[0] = partners[0].Add(n.wrench.Scale(total))
	l := noLoad(6)
	for k, d := range directions {
		l = l.plus(load{graph.Symmetric(6, func(i, j int) graph.Expr { return d.wrench[i].Mul(partners[k][j]) }), partners[k].Scale(d.wanted)})
	}
	return l
}
