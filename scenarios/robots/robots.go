// Package robots holds the kinds of robot that a task can have. Each is one file, and one line of [Kinds].
//
// A [Model] is the equations. [Vehicle], [Manipulator] and [Loader] are abilities that it may also have.
// A [Robot] is a model with its size, limits and noise. docs/scenarios.md explains each setting.
package robots

import (
	"errors"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/planar"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/mujoco"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// Kind is a model as a scenario file names it. The tagged fields of the model are its keys there.
type Kind struct {
	Name  string
	Model Model
}

// Kinds lists the models that a scenario file can name.
func Kinds() []Kind {
	return []Kind{
		{"single-integrator", SingleIntegrator{}},
		{"double-integrator", DoubleIntegrator{}},
		{"unicycle", Unicycle{}},
		{"bicycle", Bicycle{}},
		{"arm", Arm{}},
		{"articulated", Articulated{}},
		{"mujoco", MuJoCo{}},
		{"custom", Equations{}},
	}
}

// Robot is a model, and what any model may have. Only the model is required.
// In the last four fields, one number stands for all.
type Robot struct {
	Model      Model              `key:"model"`
	Integrator string             `key:"integrator" is:"euler|rk4"`
	Radius     float64            `key:"radius" is:"min=0"`
	Footprint  [][2]float64       `key:"footprint,flow"` // a polygon in the frame of the first two states and yaw
	Shapes     []Shape            `key:"shapes"`
	Angles     []string           `key:"angles,flow"`     // states that are compared the short way round, as yaw always is
	Units      map[string]string  `key:"units,flow"`      // of states and controls, for pictures
	Parameters map[string]float64 `key:"parameters,flow"` // that formulas can name

	Uncertain map[string][2]float64 `key:"uncertain,flow"` // the range of each parameter that a controller must infer
	Changes   []Change              `key:"changes,flow"`   // of the plant's parameters, which the controller is not told

	Delay float64 `key:"delay" is:"min=0"` // the seconds before a command acts
	Lag   float64 `key:"lag" is:"min=0"`   // the time constant with which the actuators then follow it
	Lidar *Lidar  `key:"lidar,flow"`

	ControlLimits [][2]float64 `key:"control_limits,flow" is:"infinite"`
	StateLimits   [][2]float64 `key:"state_limits,flow" is:"infinite"`
	RateLimits    [][]float64  `key:"rate_limits,flow" is:"each infinite"` // of each control, in a second: one number, or a low and a high
	ControlNoise  []float64    `key:"control_noise,flow" is:"each min=0"`
	StateNoise    []float64    `key:"state_noise,flow" is:"each min=0"`
	SensorNoise   []float64    `key:"sensor_noise,flow" is:"each min=0"` // on each state that a controller is told
}

// Change gives some parameters new values, from a time on.
type Change struct {
	Time       float64            `key:"time" is:"required positive"`
	Parameters map[string]float64 `key:"parameters,flow" is:"required"`
}

// Lidar is a simulated laser at the robot's position. In an episode, the controller knows only what it has seen.
type Lidar struct {
	Range float64 `key:"range" is:"required positive"`
	Beams int     `key:"beams" is:"min=2 max=20000"`
	Field float64 `key:"field" is:"positive"` // the angle that they span, about the heading
}

// Model is a kind of robot.
type Model interface {
	Describe() Description

	// Dynamics returns steps of dt seconds. A model that has a derivative passes it to integrate.
	Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error)
}

// Integrator is [graph.ODE.Euler] or [graph.ODE.RK4].
type Integrator func(ode graph.ODE, dt float64) graph.Dynamics

// Quantity names a state or a control.
type Quantity = result.Quantity

// Description is what a model says of itself. Only the states and controls are required.
type Description struct {
	States, Controls []Quantity

	// These apply where a task gives none.
	Start                      []float64
	ControlLimits, StateLimits [][2]float64

	Parameters []*graph.Param // of one value each, that a robot can name and set like those of formulas

	// Signals, if set, returns what builds each further value that formulas can name. Those of a tip are tip_x, tip_vx and so on.
	Signals   func(s graph.Step) map[string]func() graph.Expr
	Keyframes map[string]Keyframe
	Driven    []string // what each control moves, to match a plant's by, if that is not its name

	// NewPlant, if set, returns a simulation for episodes, in place of the dynamics.
	NewPlant func(dt float64) (*mujoco.Plant, error)

	// Coarse, if set, returns steps of dt seconds that are made of others than the simulator's own, to plan with.
	Coarse func(dt, timestep float64) (graph.Dynamics, error)

	Timestep float64 // of a simulator, whose steps are dear; dt must be a multiple of it
	External bool    // whether the simulator is another program, which has no gradients
	Digest   string  // of any files that it read besides those that its settings name

	Tree     *rigid.Model // of an MJCF file, for pictures and defaults
	Drives   []Drive      // for each control of such a file
	Warnings []string

	Body   *planar.Body // for pictures
	Ground bool         // whether that body has a floor
}

// Drive is what a control does to a body.
type Drive struct {
	// A position servo pulls the state of index Joint towards the control divided by Ratio. For any other, Ratio is 0.
	Joint int
	Ratio float64

	Lift float64 // the upward acceleration that a unit of a thrust gives the whole robot at rest, in gravities
}

// Keyframe is a State to start from, and the Controls to try first.
type Keyframe = mujoco.Keyframe

// Loader is a model that has work to do before use, such as reading files or choosing defaults.
type Loader interface {
	// Load returns a copy that is ready, with its defaults filled in.
	Load(c Context) (Model, error)
}

// Context is what a model may need from its task.
type Context struct {
	Field  string // under which its settings stand: robot or plant
	Radius float64

	// Compile parses the formulas of one of its settings. They can name all that a cost can.
	Compile func(key string, formulas []Formula) (func(graph.Step) graph.Vec, error)
}

// Formula is an expression with a name, as a scenario file writes it. Its fields are Name and Text.
type Formula = expression.Formula

func (c Context) errorf(key, format string, args ...any) error {
	return input.Errorf(c.Field+"."+key, format, args...)
}

func quantity(name, unit string) Quantity { return Quantity{Name: name, Unit: unit} }

var errNotLoaded = errors.New("the model has not been loaded")
