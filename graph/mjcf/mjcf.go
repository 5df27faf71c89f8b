// Package mjcf reads MuJoCo's model files for package rigid, with no need of MuJoCo.
// docs/bodies.md lists what it takes, and its limits.
package mjcf

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// Robot is what a file describes. A joint, an actuator, a sensor or a keyframe with no name gets its kind and its number, as in joint0.
type Robot struct {
	Model     rigid.Model // its last link holds the geoms and sites of the world
	Actuators []string    // the name of each motor, or empty
	Sensors   []Sensor
	Keyframes map[string]Keyframe
	LeftOut   []string // what the model goes without, though it can be used
}

// Keyframe is a state and the controls that go with it.
type Keyframe struct{ State, Controls []float64 }

// ErrUnsupported means that a file has parts which package rigid cannot model. It may still be good MJCF.
var ErrUnsupported = errors.New("our physics cannot model")

// reader keeps the first mistake, and goes on with defaults.
type reader struct {
	Robot
	files   files
	classes map[string][]*element

	compiler, option attributes
	flags            map[string]string
	radians          float64 // in the file's unit of angle
	sequence         string  // of Euler angles

	meshes    map[string]*solid.Shape
	materials map[string][4]float64
	geoms     []geom
	lumps     []lump                 // of each body
	ranges    map[string]*[2]float64 // of each joint, even if limits are turned off
	joints    int

	err     error
	refused []string
}

// Read takes the path of a file, and what reads it and those that it includes. Meshes are read from the disk.
func Read(path string, read func(path string) ([]byte, error)) (*Robot, error) {
	r := &reader{files: files{folder: filepath.Dir(path), read: read}, classes: map[string][]*element{"main": nil}, flags: map[string]string{}, ranges: map[string]*[2]float64{}}
	root, err := r.files.open(path, "", 0)
	if err != nil {
		return nil, err
	}
	for _, step := range []func(root *element){r.readSettings, r.readAssets, r.readWorld, r.readContacts, r.readActuators, r.readSensors, r.readKeyframes} {
		if step(root); r.err != nil {
			return nil, r.err
		}
	}
	if r.refused != nil {
		return nil, fmt.Errorf("%w %s", ErrUnsupported, abridged(r.refused))
	}
	return &r.Robot, nil
}

func abridged(list []string) string {
	const most = 5
	if len(list) > most {
		list = append(list[:most:most], fmt.Sprintf("and %d more", len(list)-most))
	}
	return strings.Join(list, "; ")
}

func (r *reader) failf(e *element, format string, args ...any) {
	if r.err == nil {
		r.err = fmt.Errorf("%v: %w", e, fmt.Errorf(format, args...))
	}
}

// refuse notes an element, or some part of it, that cannot be modelled.
func (r *reader) refuse(e *element, part string) {
	if text := strings.TrimSuffix(e.String()+", "+part, ", "); len(r.refused) < 1000 && !slices.Contains(r.refused, text) {
		r.refused = append(r.refused, text)
	}
}

// section returns the attributes of all the elements that have a tag, of which the later win.
func (r *reader) section(root *element, tag string) attributes {
	for _, e := range root.all(tag) {
		r.checkKnown(e)
	}
	return attributes{r, append([]*element{{tag: tag}}, root.all(tag)...)}
}

func (r *reader) readSettings(root *element) {
	for _, e := range root.children {
		switch e.tag {
		case "default":
			r.readClasses(e, "main", r.classes["main"])
		case "equality", "deformable", "extension":
			for _, child := range e.children {
				r.refuse(child, "in <"+e.tag+">")
			}
		case "compiler", "option", "size", "visual", "statistic", "custom", "asset", "worldbody", "contact", "tendon", "actuator", "sensor", "keyframe":
		default:
			r.failf(e, "MJCF has no such section")
		}
	}
	for _, tendon := range root.within("tendon") { // One with no spring, damper, limit or actuator does nothing.
		for _, layer := range r.styled(tendon, "", "tendon").layers {
			r.checkKnown(&element{tag: "fixed", attributes: layer.attributes, file: layer.file, line: layer.line})
		}
	}
	r.compiler, r.option = r.section(root, "compiler"), r.section(root, "option")
	r.radians, r.sequence = map[string]float64{"degree": math.Pi / 180, "radian": 1}[r.compiler.text("angle", "degree")], r.compiler.text("eulerseq", "xyz")
	if r.radians == 0 || len(r.sequence) != 3 || strings.Trim(r.sequence, "xyzXYZ") != "" || r.compiler.text("coordinate", "local") != "local" {
		r.failf(r.compiler.own(), "the angle must be degree or radian, the eulerseq three axes, and the coordinate local")
	}
	r.readOptions(root)
}

func (r *reader) readOptions(root *element) {
	const heeded, idle = "contact gravity limit frictionloss eulerdamp ", "energy fwdinv warmstart midphase island nativeccd multiccd sensor autoreset filterparent equality"
	for _, e := range root.within("option") {
		for name, value := range e.attributes {
			r.flags[name] = value
		}
		for _, name := range slices.Sorted(maps.Keys(e.attributes)) {
			if usual := (name == "override") == (e.attributes[name] == "disable"); !usual && !slices.Contains(strings.Fields(heeded+idle), name) {
				r.refuse(e, "its "+name)
			}
		}
	}
	m, integrator := &r.Model, r.option.text("integrator", "Euler")
	if !slices.Contains([]string{"Euler", "RK4", "implicit", "implicitfast"}, integrator) {
		r.failf(r.option.own(), "the integrator must be Euler, RK4, implicit or implicitfast")
	}
	m.Timestep, m.Density, m.Viscosity = r.option.number("timestep", 0.002), r.option.number("density", 0), r.option.number("viscosity", 0)
	m.ImplicitMotors, m.ExplicitDamping = strings.HasPrefix(integrator, "implicit"), integrator == "Euler" && !r.enabled("eulerdamp")
	if r.enabled("gravity") {
		m.Gravity = vector(r.option.numbers("gravity", 0, 0, -9.81))
	}
}

func (r *reader) enabled(flag string) bool { return r.flags[flag] != "disable" }

func (r *reader) readKeyframes(root *element) {
	positions, _ := r.Model.Coordinates()
	rest, n := r.Model.Rest(), len(positions)
	r.Keyframes = map[string]Keyframe{}
	for i, e := range root.within("keyframe") {
		a := attributes{r, []*element{e}}
		qpos := a.numbers("qpos", rest[:n]...)
		for k, position := range positions {
			if position.Unit == "" && strings.HasSuffix(position.Name, "_qw") && floats.Norm(qpos[k:k+4], 2) == 0 { // MuJoCo takes it for no turn.
				qpos[k] = 1
			}
		}
		r.Keyframes[cmp.Or(e.attributes["name"], fmt.Sprint("key", i))] = Keyframe{
			State:    slices.Concat(qpos, a.numbers("qvel", rest[n:]...)),
			Controls: a.numbers("ctrl", make([]float64, len(root.within("actuator")))...),
		}
	}
}
