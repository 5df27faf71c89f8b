// Package planar is a short way to describe a body of package rigid that moves in the vertical plane.
// Points are (x, z), with z up, and a positive angle turns z towards x.
package planar

import "math"

// Model describes a body. Its state is the position of each joint and then the velocities, in the order given.
type Model struct {
	Links     []Link  // each after its parent
	TotalMass float64 // shared among the capsules by volume; 0 for the density of water
	Gravity   float64
	Ground    bool    // whether the capsules meet a floor at z = 0
	Friction  float64 // of the floor
	Timestep  float64 // of the physics
	Sweeps    int     // Newton iterations on the contacts and limits; 0 means 3
}

// Link is one rigid part.
type Link struct {
	Name, Parent string     // an empty parent is the world
	Position     [2]float64 // of its origin, in its parent
	Joints       []Joint    // applied in order
	Capsules     []Capsule
}

// Joint is a hinge at its link's origin, or a slide.
type Joint struct {
	Name                         string
	Slide                        [2]float64 // the axis; zero for a hinge
	Armature, Stiffness, Damping float64    // the spring pulls towards 0
	Range                        [2]float64 // zero for none
	Gear                         float64    // the force of its motor at a control of 1; 0 for no motor
}

// Capsule is a rod with round ends, whose axis is z turned by Angle.
type Capsule struct {
	Center                [2]float64
	Angle, Length, Radius float64 // the length is between the centres of the ends
}

// Ends returns the centres of the two ends.
func (c Capsule) Ends() [2][2]float64 {
	sin, cos := math.Sincos(c.Angle)
	x, z := sin*c.Length/2, cos*c.Length/2
	return [2][2]float64{{c.Center[0] - x, c.Center[1] - z}, {c.Center[0] + x, c.Center[1] + z}}
}
