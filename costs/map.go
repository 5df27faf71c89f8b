package costs

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/steinmpc/steinmpc/graph"
)

// Map is a grid of square cells, each from 0 for free to 1 for occupied, or [Unknown].
type Map struct {
	Width, Height int
	Resolution    float64    // the side of a cell
	Origin        [3]float64 // x and y of the outer corner of the first cell, and the yaw of the rows
	Cells         []float64  // row by row, from the bottom
}

// Unknown is the value of a cell that was never seen.
const Unknown = -1

func (m *Map) validate() error {
	if m.Width < 1 || m.Height < 1 || len(m.Cells) != m.Width*m.Height || !positive(m.Resolution) || !finite(m.Origin[:]...) {
		return fmt.Errorf("a map of %d × %d needs as many cells, a positive resolution and a finite origin", m.Width, m.Height)
	}
	return nil
}

func (m *Map) lattice() lattice {
	return lattice{[2]float64(m.Origin[:2]), m.Origin[2], m.Resolution, m.Width, m.Height}
}

// Corners returns the four corners of the map.
func (m *Map) Corners() [][2]float64 {
	l, w, h := m.lattice(), float64(m.Width), float64(m.Height)
	return [][2]float64{l.world(0, 0), l.world(w, 0), l.world(w, h), l.world(0, h)}
}

// At returns the cell that holds a point. Outside the map it is [Unknown].
func (m *Map) At(point [2]float64) float64 {
	p := m.lattice().local(point)
	if !(p[0] >= 0 && p[0] < float64(m.Width) && p[1] >= 0 && p[1] < float64(m.Height)) {
		return Unknown
	}
	return m.Cells[int(p[1])*m.Width+int(p[0])]
}

// solid reports whether a cell is occupied or unknown, as all are outside the map.
func (m *Map) solid(column, row int) bool {
	if column < 0 || column >= m.Width || row < 0 || row >= m.Height {
		return true
	}
	cell := m.Cells[row*m.Width+column]
	return cell >= 1 || cell == Unknown
}

// collides checks a disc's way against the squares of the solid cells, a short piece at a time.
func (m *Map) collides(from, to [2]float64, radius float64) bool {
	a, b, reach := vec(m.lattice().local(from)), vec(m.lattice().local(to)), radius/m.Resolution
	if min(a.X, a.Y, b.X, b.Y) <= reach || max(a.X, b.X)+reach >= float64(m.Width) || max(a.Y, b.Y)+reach >= float64(m.Height) {
		return true
	}
	pieces := 1 + int(r2.Norm(r2.Sub(b, a))/(2+reach))
	step := r2.Scale(1/float64(pieces), r2.Sub(b, a))
	for i := range pieces {
		c := r2.Add(a, r2.Scale(float64(i), step))
		d := r2.Add(c, step)
		for row := int(min(c.Y, d.Y)-reach) - 1; row <= int(max(c.Y, d.Y)+reach); row++ {
			for column := int(min(c.X, d.X)-reach) - 1; column <= int(max(c.X, d.X)+reach); column++ {
				x, y := float64(column), float64(row)
				if m.solid(column, row) && (Polygon{{x, y}, {x + 1, y}, {x + 1, y + 1}, {x, y + 1}}).distance(c, d) <= reach {
					return true
				}
			}
		}
	}
	return false
}

// Costmap is a map that can be crossed, at a price.
type Costmap struct{ field }

// NewCostmap copies a map's cells. Unknown ones count as 1.
func NewCostmap(m *Map) (*Costmap, error) {
	if err := m.validate(); err != nil {
		return nil, err
	}
	values := slices.Clone(m.Cells)
	for i, value := range values {
		values[i] = math.Abs(value)
	}
	c := &Costmap{newField("costmap")}
	return c, c.set(m.lattice(), values)
}

// At returns the value of the cell that holds a point, or of the nearest one. It has no gradient.
func (c *Costmap) At(g *graph.Graph, point graph.Vec) graph.Expr { return c.nearest(g, point) }

// Smooth is [Costmap.At] blurred over a cell, so that it has a gradient.
func (c *Costmap) Smooth(g *graph.Graph, point graph.Vec) graph.Expr { return c.smooth(g, point, 0.5) }
