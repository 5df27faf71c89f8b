package task

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// These recognise an MJCF file that is a cart-pole, an acrobot or a crane. Samples seldom hold such a balance, and Newton steps do.

// hasPendulum reads the file. A mistake in it is reported when the robot is built.
func hasPendulum(m robots.Articulated) bool {
	loaded, err := m.Load(robots.Context{})
	return err == nil && pendulumPeriod(loaded.Describe().Tree) > 0
}

// pendulumPeriod is that of the longest pendulum on a hinge that no motor drives. It is 0 if there is none, or if the robot can fall.
func pendulumPeriod(tree *rigid.Model) float64 {
	if tree == nil || tree.Gravity == (r3.Vec{}) || slices.ContainsFunc(tree.Motors, func(m rigid.Motor) bool { return tree.Faller(m.Link) != rigid.World }) {
		return 0
	}
	poses, longest := tree.Poses(tree.Rest()), 0.0
	for end := range tree.Links {
		bob := poses[end].Apply(tree.Links[end].Centre())
		for link := end; link != rigid.World; link = tree.Links[link].Parent {
			for k, j := range tree.Links[link].Joints {
				driven := slices.ContainsFunc(tree.Motors, func(m rigid.Motor) bool { return m.Site == nil && m.Link == link && m.Joint == k })
				if axis := poses[link].Rotate(j.Axis); j.Kind == rigid.Hinge && !driven && math.Abs(r3.Cos(axis, tree.Gravity)) < 0.9 {
					longest = max(longest, r3.Norm(r3.Cross(axis, r3.Sub(bob, poses[link].Apply(j.Anchor)))))
				}
			}
		}
	}
	return 2 * math.Pi * math.Sqrt(longest/r3.Norm(tree.Gravity))
}
