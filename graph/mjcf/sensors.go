package mjcf

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
)

// Sensor builds some values from a state. One that is not of position or velocity alone gives errors, with [ErrUnsupported].
type Sensor struct {
	Name   string
	Values int
	Read   func(state graph.Vec) graph.Vec
}

// frameReadings are the sensors of a frame.
var frameReadings = map[string]func(f rigid.Frame) graph.Vec{
	"framepos":    func(f rigid.Frame) graph.Vec { return f.Position },
	"framequat":   func(f rigid.Frame) graph.Vec { return f.Quaternion },
	"framexaxis":  func(f rigid.Frame) graph.Vec { return f.Rotation.T()[0] },
	"frameyaxis":  func(f rigid.Frame) graph.Vec { return f.Rotation.T()[1] },
	"framezaxis":  func(f rigid.Frame) graph.Vec { return f.Rotation.T()[2] },
	"framelinvel": func(f rigid.Frame) graph.Vec { return f.Velocity },
	"frameangvel": func(f rigid.Frame) graph.Vec { return f.Spin },
	"velocimeter": func(f rigid.Frame) graph.Vec { return f.Rotation.T().MulVec(f.Velocity) },
	"gyro":        func(f rigid.Frame) graph.Vec { return f.Rotation.T().MulVec(f.Spin) },
}

func (r *reader) readSensors(root *element) {
	for i, e := range root.within("sensor") {
		s := Sensor{Name: cmp.Or(e.attributes["name"], fmt.Sprint("sensor", i)), Values: 3, Read: r.sensor(e)}
		if e.tag == "framequat" {
			s.Values = 4
		} else if strings.HasPrefix(e.tag, "joint") {
			s.Values = 1
		}
		if s.Read == nil || e.attributes["refname"] != "" || (attributes{r, []*element{e}}).number("cutoff", 0) > 0 {
			s.Read = func(graph.Vec) graph.Vec { return graph.Fill(s.Values, graph.Errorf("%w %v", ErrUnsupported, e)) }
		}
		r.Sensors = append(r.Sensors, s)
	}
}

// sensor returns nil for one that cannot be modelled.
func (r *reader) sensor(e *element) func(state graph.Vec) graph.Vec {
	m, given := &r.Model, e.attributes
	if link, joint, found := r.findJoint(given["joint"]); found && (e.tag == "jointpos" || e.tag == "jointvel") {
		positions, _ := m.Coordinates()
		i, velocity := r.indices(link, joint)
		if e.tag == "jointvel" {
			i = len(positions) + velocity
		}
		return func(state graph.Vec) graph.Vec { return state[i : i+1] }
	}
	if top := r.findBody(given["body"]); top >= 0 && (e.tag == "subtreecom" || e.tag == "subtreelinvel") {
		return func(state graph.Vec) graph.Vec {
			return meanBelow(m, top, state, frameReadings[map[string]string{"subtreecom": "framepos", "subtreelinvel": "framelinvel"}[e.tag]])
		}
	}
	read := frameReadings[e.tag]
	link, at, found := r.findSite(cmp.Or(given["site"], given["objname"]))
	switch turnless := e.tag == "framepos" || strings.HasSuffix(e.tag, "vel"); given["objtype"] {
	case "", "site":
	case "xbody", "body": // The second is the frame of its inertia, whose axes we do not keep.
		link, at = r.findBody(given["objname"]), rigid.Offset{}
		if found = link >= 0 && (given["objtype"] == "xbody" || turnless); found && given["objtype"] == "body" {
			at.Position = m.Links[link].Centre()
		}
	default:
		found = false
	}
	if read == nil || !found {
		return nil
	}
	return func(state graph.Vec) graph.Vec { return read(m.Frames(state)(link, at)) }
}

func (r *reader) findBody(name string) int {
	return slices.IndexFunc(r.Model.Links, func(l rigid.Link) bool { return l.Name == name && name != "" })
}

// meanBelow weighs a reading of the centre of a link, and of all that hang from it, by their masses.
func meanBelow(m *rigid.Model, top int, state graph.Vec, read func(rigid.Frame) graph.Vec) graph.Vec {
	frame, below, sum, mass := m.Frames(state), map[int]bool{}, make(graph.Vec, 3), 0.0
	for i, l := range m.Links {
		if below[i] = i == top || below[l.Parent]; below[i] {
			sum, mass = sum.Add(read(frame(i, rigid.Offset{Position: l.Centre()})).Scale(l.Inertia.Mass)), mass+l.Inertia.Mass
		}
	}
	return sum.Scale(1 / max(mass, 1e-15))
}
