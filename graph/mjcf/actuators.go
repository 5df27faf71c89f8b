package mjcf

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
)

var actuatorKinds = []string{"general", "motor", "position", "velocity"}

func (r *reader) readActuators(root *element) {
	var mass graph.Mat
	for _, e := range root.within("actuator") {
		if !slices.Contains(actuatorKinds, e.tag) {
			r.refuse(e, "")
			continue
		}
		a := r.styled(e, "", actuatorKinds...)
		m := rigid.Motor{Gear: [6]float64(a.numbers("gear", 1, 0, 0, 0, 0, 0)), Controls: a.limits("ctrllimited", "ctrlrange", 1), Forces: a.limits("forcelimited", "forcerange", 1)}
		ratio := a.readLaw(&m)
		if !a.attach(&m) {
			continue
		}
		if share := a.number("inheritrange", 0); share > 0 && m.Site == nil {
			if ends := r.ranges[a.text("joint", "")]; ends == nil {
				r.failf(e, "its joint has no range to inherit")
			} else {
				middle, half := (ends[0]+ends[1])/2, share*(ends[1]-ends[0])/2
				m.Controls = &[2]float64{middle - half, middle + half}
			}
		}
		if ratio > 0 && m.Site == nil && len(r.Model.Rest()) <= 1000 {
			if mass == nil {
				mass = r.Model.MassMatrix(graph.Consts(r.Model.Rest()...))
			}
			_, k := r.indices(m.Link, m.Joint)
			m.Bias[2] = -2 * ratio * math.Sqrt(m.Gain*mass[k].Values()[k]) / math.Abs(m.Gear[0])
		}
		r.Model.Motors, r.Actuators = append(r.Model.Motors, m), append(r.Actuators, e.attributes["name"])
	}
}

// readLaw fills in the gain and the bias. The short forms in a class all write to the one general actuator, in turn.
// It returns the damping ratio, if that is given in place of the damping.
func (a attributes) readLaw(m *rigid.Motor) (ratio float64) {
	gain, bias, biasKind := 1.0, make([]float64, 10), "none"
	for _, layer := range a.layers {
		switch one := (attributes{a.reader, []*element{layer}}); layer.tag {
		case "general":
			gain, bias, biasKind = one.numbers("gainprm", gain, 0, 0, 0, 0, 0, 0, 0, 0, 0)[0], one.numbers("biasprm", bias...), one.text("biastype", biasKind)
		case "motor":
			gain, biasKind = 1, "none"
		case "position":
			gain, biasKind = one.number("kp", gain), "affine"
			bias[1], bias[2] = -gain, one.number("dampratio", -one.number("kv", -bias[2]))
		case "velocity":
			gain, biasKind = one.number("kv", gain), "affine"
			copy(bias, []float64{0, 0, -gain})
		}
	}
	if m.Gain = gain; biasKind == "affine" {
		m.Bias = [3]float64(bias)
	}
	if biasKind != "affine" && biasKind != "none" || a.text("gaintype", "fixed") != "fixed" {
		a.refuse(a.own(), "its gaintype or biastype")
	}
	if m.Bias[1] == -gain {
		return m.Bias[2]
	}
	return 0
}

// attach finds a motor's joint or site.
func (a attributes) attach(m *rigid.Motor) (found bool) {
	switch joint, site := a.text("joint", ""), a.text("site", ""); {
	case joint != "":
		if m.Link, m.Joint, found = a.findJoint(joint); !found {
			a.failf(a.own(), "there is no joint %q", joint)
		}
	case site != "" && m.Bias[1] == 0 && m.Bias[2] == 0:
		m.Site = &rigid.Offset{}
		if m.Link, *m.Site, found = a.findSite(site); !found {
			a.failf(a.own(), "there is no site %q", site)
		}
	default:
		a.refuse(a.own(), "which is not on a joint, nor a plain thrust at a site")
	}
	return found
}

func (r *reader) findJoint(name string) (link, joint int, found bool) {
	for i, l := range r.Model.Links {
		if k := slices.IndexFunc(l.Joints, func(j rigid.Joint) bool { return j.Name == name }); k >= 0 {
			return i, k, true
		}
	}
	return 0, 0, false
}

func (r *reader) findSite(name string) (link int, at rigid.Offset, found bool) {
	for i, l := range r.Model.Links {
		if k := slices.IndexFunc(l.Sites, func(s rigid.Site) bool { return s.Name == name }); k >= 0 {
			return i, l.Sites[k].Offset, true
		}
	}
	return 0, at, false
}

// indices returns where a joint's values begin among the positions, and among the velocities.
func (r *reader) indices(link, joint int) (position, velocity int) {
	before := rigid.Model{Links: append(slices.Clone(r.Model.Links[:link]), rigid.Link{Joints: r.Model.Links[link].Joints[:joint]})}
	positions, velocities := before.Coordinates()
	return len(positions), len(velocities)
}
