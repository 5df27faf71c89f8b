package task

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/planar"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// robot is a [robots.Robot] that is loaded and checked.
type robot struct {
	robots.Robot
	field            string // under which its settings stand
	States, Controls []robots.Quantity
	rises, falls     []float64 // its rate limits; nil for none
	parameters       map[string]*graph.Param

	// From its model's description.
	home     []float64
	timestep float64
	External bool
	Body     *planar.Body
	Ground   bool
	tree     *rigid.Model
	drives   []robots.Drive
	warnings []string
	signals  func(graph.Step) map[string]func() graph.Expr

	holding   []float64 // the controls that keep an MJCF file at its start, or nil
	quickness float64   // of its motors; 0 until that is measured
	order     order     // of a plant

	ode *graph.ODE // nil if the model has steps of its own
}

// load prepares a robot whose formulas can name what a stage provides.
func (r *robot) load(stage *stage) (err error) {
	if r.Model == nil {
		return input.Errorf(r.field+".model", "it is missing")
	}
	if loader, ok := r.Model.(robots.Loader); ok {
		compile := func(key string, texts []robots.Formula) (func(graph.Step) graph.Vec, error) {
			formulas, err := parseAll(r.field+"."+key, texts)
			noteNames(stage.named, formulas)
			return func(s graph.Step) graph.Vec { return buildAll(formulas, stage.scope(r, s)) }, err
		}
		if r.Model, err = loader.Load(robots.Context{Field: r.field, Radius: r.Radius, Compile: compile}); err != nil {
			return err
		}
	}
	d := r.Model.Describe()
	r.States, r.Controls, r.home, r.timestep = d.States, d.Controls, d.Start, d.Timestep
	r.External, r.Body, r.Ground, r.signals = d.External, d.Body, d.Ground, d.Signals
	r.tree, r.drives, r.warnings = d.Tree, d.Drives, d.Warnings
	r.ControlLimits, r.StateLimits = numbers.Or(r.ControlLimits, d.ControlLimits), numbers.Or(r.StateLimits, d.StateLimits)
	if len(r.States) == 0 || len(r.Controls) == 0 {
		return input.Errorf(r.field+".model", "it needs a state and a control")
	}
	_, _ = r.Model.Dynamics(cmp.Or(r.timestep, 1), func(ode graph.ODE, dt float64) graph.Dynamics { // checkStep reports any error.
		r.ode = &ode
		return ode.Euler(dt)
	})
	for _, p := range d.Parameters {
		if p != nil {
			stage.named[p.Name()] = true
		}
	}
	r.Integrator = cmp.Or(r.Integrator, "euler")
	return r.loadParameters(d.Parameters)
}

// check finds the settings that do not fit the model. The definitions are the other names that formulas can use.
func (r *robot) check(definitions []robots.Formula) error {
	if r.ode == nil && r.Integrator != "euler" {
		return input.Errorf(r.field+".integrator", "the model has an integrator of its own")
	}
	return cmp.Or(r.checkNames(definitions), r.applyUnits(), r.checkAngles(),
		checkLimits(r.field+".control_limits", r.ControlLimits, r.Controls), checkLimits(r.field+".state_limits", r.StateLimits, r.States),
		r.readRates(), r.checkUncertain(),
		spread(r.field+".control_noise", &r.ControlNoise, r.Controls), spread(r.field+".state_noise", &r.StateNoise, r.States))
}

// checkNames makes sure that each name in a formula means one thing.
func (r *robot) checkNames(definitions []robots.Formula) error {
	var defined []string
	for _, definition := range definitions {
		defined = append(defined, definition.Name)
	}
	taken := map[string]bool{"t": true}
	for _, group := range []struct {
		field string
		names []string
	}{
		{r.field + ".state", names(r.States)}, {r.field + ".control", names(r.Controls)},
		{r.field + ".parameters", slices.Sorted(maps.Keys(r.Parameters))}, {"define", defined},
	} {
		for _, name := range group.names {
			if !expression.IsName(name) {
				return input.Errorf(group.field, "%q cannot be a name: use letters, digits and _, and start with a letter", name)
			}
			if taken[name] {
				return input.Errorf(group.field, "the name %q already means something else", name)
			}
			taken[name] = true
		}
	}
	return nil
}

func (r *robot) applyUnits() error {
	all, n := slices.Concat(r.States, r.Controls), len(r.States)
	for _, name := range slices.Sorted(maps.Keys(r.Units)) {
		i := slices.Index(names(all), name)
		if i < 0 {
			return input.Errorf(r.field+".units."+name, "it is not a state or a control; %s", input.Suggest(name, names(all)))
		}
		all[i].Unit = r.Units[name]
	}
	r.States, r.Controls = all[:n:n], all[n:]
	return nil
}

func (r *robot) checkAngles() error {
	for i, name := range r.Angles {
		if !slices.Contains(names(r.States), name) {
			return input.Errorf(fmt.Sprintf("%s.angles[%d]", r.field, i), "%q is not a state; %s", name, input.Suggest(name, names(r.States)))
		}
	}
	return nil
}

// readRates gives each control the most that it may rise and fall in a second.
func (r *robot) readRates() error {
	field, rates := r.field+".rate_limits", r.RateLimits
	if len(rates) == 2 && len(rates[0]) == 1 && len(rates[1]) == 1 && rates[0][0] < 0 { // One pair stands for all.
		rates = [][]float64{{rates[0][0], rates[1][0]}}
	}
	if len(rates) == 1 {
		rates = slices.Repeat(rates, len(r.Controls))
	}
	if rates != nil && len(rates) != len(r.Controls) {
		return input.Errorf(field, "expected one number, or %d (%s), not %d", len(r.Controls), strings.Join(names(r.Controls), ", "), len(rates))
	}
	r.RateLimits, r.rises, r.falls = rates, nil, nil
	for k, rate := range rates {
		if len(rate) == 1 {
			rate = []float64{-rate[0], rate[0]}
		}
		if len(rate) != 2 || !(rate[0] < 0 && rate[1] > 0) {
			return input.Errorf(fmt.Sprintf("%s[%d]", field, k), "it must be above 0, or a [low, high] with 0 between them, not %v", rates[k])
		}
		r.falls, r.rises = append(r.falls, -rate[0]), append(r.rises, rate[1])
	}
	return nil
}

// slowerRates are the lesser of each control's two rate limits.
func (r *robot) slowerRates() (rates []float64) {
	for k, rise := range r.rises {
		rates = append(rates, min(rise, r.falls[k]))
	}
	return rates
}

// heading is the index of the state yaw, or −1.
func (r *robot) heading() int { return slices.IndexFunc(r.States, isHeading) }

// isPeriodic reports whether a state is compared the short way round.
func (r *robot) isPeriodic(state int) bool {
	return isHeading(r.States[state]) || slices.Contains(r.Angles, r.States[state].Name) || r.turnsFreely(state)
}

// checkStep makes sure that the model can take steps of dt.
func (r *robot) checkStep(dt float64) error {
	if _, err := r.Model.Dynamics(dt, graph.ODE.Euler); err != nil {
		return input.Errorf("dt", "for the %s, %w", r.field, err)
	}
	if r.Delay > mostPending*dt {
		return input.Errorf(r.field+".delay", "%v s is past the limit of %d steps", r.Delay, mostPending)
	}
	return nil
}

// isPlain reports whether nothing is known of the robot but its equations.
func (r *robot) isPlain() bool {
	_, vehicle := r.Model.(robots.Vehicle)
	_, arm := r.Model.(robots.Manipulator)
	return !vehicle && !arm && r.timestep == 0
}

func (r *robot) noiseless(dt float64) graph.Dynamics {
	integrate := graph.ODE.Euler
	if r.Integrator == "rk4" {
		integrate = graph.ODE.RK4
	}
	d, _ := r.Model.Dynamics(dt, integrate) // checkStep has seen any error.
	return r.order.apply(d)
}

// stretchable is noiseless, with steps that follow the stretch even if the model gives its next state: the change then does.
func (r *robot) stretchable(dt float64) graph.Dynamics {
	d := r.noiseless(dt)
	if next := d.Next; r.ode == nil {
		d.Next = func(s graph.Step) graph.Vec {
			state, stretch := slices.Clone(s.State), s.Stretch
			s.Stretch = graph.Const(0)
			after := next(s)
			return after.Add(after.Sub(state).Scale(stretch))
		}
	}
	return d
}

// accurate is like stretchable, for steps that are far longer than dt.
func (r *robot) accurate(dt float64) graph.Dynamics {
	if r.ode == nil {
		return r.stretchable(dt)
	}
	return r.ode.RK4(dt)
}

func (r *robot) withoutNoise() *robot {
	quiet := *r
	quiet.ControlNoise, quiet.StateNoise = nil, nil
	return &quiet
}

func (r *robot) dynamics(dt float64) graph.Dynamics { return r.noisy(r.noiseless(dt)) }

func (r *robot) noisy(d graph.Dynamics) graph.Dynamics {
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

// rest is the control before the first: the nearest to 0 that the limits allow.
func (r *robot) rest() []float64 {
	control := make([]float64, len(r.Controls))
	for i, limits := range r.ControlLimits {
		control[i] = min(max(0, limits[0]), limits[1])
	}
	return control
}

// firstGuess is what holds a body, or else rest. But a plain robot's control that cannot be negative, such as a thrust, starts in the middle of its range.
func (r *robot) firstGuess() []float64 {
	if r.holding != nil {
		return slices.Clone(r.holding)
	}
	guess := r.rest()
	for k, limits := range r.ControlLimits {
		if r.isPlain() && limits[0]*limits[1] >= 0 && !math.IsInf(limits[1]-limits[0], 0) {
			guess[k] = (limits[0] + limits[1]) / 2
		}
	}
	return guess
}

// tipAt is the position of a simulator's tip.
func (r *robot) tipAt(g *graph.Graph, state graph.Vec) graph.Vec {
	signals := r.signals(graph.Step{Graph: g, State: state})
	return graph.Vec{signals["tip_x"](), signals["tip_y"](), signals["tip_z"]()}
}
