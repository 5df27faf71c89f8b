package mjcf

import (
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph/rigid"
)

// meetings sorts the pairs of geoms that can touch by whether they are modelled.
type meetings struct {
	*reader
	modelled   bool
	meshes     []string // that could meet a plane
	ownTouches bool     // whether a robot can touch itself
}

func (r *reader) readContacts(root *element) {
	const maxGeoms = 2000
	if len(r.geoms) > maxGeoms || len(r.Model.Links) > maxGeoms {
		r.failf(root, "it is past the limit of %d geoms or bodies", maxGeoms)
	}
	if !r.enabled("contact") || r.err != nil {
		return
	}
	m, skipped := &meetings{reader: r}, map[[2]string]bool{}
	paired := map[[2]*element]bool{}
	for _, e := range root.within("contact") {
		if e.tag == "exclude" {
			a, b := e.attributes["body1"], e.attributes["body2"]
			skipped[[2]string{a, b}], skipped[[2]string{b, a}] = true, true
		} else if a, b, found := r.pairOf(e); found {
			paired[[2]*element{a.own(), b.own()}], paired[[2]*element{b.own(), a.own()}] = true, true
			stated := r.styled(e, "")
			friction := stated.numbers("friction", 1, 1, 0.005, 0.0001, 0.0001)
			m.add(a, b, stated.contact([]float64{friction[0], friction[2], friction[3]}))
		}
	}
	types, affinities := make([]int, len(r.geoms)), make([]int, len(r.geoms))
	for i, a := range r.geoms {
		types[i], affinities[i] = int(a.number("contype", 1)), int(a.number("conaffinity", 1))
		for k, b := range r.geoms[:i] {
			bodies := [2]string{r.bodyName(a.link), r.bodyName(b.link)}
			if types[i]&affinities[k]|types[k]&affinities[i] != 0 && !skipped[bodies] && !paired[[2]*element{a.own(), b.own()}] && !r.areJoined(a.link, b.link) {
				m.add(a, b, nil)
			}
		}
	}
	m.report()
}

func (r *reader) bodyName(link int) string {
	if link == len(r.Model.Links)-1 {
		return "world"
	}
	return r.Model.Links[link].Name
}

func (r *reader) pairOf(e *element) (a, b geom, found bool) {
	var both []geom
	for _, key := range []string{"geom1", "geom2"} {
		i := slices.IndexFunc(r.geoms, func(g geom) bool { return g.own().attributes["name"] == e.attributes[key] })
		if i < 0 {
			r.failf(e, "there is no geom %q", e.attributes[key])
			return a, b, false
		}
		both = append(both, r.geoms[i])
	}
	return both[0], both[1], true
}

// carrier is the nearest link with a joint that a link is fixed to, or the world.
func (r *reader) carrier(link int) int {
	for link != rigid.World && r.Model.Links[link].Joints == nil {
		link = r.Model.Links[link].Parent
	}
	return link
}

// root is the first link with a joint on the way from the world to one that moves.
func (r *reader) root(link int) int {
	for link = r.carrier(link); r.carrier(r.Model.Links[link].Parent) != rigid.World; {
		link = r.carrier(r.Model.Links[link].Parent)
	}
	return link
}

// areJoined reports whether two links move as one, or one hangs from the other. Those never collide.
func (r *reader) areJoined(a, b int) bool {
	a, b = r.carrier(a), r.carrier(b)
	return a == b || a != rigid.World && b != rigid.World && (r.carrier(r.Model.Links[a].Parent) == b || r.carrier(r.Model.Links[b].Parent) == a)
}

// add takes a pair's stated contact, or nil to mix those of its geoms.
func (m *meetings) add(a, b geom, c *rigid.Contact) {
	if m.carrier(a.link) == rigid.World {
		a, b = b, a
	}
	switch fixed := m.carrier(b.link) == rigid.World; {
	case m.carrier(a.link) == rigid.World:
	case fixed && b.shape.Kind == rigid.Plane && a.shape.Kind == rigid.Mesh:
		m.meshes = append(m.meshes, a.own().String())
	case fixed && b.shape.Kind == rigid.Plane:
		if c == nil {
			c = mixed(a.attributes, b.attributes)
		}
		c.Plane, c.Firmness = b.shape.Offset, m.option.number("impratio", 1)
		for link := b.link; link != rigid.World; link = m.Model.Links[link].Parent {
			c.Plane = m.Model.Links[link].Then(c.Plane)
		}
		own := &m.Model.Links[a.link].Geoms[a.index]
		own.Contacts, m.modelled = append(own.Contacts, *c), true
	case !fixed && m.root(a.link) == m.root(b.link):
		m.ownTouches = true
	case len(m.refused) < 10:
		m.refuse(a.own(), fmt.Sprintf("touching %v", b.own()))
	}
}

func (m *meetings) report() {
	floats := slices.ContainsFunc(m.Model.Links, func(l rigid.Link) bool { return len(l.Joints) > 0 && l.Joints[0].Kind == rigid.Free })
	if m.meshes != nil && floats && !m.modelled {
		m.refused = append(m.refused, m.meshes[0]+", a mesh as all that meets the ground")
	}
	var partly []string
	if m.ownTouches {
		partly = append(partly, "the robot touching itself")
	}
	if m.meshes != nil {
		partly = append(partly, fmt.Sprintf("%d meshes touching the ground (%s)", len(m.meshes), m.meshes[0]))
	}
	if m.modelled && m.option.text("cone", "") == "elliptic" {
		partly = append(partly, "the elliptic friction cone, for which it has a pyramid")
	}
	m.LeftOut = partly
}

// contact takes the coefficients of sliding, twisting and rolling, and keeps those that its dimension has.
func (a attributes) contact(friction []float64) *rigid.Contact {
	kinds := slices.Index([]float64{1, 3, 4, 6}, a.number("condim", 3))
	if kinds < 0 {
		a.failf(a.own(), "its condim must be 1, 3, 4 or 6")
	}
	c := &rigid.Contact{Friction: friction[:max(kinds, 0)], Softness: a.softness("")}
	c.Margin = a.number("margin", 0)
	return c
}

// mixed is the contact of the geom with the higher priority, or else a blend.
func mixed(a, b attributes) *rigid.Contact {
	if b.number("priority", 0) > a.number("priority", 0) {
		a, b = b, a
	}
	frictionA, frictionB := a.numbers("friction", 1, 0.005, 0.0001), b.numbers("friction", 1, 0.005, 0.0001)
	c, other := a.contact(frictionA), b.contact(frictionB)
	c.Margin += other.Margin
	if a.number("priority", 0) > b.number("priority", 0) {
		return c
	}
	for i := range frictionA {
		frictionA[i] = max(frictionA[i], frictionB[i])
	}
	c.Friction = frictionA[:max(len(c.Friction), len(other.Friction))]
	own, others := max(a.number("solmix", 1), 1e-15), max(b.number("solmix", 1), 1e-15)
	blend := func(x, y float64) float64 { return (own*x + others*y) / (own + others) }
	for i, y := range other.Impedance {
		c.Impedance[i] = blend(c.Impedance[i], y)
	}
	if c.Reference[0] <= 0 || other.Reference[0] <= 0 {
		blend = math.Min
	}
	c.Reference = [2]float64{blend(c.Reference[0], other.Reference[0]), blend(c.Reference[1], other.Reference[1])}
	return c
}
