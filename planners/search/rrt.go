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

	// Free returns the share of the straight motion between two points that is free: 1 for all of it.
	Free func(from, to []float64) float64

	// Budget is the number of calls of Free that are left. Counting those, not time, keeps results repeatable.
	Budget int
}

func (s *Space) free(from, to []float64) float64 {
	s.Budget--
	return s.Free(from, to)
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

// Path returns a short path from the start to any of the goals, or nil if the budget runs out first.
// It uses RRT-Connect (Kuffner and LaValle, 2000).
func (s *Space) Path(start []float64, goals [][]float64, rng *rand.Rand) [][]float64 {
	forward, backward := &tree{dims: len(start)}, &tree{dims: len(start)}
	forward.add(start, -1)
	for _, goal := range goals {
		if backward.add(goal, -1); s.free(start, goal) == 1 {
			return [][]float64{start, goal}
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
			return s.shorten(append(path, backward.pathFrom(other)[1:]...), rng)
		}
	}
	return nil
}

// shorten drops corners, and pulls those that are left towards the line between their neighbours.
func (s *Space) shorten(path [][]float64, rng *rand.Rand) [][]float64 {
	for round := range 6 {
		for i := 0; i < len(path)-2; i++ {
			for j := len(path) - 1; j > i+1; j-- {
				if s.free(path[i], path[j]) == 1 {
					path = slices.Delete(path, i+1, j)
					break
				}
			}
		}
		for i := 1; i < len(path)-1 && round < 5; i++ {
			for k := range len(path[i]) + 2 { // Two tries move every joint, and the rest one each.
				corner := between(path[i], between(path[i-1], path[i+1], rng.Float64()), 0.2+0.8*rng.Float64())
				if k >= 2 {
					moved := corner[k-2]
					corner = slices.Clone(path[i])
					corner[k-2] = moved
				}
				if Length(path[i-1], corner, path[i+1]) < Length(path[i-1:i+2]...) && s.free(corner, path[i+1]) == 1 && s.free(path[i-1], corner) == 1 {
					path[i] = corner
				}
			}
		}
	}
	return path
}

// Length is the Euclidean length of a path.
func Length(path ...[]float64) (length float64) {
	for i, point := range path[1:] {
		length += floats.Distance(path[i], point, 2)
	}
	return length
}
