package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
)

const maxRobotBytes = 32 << 20

func (t *Task) readRobotFile(field string, path *string) ([]byte, error) {
	data, err := t.locate(path)(*path, maxRobotBytes)
	if err != nil {
		return nil, t.doc.Errorf(field, "%s: %w", *path, err)
	}
	return data, nil
}

// loadArm makes the joint positions the state, and their velocities the control.
func (t *Task) loadArm(r *robot) (err error) {
	if r.URDF == "" {
		return t.doc.Errorf(r.field+".urdf", "it is missing")
	}
	d := arm.Description{Tip: r.Tip, Positions: r.Joints, Spheres: map[string][]arm.Sphere{}}
	if d.URDF, err = t.readRobotFile(r.field+".urdf", &r.URDF); err != nil {
		return err
	}
	if d.Folder = filepath.Dir(r.URDF); r.SRDF != "" {
		if d.SRDF, err = t.readRobotFile(r.field+".srdf", &r.SRDF); err != nil {
			return err
		}
	}
	for link, spheres := range r.Spheres {
		d.Spheres[link] = nil
		for _, s := range spheres {
			d.Spheres[link] = append(d.Spheres[link], arm.Sphere{Center: s.Center, Radius: s.Radius})
		}
	}
	if r.arm, err = arm.Load(d); err != nil {
		return t.doc.Errorf(r.field+".urdf", "%s: %w", r.URDF, err)
	}

	for _, body := range r.arm.Bodies { // These stand for the meshes.
		t.sources = append(t.sources, digestOf(body.Spheres))
	}
	var positions, velocities [][2]float64
	for _, joint := range r.arm.Joints {
		unit, velocity := "rad", joint.Velocity
		if joint.Prismatic {
			unit = "m"
		}
		if math.IsInf(velocity, 0) {
			velocity = 1
		}
		name := expression.Name(joint.Name)
		r.states, r.controls = append(r.states, Quantity{name, unit}), append(r.controls, Quantity{name + "_velocity", unit + "/s"})
		positions, velocities = append(positions, [2]float64{joint.Lower, joint.Upper}), append(velocities, [2]float64{-velocity, velocity})
	}
	if r.ode = models.SingleIntegrator(len(r.states)); r.StateLimits == nil {
		r.StateLimits = positions
	}
	if r.ControlLimits == nil {
		r.ControlLimits = velocities
	}
	return nil
}

func (t *Task) newWorkspace() (*costs.Workspace, error) {
	keys, a := t.file.World, t.robot.arm
	if keys.Obstacles = nil; keys.given() {
		return nil, t.doc.Errorf("world", "an arm's world has only obstacles: no map, bounds or gaussians")
	}
	solids, err := spatialSolids(t.doc, "world.obstacles", t.file.World.Obstacles)
	if err != nil {
		return nil, err
	}
	if len(a.Unchecked) > 0 {
		t.warnings = append(t.warnings, "these links go unchecked for collision, in whole or part; give robot.spheres for them: "+strings.Join(a.Unchecked, ", "))
	}
	w, err := costs.NewWorkspace(a, nil)
	if err == nil && t.robot.SRDF == "" && w.ClearanceAt(t.file.Start) <= 0 {
		touching := w.Contacts(t.file.Start)
		t.warnings = append(t.warnings, "with no robot.srdf, links that touch at the start are never checked against each other: "+describeContacts(touching))
		w, err = costs.NewWorkspace(a, nil, touching...)
		t.ignored = touching
	}
	if err != nil {
		return nil, err
	}
	return w, w.SetSolids(solids...)
}

func describeContacts(contacts []costs.Contact) string {
	var words []string
	for _, c := range contacts {
		words = append(words, c.Link+" touches "+cmp.Or(c.Other, fmt.Sprint("obstacle ", c.Solid)))
	}
	return strings.Join(words, ", ")
}

var spatialPosition = []Quantity{{"x", "m"}, {"y", "m"}, {"z", "m"}}

// rotationOf returns the matrix of a quaternion in the order x, y, z, w, which need not have length 1.
func rotationOf(q graph.Vec) graph.Mat {
	axis, w, twice := q[:3], q[3], graph.Const(2).Div(q.SquaredNorm())
	columns := graph.ConstMat([][]float64{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}})
	for i, unit := range columns {
		columns[i] = unit.Add(axis.Cross(axis.Cross(unit).Add(unit.Scale(w))).Scale(twice))
	}
	return columns.T()
}

// tipMiss is the tip's position less the goal's, and then its rotation matrix less the goal's, if that has one.
func (t *Task) tipMiss(g *graph.Graph, q graph.Vec) graph.Vec {
	tip := t.robot.arm.Tip(q)
	miss := tip.Position.Sub(g.Param(t.goal.target))
	if t.goal.orientation != nil {
		miss = append(miss, slices.Concat(tip.Rotation...).Sub(slices.Concat(rotationOf(g.Param(t.goal.orientation))...))...)
	}
	return miss
}

// angleOf is the angle between two rotations, from the difference of their matrices.
func angleOf(difference graph.Vec) graph.Expr {
	return graph.Asin(graph.Min(difference.Norm().Mul(1/math.Sqrt(8)), 1)).Mul(2)
}

// provideTip adds the tip's position, its speed in the last step, and its angle from the goal, to what expressions can name.
func (t *Task) provideTip(scope expression.Scope, s graph.Step) {
	for prefix, q := range map[string]graph.Vec{"tip_": s.State, "next_tip_": s.Next} {
		position := sync.OnceValue(func() graph.Vec { return t.robot.arm.Tip(q).Position })
		for i, axis := range spatialPosition[:min(3, 3*len(q))] {
			scope.Values[prefix+axis.Name] = func() graph.Expr { return position()[i] }
		}
	}
	if s.Previous != nil {
		scope.Values["previous_tip_speed"] = func() graph.Expr {
			before := s.State.Sub(s.Previous.Scale(t.file.Dt))
			return t.robot.arm.Tip(s.State).Position.Sub(t.robot.arm.Tip(before).Position).Norm().Mul(1 / t.file.Dt)
		}
	}
	if t.goal != nil && t.goal.orientation != nil {
		scope.Values["tip_angle"] = func() graph.Expr { return angleOf(t.tipMiss(s.Graph, s.State)[3:]) }
	}
}
