package scenarios

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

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
