package robots

import (
	"math"
	"path/filepath"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// Manipulator is a model whose state is the joints of an arm. Its obstacles are in space, and its goal may be for its tip.
type Manipulator interface {
	Model

	// Chain returns the arm, and whether it has a list of the links that may touch each other.
	Chain() (a *arm.Arm, exempts bool)
}

// Arm is an arm from a URDF file. Its state is the positions of its joints, and its controls their velocities.
// docs/arms.md explains each setting.
type Arm struct {
	URDF    string              `key:"urdf" is:"path"`
	SRDF    string              `key:"srdf" is:"path"`
	Tip     string              `key:"tip"`
	Joints  map[string]float64  `key:"joints,flow"`  // positions of those that are not planned
	Spheres map[string][]Sphere `key:"spheres,flow"` // in place of a link's own geometry

	chain *arm.Arm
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
	d := arm.Description{Folder: filepath.Dir(m.URDF), Tip: m.Tip, Positions: m.Joints, Spheres: map[string][]arm.Sphere{}}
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
	if m.chain, err = arm.Load(d); err != nil {
		return nil, c.errorf("urdf", "%s: %w", m.URDF, err)
	}
	return m, nil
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
	for _, body := range m.chain.Bodies { // The spheres are all that is kept of the meshes.
		d.Digest = input.Digest(d.Digest, body.Spheres)
	}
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
func (m Arm) Chain() (*arm.Arm, bool) { return m.chain, m.SRDF != "" }
