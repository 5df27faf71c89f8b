package result

import (
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/planar"
	"github.com/steinmpc/steinmpc/graph/rigid"
)

// Quantity names a state or a control.
type Quantity struct{ Name, Unit string }

// Scene is what a picture shows besides the trajectories. Every field is optional.
type Scene struct {
	States, Controls []Quantity
	Limits           [][2]float64 // of the controls
	StateLimits      [][2]float64

	Goal      []float64 // a place in the plane or in space, or where an arm's tip is to end
	Tolerance float64

	// With a world, a shading or a goal, and no arm, the first two states are drawn as a position.
	// With none, the first state is drawn against time.
	World   *costs.World
	Shading *Shading
	Radius  float64

	// A robot that is no disc has its shapes at a state: Outlines in the plane, or Balls in space.
	// Place is then the point whose path is drawn. A task gives one for an arm or a body too.
	Outlines func(state []float64) []costs.Shape
	Balls    func(state []float64) []costs.Solid
	Place    func(state []float64) []float64
	Path     [][2]float64  // to follow
	Moving   []costs.Mover // at time 0
	GoalYaw  *float64      // the heading to end with

	Arm     *arm.Arm
	Efforts []float64     // the limits of its joints
	Solids  []costs.Solid // around the arm or the balls

	// Tree is a robot from an MJCF file. Unless there is a World, Place must give a point of it in space.
	Tree *rigid.Model

	Body   *planar.Body
	Ground bool // whether the body has a floor
}

// Shading is a cost over the plane that can be crossed.
type Shading struct {
	Name string
	At   func(g *graph.Graph, point graph.Vec) graph.Expr
}
