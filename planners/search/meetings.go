package search

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
)

// meeting is a node of each tree in one cell, or a node of the first that has arrived, and −1.
type meeting struct {
	nodes [2]int32
	cost  float64
}

// piece is one motion of a path, forwards in time.
type piece struct {
	from, to, control []float64
	seconds           float64
}

// pieces lists the motions from the start to a meeting, and on to a goal.
func (k *Kinodynamic) pieces(m meeting) (all []piece) {
	forward, backward := k.trees[0], k.trees[1]
	lasts := func(t *motionTree, i int32) float64 { return t.nodes[i].seconds - t.nodes[t.nodes[i].parent].seconds }
	for i := m.nodes[0]; forward.nodes[i].parent >= 0; i = forward.nodes[i].parent {
		all = append(all, piece{forward.state(forward.nodes[i].parent), forward.state(i), forward.control(i), lasts(forward, i)})
	}
	slices.Reverse(all)
	unwound := func(i int32) []float64 {
		state := slices.Clone(backward.state(i))
		for s, periodic := range k.system.Periodic {
			if apart := forward.state(m.nodes[0])[s] - backward.state(m.nodes[1])[s]; periodic {
				state[s] += 2 * math.Pi * math.Round(apart/(2*math.Pi))
			}
		}
		return state
	}
	for i := m.nodes[1]; i >= 0 && backward.nodes[i].parent >= 0; i = backward.nodes[i].parent {
		all = append(all, piece{unwound(i), unwound(backward.nodes[i].parent), backward.control(i), lasts(backward, i)})
	}
	return all
}

// evenly divides a path into steps of equal time.
func evenly(pieces []piece, steps int) (t planners.Trajectory) {
	for _, p := range pieces {
		t.Dt += p.seconds / float64(steps)
	}
	var began float64
	for step := range steps + 1 {
		for len(pieces) > 1 && began+pieces[0].seconds <= float64(step)*t.Dt {
			began, pieces = began+pieces[0].seconds, pieces[1:]
		}
		p := pieces[0]
		t.States = append(t.States, slices.Clone(between(p.from, p.to, (float64(step)*t.Dt-began)/p.seconds)))
		if step < steps {
			t.Controls = append(t.Controls, slices.Clone(p.control))
		}
	}
	return t
}

// distinctPaths goes through the meetings from the cheapest, and keeps each that is unlike those that it has kept.
func (k *Kinodynamic) distinctPaths(most int) (paths []planners.Trajectory) {
	const mostLooks, glances, dearest = 2000, 8, 1.6
	slices.SortStableFunc(k.meetings, func(a, b meeting) int { return cmp.Compare(a.cost, b.cost) })
	var sketches [][][]float64
	for i := 0; i < len(k.meetings) && len(paths) < most && k.meetings[i].cost <= dearest*k.cheapest; i += 1 + len(k.meetings)/mostLooks {
		pieces := k.pieces(k.meetings[i])
		if len(pieces) == 0 {
			continue
		}
		sketch := evenly(pieces, glances).States
		if !slices.ContainsFunc(sketches, func(other [][]float64) bool { return k.alike(other, sketch) }) {
			sketches, paths = append(sketches, sketch), append(paths, evenly(pieces, 2*legs*len(pieces)))
		}
	}
	return paths
}

// alike reports whether two paths keep within a few cells of each other, or a share of how far the first goes.
func (k *Kinodynamic) alike(a, b [][]float64) bool {
	const fewCells, share = 1.5, 0.25
	for i, cell := range k.system.Cells {
		var extent, apart float64
		for step := range a {
			extent, apart = max(extent, math.Abs(a[step][i]-a[0][i])), max(apart, math.Abs(a[step][i]-b[step][i]))
		}
		if apart > max(fewCells*cell, share*extent) {
			return false
		}
	}
	return true
}
