package mjcf

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// attributes are those of an element, over those of its default classes.
type attributes struct {
	*reader
	layers []*element // the element itself is last
}

const (
	placing   = " pos quat axisangle euler xyaxes zaxis "
	labelling = " name class group user "
	driving   = labelling + "joint site gear ctrllimited ctrlrange forcelimited forcerange lengthrange "
)

// known lists the attributes of each element that are modelled, or that make no difference to how it moves.
var known = map[string]string{
	"compiler": "angle autolimits eulerseq inertiafromgeom inertiagrouprange settotalmass coordinate meshdir assetdir texturedir strippath " +
		"discardvisual usethread fusestatic convexhull exactmeshinertia balanceinertia saveinertial",
	"option": "timestep gravity density viscosity impratio integrator cone jacobian solver iterations tolerance ls_iterations ls_tolerance magnetic apirate " +
		"noslip_iterations noslip_tolerance mpr_iterations mpr_tolerance ccd_iterations ccd_tolerance sdf_iterations sdf_initpoints collision o_margin o_solref o_solimp o_friction",
	"body":      placing + "name childclass mocap user",
	"frame":     placing + "name childclass",
	"inertial":  placing + "mass diaginertia fullinertia",
	"freejoint": "name group",
	"joint": labelling + "type pos axis ref springref stiffness damping armature limited range margin solreflimit solimplimit " +
		"frictionloss solreffriction solimpfriction actuatorfrclimited actuatorfrcrange",
	"geom":     labelling + placing + "type size fromto mesh material rgba mass density contype conaffinity condim priority friction solmix solref solimp margin fluidcoef",
	"pair":     "name class geom1 geom2 condim friction solref solimp margin",
	"fixed":    labelling + "rgba material width",
	"spatial":  labelling + "rgba material width",
	"motor":    driving,
	"position": driving + "kp kv dampratio inheritrange",
	"velocity": driving + "kv",
	"general":  driving + "gaintype biastype gainprm biasprm dynprm",
}

// switches are attributes that are not modelled, and do nothing at 0, false or none.
const switches = "gravcomp gap shellinertia fluidshape actuatorgravcomp boundmass boundinertia alignfree align fitaabb dyntype actlimited actearly timeconst " +
	"stiffness damping frictionloss armature limited margin"

// styled returns an element's attributes, in its own class or else the one that it inherits.
func (r *reader) styled(e *element, class string, tags ...string) attributes {
	name := cmp.Or(e.attributes["class"], class, "main")
	defaults, found := r.classes[name]
	if !found {
		r.failf(e, "there is no default class %q", name)
	}
	a := attributes{reader: r}
	for _, layer := range append(slices.Clip(defaults), e) {
		if layer == e || layer.tag == e.tag || slices.Contains(tags, layer.tag) {
			a.layers = append(a.layers, layer)
			r.checkKnown(layer)
		}
	}
	return a
}

func (r *reader) checkKnown(e *element) {
	for _, name := range slices.Sorted(maps.Keys(e.attributes)) {
		isOff := slices.Contains([]string{"0", "0.0", "false", "none"}, e.attributes[name]) && slices.Contains(strings.Fields(switches), name)
		if list, checked := known[e.tag]; checked && !isOff && !slices.Contains(strings.Fields(list), name) {
			r.refuse(e, "its "+name)
		}
	}
}

// readClasses gives each class its parent's defaults, and then its own.
func (r *reader) readClasses(e *element, name string, inherited []*element) {
	defaults := slices.Concat(inherited, slices.DeleteFunc(slices.Clone(e.children), func(child *element) bool { return child.tag == "default" }))
	r.classes[name] = defaults
	for _, child := range e.all("default") {
		r.readClasses(child, child.attributes["class"], defaults)
	}
}

func (a attributes) own() *element { return a.layers[len(a.layers)-1] }

func (a attributes) has(name string) bool { return a.text(name, "") != "" }

func (a attributes) text(name, otherwise string) string {
	for _, layer := range a.layers {
		otherwise = cmp.Or(layer.attributes[name], otherwise)
	}
	return otherwise
}

// numbers begins with some defaults. Each layer may replace only the first few.
func (a attributes) numbers(name string, defaults ...float64) []float64 {
	values := slices.Clone(defaults)
	for _, layer := range a.layers {
		words := strings.Fields(layer.attributes[name])
		if len(words) > len(values) {
			a.failf(layer, "%s has %d numbers, and takes at most %d", name, len(words), len(values))
			break
		}
		for i, word := range words {
			x, err := strconv.ParseFloat(word, 64)
			if err != nil || !(math.Abs(x) < 1e30) {
				a.failf(layer, "%s: %.40q is no finite number", name, word)
				break
			}
			values[i] = x
		}
	}
	return values
}

func (a attributes) number(name string, otherwise float64) float64 {
	return a.numbers(name, otherwise)[0]
}

func vector(v []float64) r3.Vec { return r3.Vec{X: v[0], Y: v[1], Z: v[2]} }

func (a attributes) direction(name string, v []float64) r3.Vec {
	if r3.Norm(vector(v)) < 1e-14 {
		a.failf(a.own(), "its %s has no length", name)
		return r3.Vec{Z: 1}
	}
	return r3.Unit(vector(v))
}

// limits returns a range, if a flag turns it on, or leaves that to whether it is given.
func (a attributes) limits(flag, name string, scale float64) *[2]float64 {
	ends := a.numbers(name, 0, 0)
	if on := a.text(flag, "auto"); on == "false" || on == "auto" && ends[0] == 0 && ends[1] == 0 {
		return nil
	}
	if ends[0] >= ends[1] {
		a.failf(a.own(), "its %s must run from low to high", name)
	}
	return &[2]float64{scale * ends[0], scale * ends[1]}
}

func (a attributes) softness(suffix string) rigid.Softness {
	return rigid.Softness{Reference: [2]float64(a.numbers("solref"+suffix, 0.02, 1)), Impedance: [5]float64(a.numbers("solimp"+suffix, 0.9, 0.95, 0.001, 0.5, 2))}
}

// offset reads a position, and an orientation in any of its five forms. The other four win over a quaternion.
func (a attributes) offset() rigid.Offset {
	w := a.numbers("quat", 1, 0, 0, 0)
	q := quat.Number{Real: w[0], Imag: w[1], Jmag: w[2], Kmag: w[3]}
	if quat.Abs(q) < 1e-14 {
		a.failf(a.own(), "its quat has no length")
	}
	o := rigid.Offset{Position: vector(a.numbers("pos", 0, 0, 0)), Turn: r3.Rotation(quat.Scale(1/quat.Abs(q), q))}
	for _, layer := range a.layers {
		switch one := (attributes{a.reader, []*element{layer}}); {
		case one.has("axisangle"):
			v := one.numbers("axisangle", 0, 0, 0, 0)
			o.Turn = r3.NewRotation(a.radians*v[3], one.direction("axisangle", v))
		case one.has("zaxis"):
			o.Turn = rigid.Between(one.direction("zaxis", one.numbers("zaxis", 0, 0, 0)), r3.Vec{}).Turn
		case one.has("xyaxes"):
			v := one.numbers("xyaxes", 0, 0, 0, 0, 0, 0)
			x := one.direction("xyaxes", v)
			z := r3.Cross(x, vector(v[3:]))
			z = one.direction("xyaxes", []float64{z.X, z.Y, z.Z})
			o.Turn = rigid.OffsetOf(solid.Pose{Axes: [3]r3.Vec{x, r3.Cross(z, x), z}}).Turn
		case one.has("euler"):
			o.Turn = a.euler(one.numbers("euler", 0, 0, 0))
		}
	}
	return o
}

// euler turns about moving axes for small letters, and about fixed ones for capitals.
func (r *reader) euler(angles []float64) r3.Rotation {
	var whole rigid.Offset
	for i, letter := range r.sequence {
		axis := strings.IndexRune("xyzXYZ", letter)
		turn := rigid.Offset{Turn: r3.NewRotation(r.radians*angles[i], solid.Shifted(r3.Vec{}).Axes[axis%3])}
		if axis < 3 {
			whole = whole.Then(turn)
		} else {
			whole = turn.Then(whole)
		}
	}
	return whole.Turn
}
