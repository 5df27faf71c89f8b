package robots

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/shapes"
)

// Manipulator is a model whose state is the joints of an arm. Its obstacles are in space, and its goal may be for its tip.
type Manipulator interface {
	Model

	Chain() (*arm.Arm, Drives)
}

// Drives are what limits an arm's motion, besides its joints' speeds and the robot's rate limits.
type Drives struct {
	Jerks   []float64 // for each joint; nil for none
	Efforts []float64 // likewise; infinite for a joint that has no limit
	Gravity [3]float64
}

// Attachment is a solid that an arm holds, in the frame of its tip. Its fields for a program are Solid, a costs.Solid, and Mass.
type Attachment = shapes.Attachment

// Arm is an arm from a URDF file. Its state is the positions of its joints, and its controls their velocities.
// docs/arms.md explains each setting.
type Arm struct {
	URDF    string              `key:"urdf" is:"path"`
	SRDF    string              `key:"srdf" is:"path"`
	Tip     string              `key:"tip"`
	Joints  map[string]float64  `key:"joints,flow"`  // positions of those that are not planned
	Spheres map[string][]Sphere `key:"spheres,flow"` // in place of a link's own geometry

	Packages map[string]string `key:"packages" is:"path"` // the folders of any that are not found, by name
	Attached []Attachment      `key:"attached"`

	// In these two, one number stands for all joints.
	JerkLimits   []float64 `key:"jerk_limits,flow" is:"each positive infinite"`
	EffortLimits []float64 `key:"effort_limits,flow" is:"each positive infinite"` // in place of the URDF's

	Gravity *[3]float64 `key:"gravity,flow"` // in the root's frame; 9.81 down its z by default

	chain  *arm.Arm
	drives Drives
	digest string // of the meshes
}

// Sphere is a ball in the frame of a link.
type Sphere struct {
	Center [3]float64 `key:"center,always"`
	Radius float64    `key:"radius,always" is:"required positive"`
}

// Load implements [Loader].
func (m Arm) Load(c Context) (_ Model, err error) {
	const maxBytes = 32 << 20
	if m.URDF == "" {
		return nil, c.errorf("urdf", "it is missing")
	}
	d := arm.Description{Folder: filepath.Dir(m.URDF), Packages: m.Packages, Tip: m.Tip, Positions: m.Joints, Spheres: map[string][]arm.Sphere{}}
	if d.URDF, err = input.ReadFile(m.URDF, maxBytes); err != nil {
		return nil, c.errorf("urdf", "%s: %w", m.URDF, err)
	}
	if m.SRDF != "" {
		if d.SRDF, err = input.ReadFile(m.SRDF, maxBytes); err != nil {
			return nil, c.errorf("srdf", "%s: %w", m.SRDF, err)
		}
	}
	for link, spheres := range m.Spheres {
		d.Spheres[link] = nil
		for _, s := range spheres {
			d.Spheres[link] = append(d.Spheres[link], arm.Sphere{Center: s.Center, Radius: s.Radius})
		}
	}
	for i, attachment := range m.Attached {
		held, mass, err := shapes.Held(fmt.Sprintf("%s.attached[%d]", c.Field, i), attachment)
		if err != nil {
			return nil, err
		}
		d.Attached = append(d.Attached, arm.Payload{Placed: held.Placed(), Mass: mass})
	}
	if m.chain, err = arm.Load(d); err == nil {
		err = m.chain.Damaged
	}
	if err != nil {
		return nil, c.errorf("urdf", "%s: %w", m.URDF, err)
	}
	for _, body := range m.chain.Bodies {
		for _, part := range body.Parts {
			m.digest = input.Digest(m.digest, part.Shape)
		}
	}
	m.drives, err = m.readDrives(c)
	return m, err
}

func (m Arm) readDrives(c Context) (d Drives, err error) {
	joints := len(m.chain.Joints)
	forEachJoint := func(key string, values []float64) []float64 {
		if len(values) == 1 {
			return slices.Repeat(values, joints)
		}
		if values != nil && len(values) != joints {
			err = c.errorf(key, "expected one number, or one for each of the %d joints, not %d", joints, len(values))
		}
		return values
	}
	d = Drives{forEachJoint("jerk_limits", m.JerkLimits), forEachJoint("effort_limits", m.EffortLimits), *cmp.Or(m.Gravity, &[3]float64{2: -9.81})}
	switch {
	case !m.chain.HasMass() && d.Efforts != nil:
		return d, c.errorf("effort_limits", "they cannot be checked, since no link that moves has an <inertial>, and nothing attached has a mass")
	case m.chain.HasMass() && d.Efforts == nil:
		for _, joint := range m.chain.Joints {
			d.Efforts = append(d.Efforts, cmp.Or(joint.Effort, math.Inf(1)))
		}
	}
	return d, err
}

// Describe implements [Model].
func (m Arm) Describe() (d Description) {
	if m.chain == nil {
		return d
	}
	for _, joint := range m.chain.Joints {
		name, unit, speed := expression.Name(joint.Name), "rad", joint.Velocity
		if joint.Prismatic {
			unit = "m"
		}
		if math.IsInf(speed, 0) {
			speed = 1
		}
		d.States, d.StateLimits = append(d.States, quantity(name, unit)), append(d.StateLimits, [2]float64{joint.Lower, joint.Upper})
		d.Controls, d.ControlLimits = append(d.Controls, quantity(name+"_velocity", unit+"/s")), append(d.ControlLimits, [2]float64{-speed, speed})
	}
	d.Digest = m.digest
	return d
}

// Dynamics implements [Model].
func (m Arm) Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error) {
	if m.chain == nil {
		return graph.Dynamics{}, errNotLoaded
	}
	return integrate(models.SingleIntegrator(len(m.chain.Joints)), dt), nil
}

// Chain implements [Manipulator].
func (m Arm) Chain() (*arm.Arm, Drives) { return m.chain, m.drives }
