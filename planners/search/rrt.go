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

	// Region numbers the part of the task's own space that a point is in, and Steady changes a step from a point to one that
	// is likelier to get out of a narrow place. Either may be nil.
	Region func(point []float64) int
	Steady func(step, point []float64)

	// Budget is the number of calls of FreeShare that are left. Counting those, not time, keeps results repeatable.
	Budget int

	forward, backward *tree
	roots             int // how many goals the backward tree has
}

func (s *Space) free(from, to []float64) float64 {
	s.Budget--
	return s.FreeShare(from, to)
}

func between(a, b []float64, share float64) []float64 {
	if share >= 1 {
		return b
	}
	return floats.AddScaledTo(make([]float64, len(a)), a, share, floats.SubTo(make([]float64, len(a)), b, a))
}

// grow extends a tree towards a target, by at most reach. If it is blocked it keeps most of the way that was
// free, which is what lets a tree creep out of a narrow place.
func (s *Space) grow(t *tree, near int, target []float64, reach, least float64) (node int, arrived bool) {
	distance := floats.Distance(t.point(near), target, 2)
	end := between(t.point(near), target, reach/distance)
	share := s.free(t.point(near), end)
	if share < 1 {
		if share *= 0.7; share*min(reach, distance) < least {
			return -1, false
		}
	}
	return t.add(between(t.point(near), end, share), near), share == 1 && distance <= reach
}

// draw fills a target, and returns the point of a tree to grow to it from. The target is anywhere, or else near a region
// that has seldom been tried, as in KPIECE (Şucan and Kavraki, 2008), which finds the way out of a pocket far sooner.
func (s *Space) draw(target []float64, t *tree, anywhere bool, rng *rand.Rand) (from int) {
	const spread, steadied = 1.0 / 9, 0.7
	if anywhere {
		for k, limits := range s.Limits {
			target[k] = limits[0] + rng.Float64()*(limits[1]-limits[0])
		}
		from = t.nearest(target)
		return from
	}
	if s.Region == nil {
		from = rng.IntN(len(t.parents))
	} else {
		from = t.frontier(s.Region, rng)
	}
	for k, limits := range s.Limits {
		target[k] = spread * (limits[1] - limits[0]) * rng.NormFloat64()
	}
	if s.Steady != nil && rng.Float64() < steadied {
		s.Steady(target, t.point(from))
	}
	for k, limits := range s.Limits {
		target[k] = min(max(t.point(from)[k]+target[k], limits[0]), limits[1])
	}
	return from
}

// Path returns a path from the start to any of the goals, or nil if the budget runs out first. A further call with more budget
// goes on from there, and may have more goals after the same ones. Meanwhile no motion that was free may become blocked.
// It uses RRT-Connect (Kuffner and LaValle, 2000).
func (s *Space) Path(start []float64, goals [][]float64, rng *rand.Rand) [][]float64 {
	if s.forward == nil {
		s.forward, s.backward = &tree{dims: len(start), known: map[int]int{}}, &tree{dims: len(start), known: map[int]int{}}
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
	reach, least, target := diagonal/9, diagonal/200, make([]float64, len(start))
	for round := 0; s.Budget > 0; round++ {
		// The smaller tree is the one that is hemmed in, so it gets most of the turns.
		a, b := forward, backward
		if len(a.parents) > len(b.parents) != (round%8 == 7) {
			a, b = b, a
		}
		tip, _ := s.grow(a, s.draw(target, a, round%4 == 0, rng), target, reach, least)
		if tip < 0 {
			continue
		}
		near := b.nearest(a.point(tip))
		if other, arrived := s.grow(b, near, a.point(tip), diagonal, 4*least); arrived {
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
