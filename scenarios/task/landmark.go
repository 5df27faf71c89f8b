package task

import (
	"slices"
	"sync"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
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
