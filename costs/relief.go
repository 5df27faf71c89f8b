package costs

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// relief is the distance to meshes and clouds, on a grid, for an optimiser. It covers as much of them as an arm can reach.
type relief struct {
	frame  *graph.Param // the first node's place; the number of nodes along x, y and z; their spacing, which is 0 if there are none
	values *graph.Table
}

func newRelief() relief {
	return relief{graph.NewParam("relief frame", 0, 0, 0, 2, 2, 2, 0), graph.NewTable("relief", 1, nil)}
}

// survey measures the shapes within some reach of the origin.
func (r relief) survey(shapes []solid.Placed, reach float64) error {
	const mostNodes = 150_000
	far := reach / 5 // More is as good as infinite.
	low, high := [3]float64{reach, reach, reach}, [3]float64{-reach, -reach, -reach}
	for _, shape := range shapes {
		for axis := range 3 {
			for _, sign := range []float64{-1, 1} {
				x := coordinates(shape.Furthest(r3.Scale(sign, solid.Shifted(r3.Vec{}).Axes[axis])))[axis]
				low[axis], high[axis] = min(low[axis], max(x-far, -reach)), max(high[axis], min(x+far, reach))
			}
		}
	}
	if !(low[0] < high[0] && low[1] < high[1] && low[2] < high[2]) {
		return r.frame.Set(0, 0, 0, 2, 2, 2, 0)
	}
	spacing := max(math.Cbrt((high[0]-low[0])*(high[1]-low[1])*(high[2]-low[2])/mostNodes), reach/100)
	var n [3]int
	for axis := range n {
		n[axis] = int((high[axis]-low[axis])/spacing) + 2
	}
	values := make([]float64, n[0]*n[1]*n[2])
	for i := range values {
		at := r3.Vec{X: low[0] + spacing*float64(i%n[0]), Y: low[1] + spacing*float64(i/n[0]%n[1]), Z: low[2] + spacing*float64(i/n[0]/n[1])}
		if values[i] = far; i%n[0] > 0 {
			values[i] = min(far, values[i-1]+spacing)
		}
		for k := range shapes {
			values[i] = shapes[k].Gap(at, values[i], spacing/16)
		}
	}
	if err := r.values.Set(values); err != nil {
		return err
	}
	return r.frame.Set(low[0], low[1], low[2], float64(n[0]), float64(n[1]), float64(n[2]), spacing)
}

func coordinates(v r3.Vec) [3]float64 { return [3]float64{v.X, v.Y, v.Z} }

// exists is 0 if there is nothing to measure.
func (r relief) exists(g *graph.Graph) graph.Expr { return g.Param(r.frame)[6].Greater(0) }

// distance interpolates between the eight nodes round a point.
func (r relief) distance(g *graph.Graph, point graph.Vec) graph.Expr {
	frame := g.Param(r.frame)
	counts, density := frame[3:6], graph.Const(1).Div(graph.Max(frame[6], tiny))
	strides := graph.Vec{graph.Const(1), counts[0], counts[0].Mul(counts[1])}
	cells, shares := make(graph.Vec, 3), make(graph.Vec, 3)
	for axis := range 3 {
		at := graph.Clamp(point[axis].Sub(frame[axis]).Mul(density), 0, counts[axis].Sub(1.000001))
		cells[axis] = graph.Floor(at)
		shares[axis] = at.Sub(cells[axis])
	}
	var blend func(index graph.Expr, axis int) graph.Expr
	blend = func(index graph.Expr, axis int) graph.Expr {
		if axis < 0 {
			return g.Lookup(r.values, index)
		}
		low, high := blend(index, axis-1), blend(index.Add(strides[axis]), axis-1)
		return low.Add(high.Sub(low).Mul(shares[axis]))
	}
	return blend(cells.Dot(strides), 2)
}
