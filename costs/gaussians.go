package costs

import (
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// Gaussian is a round blob in the plane, and its share of a mixture.
type Gaussian struct {
	Center      [2]float64
	Std, Weight float64
}

// GaussianMap is the paper's obstacle map: a mixture that gives the probability density of an obstacle.
// It is costly to cross, but not solid.
type GaussianMap struct{ table *graph.Table }

// NewGaussianMap returns the mixture of the given blobs, with their weights scaled to add up to 1.
func NewGaussianMap(blobs ...Gaussian) (*GaussianMap, error) {
	m := &GaussianMap{graph.NewTable("gaussians", 4, nil)}
	return m, m.Set(blobs...)
}

// Set replaces the blobs, with no recompiling.
func (m *GaussianMap) Set(blobs ...Gaussian) error {
	var total float64
	for i, b := range blobs {
		if !positive(b.Std*b.Std, b.Std, b.Weight) || !finite(b.Center[:]...) {
			return fmt.Errorf("gaussian %d: the center must be finite, and the std and weight positive", i)
		}
		total += b.Weight
	}
	var rows []float64
	for _, b := range blobs {
		variance := b.Std * b.Std
		rows = append(rows, b.Center[0], b.Center[1], -0.5/variance, b.Weight/total/(2*math.Pi*variance))
	}
	return m.table.Set(rows)
}

// Density returns the mixture's density at a point.
func (m *GaussianMap) Density(g *graph.Graph, point graph.Vec) graph.Expr {
	return g.SumRows(m.table, func(row graph.Vec) graph.Expr {
		center, sharpness, height := row[:2], row[2], row[3]
		return height.Mul(graph.Exp(point.Sub(center).SquaredNorm().Mul(sharpness)))
	})
}

// Term charges weight times the density at the first two states, at every step.
func (m *GaussianMap) Term(name string, weight float64) Term {
	return Term{Name: name, Running: func(s graph.Step) graph.Expr { return m.Density(s.Graph, s.State[:2]).Mul(weight) }}
}

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

func positive(values ...float64) bool { return finite(values...) && slices.Min(values) > 0 }
