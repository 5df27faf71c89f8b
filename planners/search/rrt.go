// Package search finds first paths for a planner to start from, and times them.
package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Space is where to search.
type Space struct {
	Limits [][2]float64

	Speeds []float64 // the top speed in each dimension, by which a path's time is judged

	// FreeShare returns how much of the straight motion between two points is free: 1 for all of it. IsFree tells only
	// whether all is, and may be quicker.
	FreeShare func(from, to []float64) float64
	IsFree    func(from, to []float64) bool

	// Budget is the number of calls of FreeShare that are left. Counting those, not time, keeps results repeatable.
	Budget int

	forward, backward *tree
	roots             int // of the second
}

func (s *Space) free(from, to []float64) float64 {
	s.Budget--
	return s.FreeShare(from, to)
}

type tree struct {
	points  []float64 // one after another
	parents []int     // −1 for a root
	dims    int
}

func (t *tree) point(i int) []float64 { return t.points[i*t.dims:][:t.dims:t.dims] }

func (t *tree) add(point []float64, parent int) int {
	t.points, t.parents = append(t.points, point...), append(t.parents, parent)
	return len(t.parents) - 1
}

// nearest looks at every point. Up to 5,000 points in seven dimensions that is quicker than a k-d tree: see BenchmarkNearest.
func (t *tree) nearest(to []float64) (nearest int, distance float64) {
	least := math.Inf(1)
	for i := range t.parents {
		var sum float64
		for k, x := range t.point(i) {
			sum += (x - to[k]) * (x - to[k])
		}
		if sum < least {
			nearest, least = i, sum
		}
	}
	return nearest, math.Sqrt(least)
}

func (t *tree) pathFrom(i int) (path [][]float64) {
	for ; i >= 0; i = t.parents[i] {
		path = append(path, t.point(i))
	}
	return path
}

func between(a, b []float64, share float64) []float64 {
	if share >= 1 {
		return b
	}
	return floats.AddScaledTo(make([]float64, len(a)), a, share, floats.SubTo(make([]float64, len(a)), b, a))
}

// grow extends a tree towards a target, by at most reach. If it is blocked it keeps most of the way that was
// free, which is what lets a tree creep out of a narrow place.
func (s *Space) grow(t *tree, target []float64, reach, least float64) (node int, arrived bool) {
	near, distance := t.nearest(target)
	end := between(t.point(near), target, reach/distance)
	share := s.free(t.point(near), end)
	if share < 1 {
		if share *= 0.7; share*min(reach, distance) < least {
			return -1, false
		}
	}
	return t.add(between(t.point(near), end, share), near), share == 1 && distance <= reach
}

// Path returns a path from the start to any of the goals, or nil if the budget runs out first. A further call with more budget
// goes on from there, and may have more goals after the same ones. Meanwhile no motion that was free may become blocked.
// It uses RRT-Connect (Kuffner and LaValle, 2000).
func (s *Space) Path(start []float64, goals [][]float64, rng *rand.Rand) [][]float64 {
	if s.forward == nil {
		s.forward, s.backward = &tree{dims: len(start)}, &tree{dims: len(start)}
		s.forward.add(start, -1)
	}
	forward, backward := s.forward, s.backward
	for i, goal := range goals {
		if s.IsFree(start, goal) {
			return [][]float64{start, goal}
		}
		if i == s.roots {
			backward.add(goal, -1)
			s.roots++
		}
	}
	var diagonal float64
	for _, limits := range s.Limits {
		diagonal = math.Hypot(diagonal, limits[1]-limits[0])
	}
	reach, least, target := diagonal/14, diagonal/400, make([]float64, len(start))
	for round := 0; s.Budget > 0; round++ {
		// The smaller tree is the one that is hemmed in, so it gets most of the turns.
		a, b := forward, backward
		if len(a.parents) > len(b.parents) != (round%8 == 7) {
			a, b = b, a
		}
		around := a.point(rng.IntN(len(a.parents)))
		for k, limits := range s.Limits {
			if target[k] = limits[0] + rng.Float64()*(limits[1]-limits[0]); round%2 == 0 {
				target[k] = min(max(around[k]+(limits[1]-limits[0])/14*rng.NormFloat64(), limits[0]), limits[1])
			}
		}
		tip, _ := s.grow(a, target, reach, least)
		if tip < 0 {
			continue
		}
		if other, arrived := s.grow(b, a.point(tip), diagonal, 4*least); arrived {
			if a == backward {
				tip, other = other, tip
			}
			path := forward.pathFrom(tip)
			slices.Reverse(path)
			return append(path, backward.pathFrom(other)[1:]...)
		}
	}
	return nil
}
