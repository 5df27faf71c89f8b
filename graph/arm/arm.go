// Package arm turns a URDF robot into differentiable forward kinematics, and into spheres for collision.
package arm

import (
	"errors"
	"fmt"
	"math"

	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/spatial/r3"
)

// Description is what to load.
type Description struct {
	URDF []byte
	SRDF []byte // optional; it lists the pairs of links that cannot or may collide
	Tip  string // the last link of the chain, which starts at the root

	// Folder is where the search for meshes starts. If it is empty, none are read.
	Folder string

	// Positions sets joints that are not on the chain. By default each is at zero, or the limit nearest to it.
	Positions map[string]float64

	// Spheres replaces the geometry of the links that it names.
	Spheres map[string][]Sphere
}

// Arm is a chain of joints, and everything that they move. It may be shared between goroutines.
type Arm struct {
	Joints []Joint // from the root to the tip; a mimic joint stands for the one that it follows
	Bodies []Body  // the first does not move, and each comes after its parent

	// Unchecked lists the links whose collision geometry is missing, in whole or part, each with the reason.
	Unchecked []string

	tip      *link
	disabled map[[2]string]bool // nil with no SRDF
}

// Joint is one coordinate of the arm. Limits that the file does not give are infinite. They include those of
// the joints on the chain that mimic it.
type Joint struct {
	Name                   string
	Prismatic              bool
	Lower, Upper, Velocity float64
}

// Body is links that move as one.
type Body struct {
	Parent  int      // −1 for the first
	Spheres []Sphere // in the body's frame

	origin placement // of its joint, in the parent's frame
	extent float64   // from its joint to the furthest of its spheres' centres
	motion
}

// motion is a joint at multiplier·q[coordinate] + offset.
type motion struct {
	axis               r3.Vec
	prismatic          bool
	coordinate         int // −1 if it does not move
	multiplier, offset float64
}

// Sphere is a part of a link.
type Sphere struct {
	Center [3]float64
	Radius float64
	Link   string
}

// Load reads an arm.
func Load(d Description) (*Arm, error) {
	robot, err := parseXML(d.URDF)
	if err != nil {
		return nil, err
	}
	t, err := newTree(robot)
	if err != nil {
		return nil, err
	}
	a := &Arm{}
	for _, stage := range []func(*tree, Description) error{a.findChain, a.findBodies, a.findSpheres, a.readSRDF} {
		if err := stage(t, d); err != nil {
			return nil, err
		}
	}
	return a, nil
}

// Frames returns the pose of each body in the frame of the root, for the joint positions q.
func (a *Arm) Frames(q graph.Vec) []Frame {
	if len(q) != len(a.Joints) {
		q = graph.Fill(len(a.Joints), graph.Errorf("got %d positions for an arm of %d joints", len(q), len(a.Joints)))
	}
	still := shifted(r3.Vec{}).frame()
	frames := []Frame{still}
	for _, body := range a.Bodies[1:] {
		joint, amount := still, q[body.coordinate].Mul(body.multiplier).Add(body.offset)
		if body.prismatic {
			joint.Position = constants(body.axis).Scale(amount)
		} else {
			joint.Rotation = rotationAbout(constants(body.axis), amount)
		}
		frames = append(frames, frames[body.Parent].then(body.origin.frame()).then(joint))
	}
	return frames
}

// Tip returns the pose of the tip in the frame of the root.
func (a *Arm) Tip(q graph.Vec) Frame { return a.Frames(q)[a.tip.body].then(a.tip.inBody.frame()) }

// MayCollide reports whether spheres of two bodies are to be checked against each other. An SRDF decides.
// Without one, all are but those of a body and its parent.
func (a *Arm) MayCollide(first, second int, s, t Sphere) bool {
	if a.disabled != nil {
		return first != second && !a.disabled[[2]string{s.Link, t.Link}]
	}
	return first != second && a.Bodies[first].Parent != second && a.Bodies[second].Parent != first
}

func (a *Arm) readSRDF(t *tree, d Description) error {
	if d.SRDF == nil {
		return nil
	}
	robot, err := parseXML(d.SRDF)
	if err != nil {
		return fmt.Errorf("the SRDF: %w", err)
	}
	a.disabled = map[[2]string]bool{}
	matched := len(robot.Disabled) == 0
	for _, pair := range robot.Disabled {
		a.disabled[[2]string{pair.First, pair.Second}], a.disabled[[2]string{pair.Second, pair.First}] = true, true
		matched = matched || t.links[pair.First] != nil && t.links[pair.Second] != nil
	}
	if !matched {
		return errors.New("the SRDF names none of the URDF's links; is it for another robot?")
	}
	return nil
}

// Travel bounds how far any sphere goes, relative to the root or to any other sphere, in the straight motion
// between two postures. It is NaN if either has the wrong length.
func (a *Arm) Travel(from, to []float64) (travel float64) {
	if len(from) != len(a.Joints) || len(to) != len(a.Joints) {
		return math.NaN()
	}
	extents := make([]float64, len(a.Bodies)) // from each body's joint to the furthest centre that it carries
	for i := len(a.Bodies) - 1; i > 0; i-- {
		body := &a.Bodies[i]
		first, last := from[body.coordinate]*body.multiplier+body.offset, to[body.coordinate]*body.multiplier+body.offset
		extent := max(extents[i], body.extent)
		lever := extent
		if body.prismatic {
			lever, extent = 1, extent+max(math.Abs(first), math.Abs(last))
		}
		travel += lever * math.Abs(last-first)
		extents[body.Parent] = max(extents[body.Parent], r3.Norm(body.origin.position)+extent)
	}
	return travel
}

func vec(p [3]float64) r3.Vec { return r3.Vec{X: p[0], Y: p[1], Z: p[2]} }
