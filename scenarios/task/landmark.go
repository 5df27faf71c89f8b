package task

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// landmark returns the point whose path is drawn for an arm or a body, and otherwise nil.
func landmark(scene result.Scene) func(state []float64) []float64 {
	g := graph.New()
	state := g.Inputs("x", len(scene.States))
	var point graph.Vec
	switch {
	case scene.Arm != nil:
		point = scene.Arm.Tip(state).Position
	case scene.Tree != nil:
		point = scene.Tree.Frames(state)(landmarkOf(scene.Tree)).Position
	case scene.Body != nil:
		point = scene.Body.Tree().Frames(state)(landmarkOf(scene.Body.Tree())).Position
	default:
		return nil
	}
	place, err := newFunction(g, state, point, autodiff.Options{Workers: 1})
	if err != nil {
		return nil
	}
	var lock sync.Mutex // A scene may be drawn from any goroutine.
	return func(state []float64) []float64 {
		lock.Lock()
		defer lock.Unlock()
		return slices.Clone(place.at(state))
	}
}

// landmarkOf is the first link that can travel, or else the far end of the last.
func landmarkOf(tree *rigid.Model) (link int, at rigid.Offset) {
	link = rigid.World
	for i, l := range tree.Links {
		slides := slices.DeleteFunc(slices.Clone(l.Joints), func(j rigid.Joint) bool { return j.Kind != rigid.Slide })
		if len(slides) > 1 || len(l.Joints) > 0 && l.Joints[0].Kind == rigid.Free {
			return i, rigid.Offset{}
		}
		if tree.Moves(i) {
			if link, at = i, (rigid.Offset{Position: l.Centre()}); l.Sites != nil {
				at = l.Sites[len(l.Sites)-1].Offset
			}
		}
	}
	return link, at
}

// fromAbove returns a tree's outlines in the plane, or nil unless its first two states are where one of its links is.
func fromAbove(scene result.Scene) func(state []float64) []costs.Shape {
	probe := scene.Tree.Rest()
	probe[0], probe[1] = 0.3, 0.7
	if !slices.ContainsFunc(scene.Tree.Poses(probe), func(p solid.Pose) bool { return math.Hypot(p.Position.X-0.3, p.Position.Y-0.7) < 1e-9 }) {
		return nil
	}
	parts := slices.DeleteFunc(scene.Tree.Parts(), func(p rigid.Part) bool { return !scene.Tree.Moves(p.Link) })
	if len(parts) == 0 {
		return nil
	}
	return func(state []float64) (shapes []costs.Shape) {
		if scene.Radius > 0 {
			shapes = append(shapes, costs.Circle{Center: [2]float64(state), Radius: scene.Radius})
		}
		poses := scene.Tree.Poses(state)
		for _, part := range parts {
			part.Pose = poses[part.Link].Then(part.Pose)
			shapes = append(shapes, costs.Polygon(part.Silhouette(r3.Vec{X: 1}, r3.Vec{Y: 1})))
		}
		return shapes
	}
}
