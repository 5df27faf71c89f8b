package costs

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
)

// Volume is what is solid in space, for a robot that is some balls. Its solids can change between runs, with no recompiling.
type Volume struct {
	solids []Solid
	rows   *graph.Table
}

// NewVolume returns a volume with the given solids.
func NewVolume(solids ...Solid) (*Volume, error) {
	v := &Volume{rows: graph.NewTable("solids", solidColumns, nil)}
	return v, v.SetSolids(solids...)
}

// SetSolids replaces the solids. After an error they are as they were.
func (v *Volume) SetSolids(solids ...Solid) error {
	var rows []float64
	for i, s := range solids {
		if err := s.Validate(); err != nil {
			return fmt.Errorf("obstacle %d: %w", i, err)
		}
		if s.shape != nil {
			return fmt.Errorf("obstacle %d: meshes and points are for an arm", i)
		}
		rows = append(rows, s.row()...)
	}
	v.solids = slices.Clone(solids)
	return v.rows.Set(rows)
}

// Solids returns the solids, which the caller must not change.
func (v *Volume) Solids() []Solid { return v.solids }

// Distance is the signed distance from a point to the nearest solid, or +Inf if there is none.
func (v *Volume) Distance(g *graph.Graph, point graph.Vec) graph.Expr {
	if len(point) != 3 {
		return graph.Errorf("a point in space has 3 coordinates, not %d", len(point))
	}
	return g.MinRows(v.rows, func(row graph.Vec) graph.Expr { return solidDistance(row, point) })
}

// Crowding is like [World.Crowding], for a ball.
func (v *Volume) Crowding(g *graph.Graph, centre graph.Vec, radius float64, margin graph.Scalar) graph.Expr {
	return g.SumRows(v.rows, func(row graph.Vec) graph.Expr {
		return Intrusion(solidDistance(row, centre).Sub(radius).Div(margin), 1)
	})
}

// Clearance is like [World.Clearance], for a ball.
func (v *Volume) Clearance(centre [3]float64, radius, enough float64) float64 {
	if !finite(centre[:]...) {
		return 0
	}
	for _, s := range v.solids {
		offset := r3.Vec{X: centre[0] - s.center[0], Y: centre[1] - s.center[1], Z: centre[2] - s.center[2]}
		var local [3]float64
		for i, axis := range s.axes() {
			local[i] = math.Abs(r3.Dot(offset, axis))
		}
		if s.cylinder {
			local[0], local[1] = math.Hypot(local[0], local[1]), 0
		}
		beyond := r3.Vec{X: max(0, local[0]-s.half[0]), Y: max(0, local[1]-s.half[1]), Z: max(0, local[2]-s.half[2])}
		enough = min(enough, r3.Norm(beyond)-s.rounding-radius)
	}
	return max(0, enough)
}
