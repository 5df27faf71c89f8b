package costs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/steinmpc/steinmpc/graph"
)

// shelf holds the obstacles of one kind, as rows. A graph that is built while there are many reads only the near ones.
type shelf struct {
	rows     *graph.Table
	index    *index                                // nil until there have been many
	distance func(row []float64, p r2.Vec) float64 // signed, but for an edge
	extent   func(row []float64) r2.Box
	winds    bool // whether the rows are edges
}

// many is the number of rows from which an index pays.
const many = 32

func newShelves() (circles, boxes, upright, edges *shelf) {
	around := func(row []float64, reach float64) r2.Box {
		return r2.Box{Min: r2.Vec{X: row[0] - reach, Y: row[1] - reach}, Max: r2.Vec{X: row[0] + reach, Y: row[1] + reach}}
	}
	box := func(row []float64, p r2.Vec, cos, sin float64) float64 {
		x, y := p.X-row[0], p.Y-row[1]
		x, y = math.Abs(x*cos+y*sin)-row[2], math.Abs(y*cos-x*sin)-row[3]
		return min(max(x, y), 0) + math.Sqrt(r2.Norm2(r2.Vec{X: max(x, 0), Y: max(y, 0)}))
	}
	boxExtent := func(row []float64) r2.Box { return around(row, math.Hypot(row[2], row[3])) }
	circles = &shelf{
		rows: graph.NewTable("circles", 3, nil), extent: func(row []float64) r2.Box { return around(row, row[2]) },
		distance: func(row []float64, p r2.Vec) float64 {
			return math.Sqrt(r2.Norm2(r2.Sub(p, vec([2]float64(row))))) - row[2]
		},
	}
	boxes = &shelf{rows: graph.NewTable("boxes", 6, nil), extent: boxExtent, distance: func(row []float64, p r2.Vec) float64 { return box(row, p, row[4], row[5]) }}
	upright = &shelf{rows: graph.NewTable("upright boxes", 4, nil), extent: boxExtent, distance: func(row []float64, p r2.Vec) float64 { return box(row, p, 1, 0) }}
	edges = &shelf{
		rows: graph.NewTable("edges", 4, nil), winds: true, extent: func(row []float64) r2.Box { return r2.NewBox(row[0], row[1], row[2], row[3]) },
		distance: func(row []float64, p r2.Vec) float64 {
			return toSegment(p, vec([2]float64(row)), vec([2]float64(row[2:])))
		},
	}
	return circles, boxes, upright, edges
}

func (s *shelf) empty() bool { return len(s.rows.Data()) == 0 }

func (s *shelf) set(data []float64) error {
	if slices.Equal(data, s.rows.Data()) {
		return nil
	}
	if err := s.rows.Set(data); err != nil {
		return err
	}
	if s.index == nil && len(data) >= many*s.rows.Columns() {
		s.index = newIndex(s.rows.Name())
	}
	if s.index == nil {
		return nil
	}
	return s.index.set(s)
}

// site is the cell of an index that is nearest to a segment.
type site struct {
	*shelf
	g       *graph.Graph
	record  graph.Expr
	centre  graph.Vec
	outside graph.Expr // the squared distance from the segment's middle to the index's box
	offset  graph.Expr // from the centre to the point of the box that is nearest that middle
	half    graph.Expr // of the segment's length
}

func (s *shelf) locate(g *graph.Graph, way segment) site {
	frame, at, middle := g.Param(s.index.frame), site{shelf: s, g: g}, way.from
	if !way.isPoint() {
		middle, at.half = way.from.Add(way.to).Scale(0.5), way.to.Sub(way.from).Norm().Mul(0.5)
	}
	var inside, cell graph.Vec
	for axis, x := range middle {
		inside = append(inside, graph.Clamp(x, frame[axis], frame[2+axis]))
		cell = append(cell, graph.Min(graph.Floor(inside[axis].Sub(frame[axis]).Mul(graph.Const(1).Div(frame[4]))), frame[5+axis].Sub(1)))
	}
	at.record, at.centre = cell[1].Mul(frame[5]).Add(cell[0]).Mul(recordSize), frame[:2].Add(cell.Add(graph.Consts(centreAt.X, centreAt.Y)).Scale(frame[4]))
	at.outside, at.offset = middle.Sub(inside).SquaredNorm(), inside.Sub(at.centre).Norm()
	return at
}

func (s site) read(place graph.Scalar) graph.Expr {
	return s.g.Lookup(s.index.cells, s.record.Add(place))
}

// ranked applies a term to the row of a rank.
func (s site) ranked(term func(row graph.Vec) graph.Expr) func(rank graph.Vec) graph.Expr {
	return func(rank graph.Vec) graph.Expr {
		row, offset := make(graph.Vec, s.rows.Columns()), s.read(rank[0])
		for k := range row {
			row[k] = s.g.Lookup(s.rows, offset.Add(k))
		}
		return term(row)
	}
}

// beyond is the least gap that the segment can have to a row which the tiers up to one lack.
func (s site) beyond(tier int) graph.Expr {
	within := s.read(beyondTier + tier).Sub(s.offset)
	return graph.Select(s.outside, graph.Sqrt(s.outside.Add(graph.Max(within, 0).Square())), within).Sub(s.half)
}

// least is the least of a term over the rows. Given the least so far, matters is the gap past which a row cannot change it.
func (s *shelf) least(g *graph.Graph, way segment, term func(row graph.Vec) graph.Expr, matters func(least graph.Expr) graph.Expr) graph.Expr {
	if s.index == nil {
		return g.MinRows(s.rows, term)
	}
	at := s.locate(g, way)
	least := g.MinRows(s.index.ranks[0], at.ranked(term))
	least = graph.Min(least, g.MinRowsIf(at.beyond(0).Less(matters(least)), s.index.ranks[1], at.ranked(term)))
	return graph.Min(least, g.MinRowsIf(at.beyond(1).Less(matters(least)), s.rows, term))
}

// gap is the least of a gap over the rows, or if that is more than enough, something that is too.
func (s *shelf) gap(g *graph.Graph, way segment, enough graph.Scalar, gap func(row graph.Vec) graph.Expr) graph.Expr {
	return s.least(g, way, gap, func(least graph.Expr) graph.Expr { return graph.Min(least, enough) })
}

// sum adds up a term that is 0 for the rows whose gap to a point is beyond reach.
func (s *shelf) sum(g *graph.Graph, point graph.Vec, reach graph.Scalar, term func(row graph.Vec) graph.Expr) graph.Expr {
	if s.index == nil {
		return g.SumRows(s.rows, term)
	}
	return s.locate(g, segment{point, point}).sum(reach, term)
}

func (s site) sum(reach graph.Scalar, term func(row graph.Vec) graph.Expr) graph.Expr {
	near := s.g.SumRows(s.index.ranks[0], s.ranked(term)).Add(s.g.SumRowsIf(s.beyond(0).LessEq(reach), s.index.ranks[1], s.ranked(term)))
	crowded := s.beyond(1).LessEq(reach)
	return graph.Select(crowded, s.g.SumRowsIf(crowded, s.rows, term), near)
}

// winding is how many of the polygons that the edges make hold a point.
func (s *shelf) winding(g *graph.Graph, point graph.Vec) graph.Expr {
	if s.index == nil {
		return g.SumRows(s.rows, func(row graph.Vec) graph.Expr {
			direction := row[1].LessEq(point[1]).Sub(row[3].LessEq(point[1]))
			return graph.Select(segment{row[:2], row[2:]}.side(point).Mul(direction).Greater(0), direction, 0)
		})
	}
	at := s.locate(g, segment{point, point})
	way := segment{at.centre, point}
	entered := at.sum(0, func(row graph.Vec) graph.Expr { // on the way from the cell's centre
		edge := segment{row[:2], row[2:]}
		straddles := way.side(edge.from).Greater(0).Sub(way.side(edge.to).Greater(0))
		return graph.Select(straddles, edge.side(point).Greater(0).Sub(edge.side(at.centre).Greater(0)), 0)
	})
	return graph.Select(at.outside, 0, at.read(windingAt).Add(entered))
}
