package costs

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
	"gonum.org/v1/gonum/floats"
)

// cluster is some spheres of one body, and a ball that holds them. What is far from the ball is far from them all.
type cluster struct {
	body    int
	spheres *graph.Table // rows of a centre and a radius
	centre  graph.Vec
	radius  float64
}

func newCluster(body int, spheres []arm.Sphere) cluster {
	var rows []float64
	for _, s := range spheres {
		rows = append(append(rows, s.Center[:]...), s.Radius)
	}
	// Ever shorter steps towards the furthest sphere end near the centre of the smallest ball.
	centre := spheres[0].Center
	extent := func(s arm.Sphere) float64 { return floats.Distance(s.Center[:], centre[:], 2) + s.Radius }
	furthest := func() arm.Sphere {
		return slices.MaxFunc(spheres, func(a, b arm.Sphere) int { return cmp.Compare(extent(a), extent(b)) })
	}
	for step := 2.0; step < 40; step++ {
		for axis, x := range furthest().Center {
			centre[axis] += (x - centre[axis]) / step
		}
	}
	const slack = 1 + 1e-9 // for rounding
	return cluster{body, graph.NewTable("spheres", 4, rows), graph.Consts(centre[:]...), slack * extent(furthest())}
}

// clusterPair is two clusters of which no sphere may touch any of the other. The second has more.
type clusterPair [2]cluster

// clusterPairs lists every pair of spheres that is to be checked, once.
func clusterPairs(a *arm.Arm, ignored []Contact) (pairs []clusterPair) {
	for second, body := range a.Bodies {
		for first, other := range a.Bodies[:second] {
			var groups, partners [][]arm.Sphere // The spheres of a group have the same partners.
			for _, s := range other.Spheres {
				own := slices.DeleteFunc(slices.Clone(body.Spheres), func(t arm.Sphere) bool {
					return !a.MayCollide(first, second, s, t) || slices.Contains(ignored, Contact{Link: s.Link, Other: t.Link})
				})
				if i := slices.IndexFunc(partners, func(p []arm.Sphere) bool { return slices.Equal(p, own) }); i >= 0 {
					groups[i] = append(groups[i], s)
				} else if len(own) > 0 {
					groups, partners = append(groups, []arm.Sphere{s}), append(partners, own)
				}
			}
			for i, group := range groups {
				pair := clusterPair{newCluster(first, group), newCluster(second, partners[i])}
				if len(group) > len(partners[i]) {
					slices.Reverse(pair[:])
				}
				pairs = append(pairs, pair)
			}
		}
	}
	return pairs
}
