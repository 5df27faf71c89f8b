package search

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/kdtree"
)

// This grows a tree as a search does: each point is a short way from its nearest, towards a random target.
func BenchmarkNearest(b *testing.B) {
	const dims = 7
	for _, size := range []int{100, 1000, 5000} {
		grow := func(nearest func(to []float64) []float64, add func([]float64)) {
			rng, target := rand.New(rand.NewPCG(1, 2)), make([]float64, dims)
			add(make([]float64, dims))
			for range size {
				for k := range target {
					target[k] = rng.Float64()
				}
				add(between(nearest(target), target, 0.1))
			}
		}
		b.Run(fmt.Sprint("scan/", size), func(b *testing.B) {
			for b.Loop() {
				t := &tree{dims: dims}
				grow(func(to []float64) []float64 { return t.point(t.nearest(to)) }, func(p []float64) { t.add(p, -1) })
			}
		})
		b.Run(fmt.Sprint("kdtree/", size), func(b *testing.B) {
			for b.Loop() {
				t := &kdtree.Tree{}
				grow(func(to []float64) []float64 { p, _ := t.Nearest(kdtree.Point(to)); return p.(kdtree.Point) }, func(p []float64) { t.Insert(kdtree.Point(p), false) })
			}
		})
	}
}
