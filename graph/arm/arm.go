// Package arm turns a URDF robot into differentiable kinematics and torques, its true shapes, and spheres that cover those.
package arm

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/solid"
)

// Description is what to load.
type Description struct {
	URDF []byte
	SRDF []byte // optional; it lists the pairs of links that cannot or may collide
	Tip  string // the last link of the chain, which starts at the root

	// Folder is where the search for meshes starts. If it is empty, none are read.
	Folder string

	// Packages gives the folders of any that the search does not find, by name.
	Packages map[string]string

	// Positions sets joints that are not on the chain. By default each is at zero, or the limit nearest to it.
	Positions map[string]float64

	// Spheres replaces the geometry of the links that it names.
	Spheres map[string][]Sphere

	Attached []Payload
}

// Payload is a thing that the tip holds.
type Payload struct {
	solid.Placed // in the tip's frame
	Mass         float64
}

// Arm is a chain of joints, and everything that they move. It may be shared between goroutines.
type Arm struct {
	Joints []Joint // from the root to the tip; a mimic joint stands for the one that it follows
	Bodies []Body  // the first does not move, and each comes after its parent

	// Unchecked lists the links whose collision geometry is missing, in whole or part, each with the reason.
	Unchecked []string

	// Damaged is set if a mesh of one of those was found, but is cut off, empty or malformed.
	Damaged error

	// Warnings lists what else a user should know of the files.
	Warnings []string

	tip   *link
	rules rules
}

// Joint is one coordinate of the arm. Limits of position and velocity that the file does not give are infinite. They
// include those of the joints on the chain that mimic it.
type Joint struct {
	Name                   string
	Prismatic              bool
	Lower, Upper, Velocity float64

	Continuous bool        // whether a whole turn changes nothing
	Effort     float64     // the most torque or force; 0 for no limit
	Soft       *[2]float64 // the safety controller's limits; nil unless they are narrower
}

// Body is links that move as one.
type Body struct {
	Parent  int      // −1 for the first
	Parts   []Part   // its true shapes
	Spheres []Sphere // that cover those, in the body's frame

	origin  solid.Pose // of its joint, in the parent's frame
	extent  float64    // from its joint to the furthest of its spheres' centres
	inertia solid.Inertia
	motion
}

// motion is a joint at multiplier·q[coordinate] + offset.
type motion struct {
	axis               r3.Vec
	prismatic          bool
	coordinate         int // −1 if it does not move
	multiplier, offset float64
}

// Part is a shape of a link, in the frame of its body. A payload's link is "attached" and its number.
type Part struct {
	solid.Placed
	Link string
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
	for _, stage := range []func(*tree, Description) error{a.findChain, a.findBodies, a.readSRDF, a.findParts, a.findSpheres, a.findInertias} {
		if err := stage(t, d); err != nil {
			return nil, err
		}
	}
	return a, nil
}

func vec(p [3]float64) r3.Vec { return r3.Vec{X: p[0], Y: p[1], Z: p[2]} }
