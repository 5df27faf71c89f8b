package mjcf

import (
	"math"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// lump is a mass in its principal axes.
type lump struct {
	mass    float64
	spreads r3.Vec // its second moment along each
	at      solid.Pose
}

func (l lump) inertia(scale float64) (moved solid.Inertia) {
	s := r3.Scale(scale, l.spreads)
	moved.Add(solid.Inertia{Mass: scale * l.mass, Second: [3]r3.Vec{{X: s.X}, {Y: s.Y}, {Z: s.Z}}}, l.at)
	return moved
}

// hull is the box that has the same inertia.
func (l lump) hull() *rigid.Geom {
	half := func(spread float64) float64 { return math.Sqrt(3 * max(spread, 0) / l.mass) }
	return &rigid.Geom{Kind: rigid.Box, Offset: rigid.OffsetOf(l.at), Size: r3.Vec{X: half(l.spreads.X), Y: half(l.spreads.Y), Z: half(l.spreads.Z)}}
}

// lumpOf is a body's stated inertia, or else that of its geoms.
func (r *reader) lumpOf(body *element, geoms []geom) lump {
	source, stated := r.compiler.text("inertiafromgeom", "auto"), body.all("inertial")
	var parts []lump
	for _, g := range geoms {
		group, groups := g.number("group", 0), r.compiler.numbers("inertiagrouprange", 0, 5)
		if (source == "true" || source == "auto" && stated == nil) && group >= groups[0] && group <= groups[1] && g.lump().mass > 0 {
			parts = append(parts, g.lump())
		}
	}
	switch {
	case len(parts) > 1:
		return merged(parts)
	case len(parts) == 1:
		return parts[0]
	case stated != nil:
		return r.styled(stated[0], "").lump()
	}
	return lump{}
}

func merged(parts []lump) lump {
	var sum rigid.Link
	for _, part := range parts {
		sum.Inertia.Add(part.inertia(1), solid.Shifted(r3.Vec{}))
	}
	var centred solid.Inertia
	centred.Add(sum.Inertia, solid.Shifted(r3.Scale(-1, sum.Centre())))
	axes, spreads := principal(centred.Second)
	return lump{sum.Inertia.Mass, spreads, solid.Pose{Axes: axes, Position: sum.Centre()}}
}

// lump reads an <inertial>.
func (a attributes) lump() lump {
	l, moments := lump{mass: a.number("mass", 0), at: a.offset().Pose()}, a.numbers("diaginertia", 0, 0, 0)
	if a.has("fullinertia") {
		moments = a.numbers("fullinertia", 0, 0, 0, 0, 0, 0)
	}
	if min(moments[0], moments[1], moments[2], l.mass) < 0 {
		a.failf(a.own(), "its mass or inertia is negative")
	}
	half := (moments[0] + moments[1] + moments[2]) / 2
	if l.spreads = (r3.Vec{X: half - moments[0], Y: half - moments[1], Z: half - moments[2]}); len(moments) == 6 {
		xy, xz, yz := -moments[3], -moments[4], -moments[5]
		l.at.Axes, l.spreads = principal([3]r3.Vec{{X: l.spreads.X, Y: xy, Z: xz}, {X: xy, Y: l.spreads.Y, Z: yz}, {X: xz, Y: yz, Z: l.spreads.Z}})
	}
	return l
}

func (g geom) lump() lump {
	if g.shape.Kind == rigid.Mesh && g.number("mass", g.number("density", 1)) > 0 {
		g.refuse(g.own(), "a mass from a mesh, in a body with no <inertial>")
	}
	volume := g.shape.Inertia(1).Mass
	if volume == 0 {
		return lump{}
	}
	own := g.shape.Inertia(g.number("mass", volume*g.number("density", 1000)) / volume)
	return lump{own.Mass, r3.Vec{X: own.Second[0].X, Y: own.Second[1].Y, Z: own.Second[2].Z}, g.shape.Pose()}
}

// weigh gives each body its inertia, scaled to any stated total, and the box that the air drags on.
func (r *reader) weigh() {
	mass, scale := 0.0, 1.0
	for _, l := range r.lumps {
		mass += l.mass
	}
	if total := r.compiler.number("settotalmass", -1); total > 0 && mass > 0 {
		scale = total / mass
	}
	for i, l := range r.lumps {
		if r.Model.Links[i].Inertia = l.inertia(scale); l.mass > 1e-15 && r.Model.Density+r.Model.Viscosity > 0 {
			r.Model.Links[i].Hull = l.hull()
		}
	}
}

// principal finds the axes of some second moments by Jacobi's rotations. Like MuJoCo, it stops once a rotation would be
// about a millionth of a radian, and drops what is left off the diagonal. Exact axes would differ from its results by that much.
func principal(second [3]r3.Vec) (axes [3]r3.Vec, spreads r3.Vec) {
	var values []float64
	for _, row := range second {
		values = append(values, row.X, row.Y, row.Z)
	}
	given, found, turned := mat.NewDense(3, 3, values), r3.Eye(), &mat.Dense{}
	for range 500 {
		turned.Product(found.T(), given, found)
		i, j := 1, 2
		for _, pair := range [][2]int{{0, 2}, {0, 1}} {
			if math.Abs(turned.At(pair[0], pair[1])) > math.Abs(turned.At(i, j)) {
				i, j = pair[0], pair[1]
			}
		}
		tan := math.Tan(math.Atan(2*turned.At(i, j)/(turned.At(j, j)-turned.At(i, i))) / 2)
		cos := 1 / math.Sqrt(1+tan*tan)
		if math.Abs(turned.At(i, j)) < 1e-12 || cos > 1-1e-12 {
			break
		}
		sin := math.Copysign(math.Sqrt((1-cos)*(1+cos)), tan) // From the cosine, whose rounding MuJoCo's results show.
		for row := range 3 {
			a, b := found.At(row, i), found.At(row, j)
			found.Set(row, i, cos*a-sin*b)
			found.Set(row, j, sin*a+cos*b)
		}
	}
	return [3]r3.Vec{found.VecCol(0), found.VecCol(1), found.VecCol(2)}, r3.Vec{X: turned.At(0, 0), Y: turned.At(1, 1), Z: turned.At(2, 2)}
}
