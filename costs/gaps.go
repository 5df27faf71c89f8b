package costs

import (
	"math"

	"github.com/steinmpc/steinmpc/graph"
)

// The gap between a segment and a shape is their distance, or if they overlap, minus how deep.
// A segment whose ends are the same expressions is a point, and takes much less arithmetic.

type segment struct{ from, to graph.Vec }

func (s segment) isPoint() bool { return s.from[0] == s.to[0] && s.from[1] == s.to[1] }

// tiny keeps a segment of no length from dividing by zero.
const tiny = 1e-100

func (s segment) squaredDistance(point graph.Vec) graph.Expr {
	offset := point.Sub(s.from)
	if !s.isPoint() {
		along := s.to.Sub(s.from)
		share := offset.Dot(along).Mul(graph.Const(1).Div(graph.Max(along.SquaredNorm(), tiny)))
		offset = offset.Sub(along.Scale(graph.Clamp(share, 0, 1)))
	}
	return offset.SquaredNorm()
}

func cross(a, b graph.Vec) graph.Expr { return a[0].Mul(b[1]).Sub(a[1].Mul(b[0])) }

// side is positive if the point is to the left of the segment.
func (s segment) side(point graph.Vec) graph.Expr { return cross(s.to.Sub(s.from), point.Sub(s.from)) }

// circleGap takes a row of x, y and radius.
func (s segment) circleGap(row graph.Vec) graph.Expr {
	return graph.Sqrt(s.squaredDistance(row[:2])).Sub(row[2])
}

// inBox returns the segment in the frame of a box, given as x, y, half its sizes, and the cosine and sine of its yaw.
func (s segment) inBox(row graph.Vec) (local segment, half graph.Vec) {
	turn := graph.Mat{{row[4], row[5]}, {row[5].Neg(), row[4]}}
	return segment{turn.MulVec(s.from.Sub(row[:2])), turn.MulVec(s.to.Sub(row[:2]))}, row[2:4]
}

// boxSeparation is the widest gap along an axis of the box or across the segment. It has the sign of the true gap.
func (s segment) boxSeparation(row graph.Vec) graph.Expr {
	s, half := s.inBox(row)
	if s.isPoint() {
		beyond := s.from.Map(graph.Abs).Sub(half)
		return graph.Max(beyond[0], beyond[1])
	}
	middle, reach := s.from.Add(s.to).Scale(0.5), s.to.Sub(s.from).Scale(0.5)
	extent := reach.Map(graph.Abs)
	beyond := middle.Map(graph.Abs).Sub(extent).Sub(half)
	widest, length := graph.Max(beyond[0], beyond[1]), reach.Norm()
	across := graph.Abs(cross(reach, middle)).Sub(half.Dot(graph.Vec{extent[1], extent[0]})).Div(length)
	return graph.Select(length.Greater(0), graph.Max(widest, across), widest)
}

func (s segment) boxGap(row graph.Vec) graph.Expr {
	local, half := s.inBox(row)
	outside := func(point graph.Vec) graph.Expr {
		return point.Map(graph.Abs).Sub(half).Map(positivePart).SquaredNorm()
	}
	nearest := outside(local.from)
	if !s.isPoint() {
		nearest = graph.Min(nearest, outside(local.to))
		for _, signs := range [][]float64{{1, 1}, {1, -1}, {-1, 1}, {-1, -1}} {
			nearest = graph.Min(nearest, local.squaredDistance(half.Mul(graph.Consts(signs...))))
		}
	}
	separation := s.boxSeparation(row)
	return graph.Select(separation.Greater(0), graph.Sqrt(nearest), separation)
}

// edgesGap takes the edges of anticlockwise polygons, as rows of two points.
func (s segment) edgesGap(g *graph.Graph, edges *shelf, enough graph.Scalar) graph.Expr {
	winding := edges.winding(g, s.from)
	nearest := edges.least(g, s, func(row graph.Vec) graph.Expr {
		edge := segment{row[:2], row[2:]}
		ends := graph.Min(edge.squaredDistance(s.from), edge.squaredDistance(s.to))
		if s.isPoint() {
			return ends
		}
		crosses := graph.Max(edge.side(s.from).Mul(edge.side(s.to)), s.side(edge.from).Mul(s.side(edge.to))).Less(0)
		ends = graph.Min(ends, s.squaredDistance(edge.from))
		return graph.Select(crosses, ends.Neg(), ends)
	}, func(nearest graph.Expr) graph.Expr {
		return graph.Min(graph.Sqrt(graph.Max(nearest, 0)), graph.Select(winding, math.Inf(1), enough))
	})
	distance := graph.Sqrt(graph.Abs(nearest))
	return graph.Select(nearest.Less(0).Add(graph.Abs(winding)), distance.Neg(), distance)
}
