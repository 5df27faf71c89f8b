package task

import (
	"slices"
	"sync"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
)

// landmark returns the point whose path is drawn for a tree with no tip: the first link that can travel, or else the far end of the last.
func (r *robot) landmark() func(state []float64) []float64 {
	link, at := rigid.World, rigid.Offset{}
	for i, l := range r.tree.Links {
		if slides := slices.DeleteFunc(slices.Clone(l.Joints), func(j rigid.Joint) bool { return j.Kind != rigid.Slide }); len(slides) > 1 || len(l.Joints) > 0 && l.Joints[0].Kind == rigid.Free {
			link, at = i, rigid.Offset{}
			break
		}
		if r.tree.Moves(i) {
			if link, at = i, (rigid.Offset{Position: l.Centre()}); l.Sites != nil {
				at = l.Sites[len(l.Sites)-1].Offset
			}
		}
	}
	g := graph.New()
	state := g.Inputs("x", len(r.States))
	place, err := newFunction(g, state, r.tree.Frames(state)(link, at).Position, autodiff.Options{Workers: 1})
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
