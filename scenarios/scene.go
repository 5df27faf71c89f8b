package scenarios

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/planar"
)

// Scene is what a picture of a task shows. Every field but the first two is optional.
type Scene struct {
	States, Controls []Quantity
	Limits           [][2]float64 // of the controls
	StateLimits      [][2]float64

	Arm *ArmScene

	Body   *planar.Body
	Ground bool // whether the body has a floor

	// The rest is for a robot in the plane, whose first two states are its position.
	World     *costs.World
	Radius    float64
	Goal      []float64
	Tolerance float64
	Shading   *Shading
}

// ArmScene is an arm among its obstacles. The scene's Goal is then where the tip is to end.
type ArmScene struct {
	Arm    *arm.Arm
	Solids []costs.Solid

	tip *autodiff.Program
}

// Tips returns the tip's x, y and z for each of some states.
func (s *ArmScene) Tips(states [][]float64) (tips [][]float64, err error) {
	if s.tip == nil {
		g := graph.New()
		q := g.Inputs("q", len(s.Arm.Joints))
		if s.tip, err = compileFunction(g, q, s.Arm.Tip(q).Position, autodiff.Options{Workers: 1}); err != nil {
			return nil, err
		}
	}
	if len(states) == 0 {
		return nil, nil
	}
	columns := matrix(3, len(states))
	err = s.tip.Eval(columns, transpose(states))
	return transpose(columns), err
}

// Shading is a cost over the plane that can be crossed.
type Shading struct {
	Name string
	At   func(g *graph.Graph, point graph.Vec) graph.Expr
}

// Values returns the shading at many points.
func (s *Shading) Values(xs, ys []float64) ([]float64, error) {
	g := graph.New()
	point := g.Inputs("point", 2)
	program, err := compileFunction(g, point, graph.Vec{s.At(g, point)}, autodiff.Options{})
	if err != nil {
		return nil, err
	}
	values := make([]float64, len(xs))
	return values, program.Eval([][]float64{values}, [][]float64{xs, ys})
}

// Scene describes the task for pictures.
func (t *Task) Scene() Scene {
	scene := Scene{States: t.robot.states, Controls: t.robot.controls, Limits: t.robot.ControlLimits, StateLimits: t.robot.StateLimits}
	if scene.Body = t.robot.body; scene.Body != nil {
		scene.Ground = t.robot.Body.Friction != nil
	}
	if t.robot.arm != nil {
		scene.Arm = &ArmScene{Arm: t.robot.arm, Solids: t.world.workspace.Solids()}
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
