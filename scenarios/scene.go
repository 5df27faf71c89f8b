package scenarios

import (
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/planar"
)

// Scene is what a picture shows besides the trajectories. Every field is optional.
type Scene struct {
	States, Controls []Quantity
	Limits           [][2]float64 // of the controls
	StateLimits      [][2]float64

	Goal      []float64 // a place in the plane, or where an arm's tip is to end
	Tolerance float64

	// With a world, a shading or a goal, and no arm, the first two states are drawn as a position.
	// With none, the first state is drawn against time.
	World   *costs.World
	Shading *Shading
	Radius  float64

	Arm    *arm.Arm
	Solids []costs.Solid // around the arm

	Body   *planar.Body
	Ground bool // whether the body has a floor
}

// Shading is a cost over the plane that can be crossed.
type Shading struct {
	Name string
	At   func(g *graph.Graph, point graph.Vec) graph.Expr
}

// Scene describes the task for pictures.
func (t *Task) Scene() Scene {
	scene := Scene{States: t.robot.states, Controls: t.robot.controls, Limits: t.robot.ControlLimits, StateLimits: t.robot.StateLimits}
	if scene.Body = t.robot.body; scene.Body != nil {
		scene.Ground = t.robot.Body.Friction != nil
	}
	if t.robot.arm != nil {
		scene.Arm, scene.Solids = t.robot.arm, t.world.workspace.Solids()
		if t.goal != nil && t.goal.target != nil {
			if scene.Goal = slices.Clone(t.goal.target.Values()); t.goal.State != nil {
				scene.Goal = t.robot.arm.Tip(graph.Consts(scene.Goal...)).Position.Values()
			}
		}
	}
	if !t.inPlane() {
		return scene
	}
	scene.World, scene.Radius = t.world.solids, t.robot.Radius
	if t.goal != nil && t.navigates() {
		scene.Goal, scene.Tolerance = slices.Clone(t.goal.target.Values()[:2]), t.goal.Tolerance
	}
	if t.world.gaussians != nil {
		scene.Shading = &Shading{"obstacle density", t.world.gaussians.Density}
	}
	if t.world.costmap != nil {
		scene.Shading = &Shading{"cost map", t.world.costmap.At}
	}
	return scene
}

// inPlane reports whether the first two states are a position.
func (t *Task) inPlane() bool {
	if t.world.solids == nil {
		return false
	}
	first := t.robot.states[0].Name + " " + t.robot.states[1].Name
	return first == "x y" || first == "x z" || t.file.World.given() || t.goal != nil && len(t.goal.Position) > 1
}
