package solid

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// compass lists the few corners of a mesh that can be furthest along each narrow cone of directions. The cones go through
// the cells of a grid on each face of a cube.
type compass [6 * compassCells * compassCells][]r3.Vec

const compassCells = 8 // along an edge

func newCompass(corners []r3.Vec) *compass {
	c := new(compass)
	for face := range 6 {
		c.fill(face, 0, 0, compassCells, corners)
	}
	return c
}

// fill narrows some corners down for a square of cells. One that another beats along all four edges of the cone is beaten within it.
func (c *compass) fill(face, row, column, size int, corners []r3.Vec) {
	var edges [4]r3.Vec
	for k := range edges {
		along := [3]float64{}
		along[face/2], along[(face/2+1)%3], along[(face/2+2)%3] = float64(1-face%2*2), 2*float64(row+k/2*size)/compassCells-1, 2*float64(column+k%2*size)/compassCells-1
		edges[k] = r3.Vec{X: along[0], Y: along[1], Z: along[2]}
	}
	middle := climb{direction: r3.Add(edges[0], edges[3]), height: math.Inf(-1)}
	middle.scan(corners)
	kept := []r3.Vec{middle.summit}
	for _, corner := range corners {
		if ahead := r3.Sub(corner, middle.summit); r3.Dot(ahead, edges[0]) > 0 || r3.Dot(ahead, edges[1]) > 0 || r3.Dot(ahead, edges[2]) > 0 || r3.Dot(ahead, edges[3]) > 0 {
			kept = append(kept, corner)
		}
	}
	if size == 1 {
		c[(face*compassCells+row)*compassCells+column] = kept
		return
	}
	for k := range 4 {
		c.fill(face, row+k/2*size/2, column+k%2*size/2, size/2, kept)
	}
}

// candidates hold the corner that is furthest along a direction.
func (c *compass) candidates(d r3.Vec) []r3.Vec {
	face, out, across, up := 0, d.X, d.Y, d.Z
	if d.Y*d.Y > out*out {
		face, out, across, up = 2, d.Y, d.Z, d.X
	}
	if d.Z*d.Z > out*out {
		face, out, across, up = 4, d.Z, d.X, d.Y
	}
	if out < 0 {
		face, out = face+1, -out
	}
	cell := func(x float64) int { return min(max(int((x/out+1)*(compassCells/2)), 0), compassCells-1) }
	return c[(face*compassCells+cell(across))*compassCells+cell(up)]
}
