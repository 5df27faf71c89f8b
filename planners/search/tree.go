package search

import (
	"math"
	"math/rand/v2"
)

// tree is one side of a search.
type tree struct {
	points  []float64 // one after another
	parents []int     // −1 for a root
	dims    int

	regions []region
	known   map[int]int // the place of each in those
	sorted  int         // how many points they hold
}

// region is some points of a tree that are alike, and how often it has been grown from.
type region struct {
	points []int
	tries  int
}

// frontier picks a point in a region that has seldom been tried.
func (t *tree) frontier(regionOf func([]float64) int, rng *rand.Rand) int {
	for ; t.sorted < len(t.parents); t.sorted++ {
		name := regionOf(t.point(t.sorted))
		if _, known := t.known[name]; !known {
			t.known[name], t.regions = len(t.regions), append(t.regions, region{})
		}
		r := &t.regions[t.known[name]]
		r.points = append(r.points, t.sorted)
	}
	best := &t.regions[rng.IntN(len(t.regions))]
	for range 3 {
		if r := &t.regions[rng.IntN(len(t.regions))]; r.tries < best.tries {
			best = r
		}
	}
	best.tries++
	return best.points[rng.IntN(len(best.points))]
}

func (t *tree) point(i int) []float64 { return t.points[i*t.dims:][:t.dims:t.dims] }

func (t *tree) add(point []float64, parent int) int {
	t.points, t.parents = append(t.points, point...), append(t.parents, parent)
	return len(t.parents) - 1
}

// nearest looks at every point. Up to 5,000 points in seven dimensions that is quicker than a k-d tree: see BenchmarkNearest.
func (t *tree) nearest(to []float64) (nearest int) {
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
	return nearest
}

func (t *tree) pathFrom(i int) (path [][]float64) {
	for ; i >= 0; i = t.parents[i] {
		path = append(path, t.point(i))
	}
	return path
}
