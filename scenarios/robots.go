package scenarios

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/graph/planar"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"gonum.org/v1/gonum/floats"
)

// robot is the keys under robot, checked and turned into dynamics.
type robot struct {
	robotKeys
	field            string // under which its keys stand
	states, controls []Quantity
	parameters       map[string]*graph.Param
	ode              graph.ODE
	arm              *arm.Arm     // nil for other models
	body             *planar.Body // likewise

	// A simulator takes the place of the ODE, and brings its own time step and a start.
	simulator func(dt float64) (graph.Dynamics, error)
	timestep  float64
	home      []float64
}

// maxVariables bounds a custom model's states, controls and parameters.
const maxVariables = 512

var (
	planarPosition = []Quantity{{"x", "m"}, {"y", "m"}}
	planarVelocity = []Quantity{{"vx", "m/s"}, {"vy", "m/s"}}
	planarPose     = append(planarPosition[:2:2], Quantity{"yaw", "rad"})
)

func (t *Task) newRobot(field string, keys robotKeys) (*robot, error) {
	r := &robot{robotKeys: keys, field: field, parameters: map[string]*graph.Param{}}
	r.Integrator = cmp.Or(r.Integrator, "euler")
	if err := t.refuseKeysOfOtherModels(r); err != nil {
		return nil, err
	}
	switch r.Model {
	case "":
		return nil, t.doc.Errorf(field+".model", "it is missing")
	case "single-integrator":
		r.states, r.controls, r.ode = planarPosition, planarVelocity, models.SingleIntegrator(2)
	case "double-integrator":
		r.states, r.controls = slices.Concat(planarPosition, planarVelocity), []Quantity{{"ax", "m/s²"}, {"ay", "m/s²"}}
		r.ode = models.DoubleIntegrator(2)
	case "unicycle":
		r.states, r.controls, r.ode = planarPose, []Quantity{{"speed", "m/s"}, {"turn_rate", "rad/s"}}, models.Unicycle()
	case "bicycle":
		r.Wheelbase = cmp.Or(r.Wheelbase, 2*r.Radius, 1)
		r.states, r.controls, r.ode = planarPose, []Quantity{{"speed", "m/s"}, {"steering", "rad"}}, models.Bicycle(r.Wheelbase)
	default:
		load := map[string]func(*robot) error{"arm": t.loadArm, "articulated": t.buildBody, "mujoco": t.loadMuJoCo, "custom": t.customise}[r.Model]
		if err := load(r); err != nil {
			return nil, err
		}
	}
	if want := t.robot; want != nil && (len(r.states) != len(want.states) || len(r.controls) != len(want.controls)) {
		return nil, t.doc.Errorf(field, "it has %d states and %d controls, but the robot has %d and %d", len(r.states), len(r.controls), len(want.states), len(want.controls))
	}
	if r.simulator != nil && r.Integrator != "euler" {
		return nil, t.doc.Errorf(field+".integrator", "the model %s has an integrator of its own", r.Model)
	}
	for _, name := range slices.Sorted(maps.Keys(r.Parameters)) {
		r.parameters[name] = graph.NewParam(name, r.Parameters[name])
	}
	return r, cmp.Or(t.checkNames(r), t.applyUnits(r), t.checkLimits(field+".control_limits", r.ControlLimits, r.controls),
		t.checkLimits(field+".state_limits", r.StateLimits, r.states), t.spread(field+".rate_limits", &r.RateLimits, r.controls),
		t.spread(field+".control_noise", &r.ControlNoise, r.controls), t.spread(field+".state_noise", &r.StateNoise, r.states))
}

var keysOfOneModel = []struct{ key, model string }{
	{"state", "custom"}, {"control", "custom"}, {"derivative", "custom"}, {"wheelbase", "bicycle"},
	{"urdf", "arm"}, {"srdf", "arm"}, {"tip", "arm"}, {"joints", "arm"}, {"spheres", "arm"},
	{"body", "articulated or mujoco"}, {"mjcf", "mujoco"},
}

func (t *Task) refuseKeysOfOtherModels(r *robot) error {
	for _, only := range keysOfOneModel {
		if path := r.field + "." + only.key; !slices.Contains(strings.Fields(only.model), r.Model) && t.doc.Has(path) {
			return t.doc.Errorf(path, "it is a key of the model %s, not of %s", only.model, r.Model)
		}
	}
	return nil
}

// checkNames makes sure that each name in an expression means one thing.
func (t *Task) checkNames(r *robot) error {
	var defined []string
	for _, entry := range t.file.Define {
		defined = append(defined, entry.Key)
	}
	taken := map[string]bool{"t": true}
	for _, group := range []struct {
		field string
		names []string
	}{
		{r.field + ".state", names(r.states)}, {r.field + ".control", names(r.controls)},
		{r.field + ".parameters", slices.Sorted(maps.Keys(r.Parameters))}, {"define", defined},
	} {
		for _, name := range group.names {
			if !expression.IsName(name) {
				return t.doc.Errorf(group.field, "%q cannot be a name: use letters, digits and _, and start with a letter", name)
			}
			if taken[name] {
				return t.doc.Errorf(group.field, "the name %q already means something else", name)
			}
			taken[name] = true
		}
	}
	return nil
}

func names(quantities []Quantity) []string {
	all := make([]string, len(quantities))
	for i, q := range quantities {
		all[i] = q.Name
	}
	return all
}

func (t *Task) applyUnits(r *robot) error {
	all := slices.Concat(r.states, r.controls)
	for _, name := range slices.Sorted(maps.Keys(r.Units)) {
		i := slices.Index(names(all), name)
		if i < 0 {
			return t.doc.Errorf(r.field+".units."+name, "it is not a state or a control; %s", input.Suggest(name, names(all)))
		}
		all[i].Unit = r.Units[name]
	}
	r.states, r.controls = all[:len(r.states):len(r.states)], all[len(r.states):]
	return nil
}

func (t *Task) checkLimits(field string, limits [][2]float64, of []Quantity) error {
	if limits == nil {
		return nil
	}
	for i, pair := range limits {
		if !(pair[1]-pair[0] >= 0) {
			return t.doc.Errorf(fmt.Sprintf("%s[%d]", field, i), "the limits %v are reversed; the lower comes first", pair)
		}
	}
	return checkLength(t.doc, field, len(limits), of)
}

func checkLength(doc *document.Document, field string, got int, of []Quantity) error {
	if got != len(of) {
		return doc.Errorf(field, "expected %d entries (%s), not %d", len(of), strings.Join(names(of), ", "), got)
	}
	return nil
}

// spread repeats a list of one number for each quantity.
func (t *Task) spread(field string, values *document.Numbers, over []Quantity) error {
	if len(*values) == 1 {
		*values = slices.Repeat(*values, len(over))
	}
	if *values != nil && len(*values) != len(over) {
		return t.doc.Errorf(field, "expected one number, or %d (%s), not %d", len(over), strings.Join(names(over), ", "), len(*values))
	}
	return nil
}

// noiseless returns the dynamics without their noise.
func (r *robot) noiseless(dt float64) graph.Dynamics {
	if r.simulator != nil {
		d, _ := r.simulator(dt) // checkStep has seen any error.
		return d
	}
	if r.Integrator == "rk4" {
		return r.ode.RK4(dt)
	}
	return r.ode.Euler(dt)
}

func (r *robot) dynamics(dt float64) graph.Dynamics {
	d := r.noiseless(dt)
	if floats.Sum(r.ControlNoise) > 0 {
		d = d.WithControlNoise(r.ControlNoise...)
	}
	if floats.Sum(r.StateNoise) > 0 {
		d = d.WithStateNoise(r.StateNoise...)
	}
	return d
}

// allows reports whether a state is within its limits.
func (r *robot) allows(state []float64) bool {
	for i, limits := range r.StateLimits {
		if !(limits[0] <= state[i] && state[i] <= limits[1]) {
			return false
		}
	}
	return true
}

// rest is the control before the first.
func (r *robot) rest() []float64 {
	control := make([]float64, len(r.controls))
	for i, limits := range r.ControlLimits {
		control[i] = min(max(0, limits[0]), limits[1])
	}
	return control
}
