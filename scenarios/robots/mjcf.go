package robots

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/mjcf"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/mujoco"
)

// compiledFile is an MJCF file in our own physics.
type compiledFile struct {
	physics     *rigid.Body
	description Description
}

const useMuJoCo = "model: mujoco has all of MJCF"

func (m Articulated) compileFile(c Context) (*compiledFile, error) {
	const maxBytes = 64 << 20
	var digest string
	robot, err := mjcf.Read(m.MJCF, func(path string) ([]byte, error) {
		data, err := input.ReadFile(path, maxBytes)
		digest = input.Digest(digest, sha256.Sum256(data))
		return data, err
	})
	if errors.Is(err, mjcf.ErrUnsupported) {
		err = fmt.Errorf("%w. %s", err, useMuJoCo)
	} else if err == nil && len(robot.Model.Motors) == 0 {
		err = errors.New("the model needs a joint and an actuator")
	}
	f := &compiledFile{}
	if err == nil {
		f.physics, err = rigid.New(robot.Model)
	}
	if err != nil {
		return nil, c.errorf("mjcf", "%s: %w", m.MJCF, err)
	}
	f.description = describeFile(robot, m.Tip)
	f.description.Digest = digest
	f.description.Coarse = func(dt, timestep float64) (graph.Dynamics, error) {
		model := robot.Model
		model.Timestep, model.ImplicitMotors = timestep, true
		physics, err := rigid.New(model)
		if err != nil {
			return graph.Dynamics{}, err
		}
		return physics.Dynamics(dt)
	}
	return f, checkTip(c, &robot.Model, m.Tip)
}

func describeFile(robot *mjcf.Robot, tip string) Description {
	tree := &robot.Model
	d := describeTree(tree, tip, func(s graph.Step) signals {
		readings := signals{}
		for _, sensor := range robot.Sensors {
			for i := range sensor.Values {
				readings[fmt.Sprint(sensor.Name, "_", i)] = func() graph.Expr {
					x := sensor.Read(s.State)[i]
					if errors.Is(x.Err(), mjcf.ErrUnsupported) {
						return graph.Errorf("%w. %s", x.Err(), useMuJoCo)
					}
					return x
				}
			}
		}
		return readings
	})
	d.Start, d.Timestep, d.Keyframes = tree.Rest(), tree.Timestep, robot.Keyframes
	for k, motor := range tree.Motors {
		name := cmp.Or(robot.Actuators[k], fmt.Sprint("actuator", k))
		driven := name
		if robot.Actuators[k] == "" && motor.Site == nil {
			driven = tree.Links[motor.Link].Joints[motor.Joint].Name
		}
		d.Controls, d.Driven = append(d.Controls, Quantity{Name: expression.Name(name + "_motor")}), append(d.Driven, expression.Name(driven+"_motor"))
		d.ControlLimits = append(d.ControlLimits, *cmp.Or(motor.Controls, &[2]float64{math.Inf(-1), math.Inf(1)}))
	}
	if robot.LeftOut != nil {
		d.Warnings = []string{"our physics leaves out " + strings.Join(robot.LeftOut, ", and ") + "; " + useMuJoCo}
	}
	return d
}

// DefaultPlant is the model that a controller drives unless another is named. For an MJCF file in our physics that is
// MuJoCo, if this build has it. For any other it is the robot's own, and differs is false.
func (r Robot) DefaultPlant() (model Model, differs bool) {
	if m, ok := r.Model.(Articulated); ok && m.Body == nil && m.MJCF != "" && mujoco.Available && !input.IsBuiltin(m.MJCF) {
		return MuJoCo{MJCF: m.MJCF, Tip: m.Tip}, true
	}
	return r.Model, false
}
