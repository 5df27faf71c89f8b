package view

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"image/png"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
	"github.com/steinmpc/steinmpc/plots"
	"github.com/steinmpc/steinmpc/scenarios"
)

// The ways to show a scene. Over time, a place is the first few states.
const inPlane, inSpace, overTime = "plane", "space", "time"

const mostStatesOverTime = 6

// scenery is the part of a scene that stands still, or only shifts.
type scenery struct {
	Kind      string     `json:"kind"`
	Tolerance float64    `json:"tolerance"`
	Obstacles []obstacle `json:"obstacles,omitempty"`

	Bounds   numbers `json:"bounds"` // left, right, bottom and top
	Backdrop string  `json:"backdrop,omitempty"`
	Walls    numbers `json:"walls"`
	Path     numbers `json:"path"`
	GoalYaw  numbers `json:"goalYaw"`

	Parts    []part  `json:"parts,omitempty"`
	Floor    numbers `json:"floor"`    // its height, if there is one
	Anchored bool    `json:"anchored"` // whether the robot stays within reach of its base
}

type obstacle struct {
	surface
	Centre   numbers `json:"centre"`
	Velocity numbers `json:"velocity"`
	Outline  numbers `json:"outline"`
}

type surface struct {
	Triangles numbers `json:"triangles"` // nine values each
	Balls     numbers `json:"balls"`     // a centre and a radius each
}

type part struct {
	surface
	Link  int     `json:"link"`
	Color numbers `json:"color"` // empty for the usual
}

// figure is the robot in one state.
type figure struct {
	Place    numbers   `json:"place"`
	Yaw      numbers   `json:"yaw"`
	Outlines []numbers `json:"outlines,omitempty"`
	Poses    []numbers `json:"poses,omitempty"` // of each link: its three axes, and its position
}

// stage reads a scene for the page.
type stage struct {
	scenarios.Scene
	kind  string
	parts []rigid.Part
	poses func(state []float64) []solid.Pose
}

func newStage(scene scenarios.Scene, start []float64) *stage {
	s := &stage{Scene: scene, kind: inSpace}
	switch {
	case scene.World != nil:
		s.kind = inPlane
	case scene.Tree != nil:
		s.parts, s.poses = scene.Tree.Parts(), scene.Tree.Poses
	case scene.Body != nil:
		s.parts, s.poses = scene.Body.Tree().Parts(), scene.Body.Tree().Poses
	case scene.Arm != nil:
		s.poses = func(state []float64) []solid.Pose {
			poses := make([]solid.Pose, len(scene.Arm.Bodies))
			scene.Arm.Poses(poses, state)
			return poses
		}
		s.parts = armParts(scene.Arm, s.poses(start))
	case scene.Balls != nil:
		for i, ball := range scene.Balls(start) {
			s.parts = append(s.parts, rigid.Part{Link: i, Placed: solid.Placed{Shape: ball.Placed().Shape, Pose: solid.Shifted(r3.Vec{})}})
		}
		s.poses = func(state []float64) (poses []solid.Pose) {
			for _, ball := range scene.Balls(state) {
				poses = append(poses, ball.Placed().Pose)
			}
			return poses
		}
	default:
		s.kind = overTime
	}
	return s
}

// armParts goes by way of a tree, which adds rods where a link has no shape.
func armParts(a *arm.Arm, poses []solid.Pose) []rigid.Part {
	var tree rigid.Model
	for i, body := range a.Bodies {
		link := rigid.Link{Parent: body.Parent, Joints: []rigid.Joint{{}}}
		if i > 0 {
			axes, arm := poses[body.Parent].Axes, r3.Sub(poses[i].Position, poses[body.Parent].Position)
			link.Position = r3.Vec{X: r3.Dot(arm, axes[0]), Y: r3.Dot(arm, axes[1]), Z: r3.Dot(arm, axes[2])}
		}
		for _, p := range body.Parts {
			link.Geoms = append(link.Geoms, rigid.Geom{Kind: rigid.Mesh, Mesh: p.Shape, Offset: rigid.OffsetOf(p.Pose)})
		}
		tree.Links = append(tree.Links, link)
	}
	return tree.Parts()
}

func (s *stage) isAnchored() bool {
	travels := func(j rigid.Joint) bool { return j.Kind == rigid.Free || j.Kind == rigid.Slide && j.Range == nil }
	return s.Arm != nil || s.Tree != nil && !slices.ContainsFunc(s.Tree.Links, func(l rigid.Link) bool { return slices.ContainsFunc(l.Joints, travels) })
}

// place is the point that stands for a state.
func (s *stage) place(state []float64) numbers {
	switch {
	case s.kind == overTime:
		return state[:min(len(state), mostStatesOverTime)]
	case s.Place != nil:
		return s.Place(state)
	}
	return state[:2]
}

func (s *stage) figure(state []float64) figure {
	f := figure{Place: s.place(state)}
	if yaw := slices.IndexFunc(s.States, func(q scenarios.Quantity) bool { return q.Name == "yaw" }); yaw >= 0 {
		f.Yaw = state[yaw : yaw+1]
	}
	switch {
	case s.poses != nil:
		for _, pose := range s.poses(state) {
			f.Poses = append(f.Poses, values(pose.Axes[0], pose.Axes[1], pose.Axes[2], pose.Position))
		}
	case s.Outlines != nil:
		for _, shape := range s.Outlines(state) {
			f.Outlines = append(f.Outlines, flat(shape.Outline()))
		}
	case s.kind == inPlane && s.Radius > 0:
		f.Outlines = []numbers{flat(costs.Circle{Center: [2]float64(f.Place), Radius: s.Radius}.Outline())}
	}
	return f
}

func (s *stage) scenery(start []float64) (scenery, error) {
	all := scenery{Kind: s.kind, Tolerance: s.Tolerance, Path: flat(s.Path), Anchored: s.isAnchored()}
	for _, p := range s.parts {
		all.Parts = append(all.Parts, part{surface: surfaceOf(p.Placed), Link: p.Link})
		if p.Color != [4]float64{} {
			all.Parts[len(all.Parts)-1].Color = p.Color[:3]
		}
	}
	for _, each := range s.Solids {
		placed := each.Placed()
		all.Obstacles = append(all.Obstacles, obstacle{surface: surfaceOf(placed), Centre: values(placed.Apply(placed.Shape.Bounds().Center))})
	}
	if s.Tree != nil {
		if height, found := s.Tree.Floor(); found {
			all.Floor = numbers{height}
		}
	} else if s.Ground {
		all.Floor = numbers{0}
	}
	if s.kind != inPlane {
		return all, nil
	}
	return all, s.addPlane(&all, start)
}

func (s *stage) addPlane(all *scenery, start []float64) error {
	for _, shape := range s.World.Obstacles() {
		all.Obstacles = append(all.Obstacles, outlined(shape, nil))
	}
	for _, m := range s.Moving {
		all.Obstacles = append(all.Obstacles, outlined(m.Shape, m.Velocity[:]))
	}
	if walls := s.World.Bounds(); walls != nil {
		all.Walls = flat(walls[:])
	}
	if s.GoalYaw != nil {
		all.GoalYaw = numbers{*s.GoalYaw}
	}
	picture, bounds, err := plots.Backdrop(s.Scene, start)
	if all.Bounds = flat(bounds[:]); picture != nil {
		var file bytes.Buffer
		err = cmp.Or(err, png.Encode(&file, picture))
		all.Backdrop = "data:image/png;base64," + base64.StdEncoding.EncodeToString(file.Bytes())
	}
	return err
}

func outlined(shape costs.Shape, velocity numbers) obstacle {
	corners, centre := shape.Outline(), numbers{0, 0}
	for _, corner := range corners {
		centre[0], centre[1] = centre[0]+corner[0]/float64(len(corners)), centre[1]+corner[1]/float64(len(corners))
	}
	return obstacle{Centre: centre, Velocity: velocity, Outline: flat(corners)}
}

// surfaceOf thins a cloud or a mesh that a page could not draw.
func surfaceOf(p solid.Placed) (s surface) {
	const mostTriangles, mostBalls = 200_000, 20_000
	triangles, balls := p.Shape.Surface()
	for i := 0; i < len(triangles); i += 1 + len(triangles)/mostTriangles {
		s.Triangles = append(s.Triangles, values(p.Apply(triangles[i][0]), p.Apply(triangles[i][1]), p.Apply(triangles[i][2]))...)
	}
	for i := 0; i < len(balls); i += 1 + len(balls)/mostBalls {
		s.Balls = append(append(s.Balls, values(p.Apply(balls[i].Center))...), balls[i].Radius)
	}
	return s
}

func values(vectors ...r3.Vec) (all numbers) {
	for _, v := range vectors {
		all = append(all, v.X, v.Y, v.Z)
	}
	return all
}

func flat(pairs [][2]float64) (all numbers) {
	for _, pair := range pairs {
		all = append(all, pair[:]...)
	}
	return all
}
