package costs

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/steinmpc/steinmpc/graph"
)

// index is a grid over some obstacles. Each cell lists those nearest to its centre, in tiers, and says how near the rest can be.
// Any point can so be measured exactly from a few of them, or find that it needs more.
type index struct {
	frame *graph.Param // the box around the obstacles, then the side of a cell, and the columns and rows
	cells *graph.Table // a record for each
	ranks [len(tierEnds)]*graph.Table
}

var tierEnds = [...]int{4, listed}

// The places in a cell's record, after the offsets of the rows that it lists.
const (
	listed     = 16
	beyondTier = listed                     // for each tier, the distance from the centre to the nearest row that it lacks
	windingAt  = beyondTier + len(tierEnds) // of the edges about the centre
	recordSize = windingAt + 1
)

func newIndex(name string) *index {
	x := &index{frame: graph.NewParam(name+" frame", make([]float64, 7)...), cells: graph.NewTable(name+" by cell", recordSize, nil)}
	for tier := range x.ranks {
		x.ranks[tier] = graph.NewTable(name+" ranks", 1, nil)
	}
	return x
}

// centreAt is where in a cell its centre lies. It is a little off, so that it does not fall on an edge with round coordinates.
var centreAt = r2.Vec{X: 0.5 + math.Pi/1000, Y: 0.5 + math.Sqrt2/1000}

// surveyor fills in the records.
type surveyor struct {
	*shelf
	box           r2.Box
	side          float64
	columns, rows int
	records       []float64
}

type candidate struct {
	offset   int // of its row
	distance float64
}

func (x *index) set(s *shelf) error {
	const cellsEach = 4
	data, width := s.rows.Data(), s.rows.Columns()
	v, all := surveyor{shelf: s}, []candidate{}
	for offset := 0; offset < len(data); offset += width {
		if all = append(all, candidate{offset: offset}); offset == 0 {
			v.box = s.extent(data)
		}
		own := s.extent(data[offset:])
		v.box.Min, v.box.Max = r2.Vec{X: min(v.box.Min.X, own.Min.X), Y: min(v.box.Min.Y, own.Min.Y)}, r2.Vec{X: max(v.box.Max.X, own.Max.X), Y: max(v.box.Max.Y, own.Max.Y)}
	}
	size, cells := v.box.Size(), float64(cellsEach*max(1, len(all)))
	if v.side = max(math.Sqrt(size.X/cells)*math.Sqrt(size.Y), size.X/cells, size.Y/cells); !positive(v.side) {
		v.side, size = 1, r2.Vec{}
	}
	v.columns, v.rows = int(size.X/v.side)+1, int(size.Y/v.side)+1
	v.records = make([]float64, v.columns*v.rows*recordSize)
	v.survey(0, 0, v.columns, v.rows, all)
	if s.winds {
		v.wind()
	}

	err, from := x.cells.Set(v.records), 0
	for tier, end := range tierEnds {
		var ranks []float64
		for ; from < min(end, len(all)); from++ {
			ranks = append(ranks, float64(from))
		}
		err = errors.Join(err, x.ranks[tier].Set(ranks))
	}
	return errors.Join(err, x.frame.Set(v.box.Min.X, v.box.Min.Y, v.box.Max.X, v.box.Max.Y, v.side, float64(v.columns), float64(v.rows)))
}

func (v *surveyor) centre(column, row float64) r2.Vec {
	return r2.Add(v.box.Min, r2.Scale(v.side, r2.Add(r2.Vec{X: column, Y: row}, centreAt)))
}

func (v *surveyor) record(column, row int) []float64 {
	return v.records[(row*v.columns+column)*recordSize:][:recordSize]
}

// survey halves a block of cells again and again, and drops the rows that cannot be among the nearest to any centre in it.
func (v *surveyor) survey(column, row, across, up int, near []candidate) {
	middle := v.centre(float64(column)+float64(across-1)/2, float64(row)+float64(up-1)/2)
	var best [listed + 1]candidate
	for i := range best {
		best[i].distance = math.Inf(1)
	}
	for i := range near {
		c := &near[i]
		c.distance = v.distance(v.shelf.rows.Data()[c.offset:], middle)
		for k := listed; k >= 0 && c.distance < best[k].distance; k-- {
			if k < listed {
				best[k+1] = best[k]
			}
			best[k] = *c
		}
	}
	if across*up == 1 {
		record := v.record(column, row)
		for rank := range listed {
			record[rank] = float64(best[rank].offset)
		}
		for tier, end := range tierEnds {
			record[beyondTier+tier] = best[end].distance
		}
		return
	}
	limit, kept := best[listed].distance+v.side*math.Hypot(float64(across-1), float64(up-1)), 0
	for i, c := range near { // Only the order changes, so the other half of the block above still has them all.
		if c.distance <= limit {
			near[i], near[kept] = near[kept], c
			kept++
		}
	}
	if half := across / 2; across > up {
		v.survey(column, row, half, up, near[:kept])
		v.survey(column+half, row, across-half, up, near[:kept])
	} else {
		v.survey(column, row, across, up/2, near[:kept])
		v.survey(column, row+up/2, across, up-up/2, near[:kept])
	}
}

// wind counts, for each centre, the edges that pass on its right, upwards less downwards.
func (v *surveyor) wind() {
	type crossing struct{ x, direction float64 }
	lines := make([][]crossing, v.rows)
	for edge := range slices.Chunk(v.shelf.rows.Data(), 4) {
		low, high := min(edge[1], edge[3]), max(edge[1], edge[3])
		for row := int((low - v.box.Min.Y) / v.side); row < v.rows && v.centre(0, float64(row)).Y < high; row++ {
			if y := v.centre(0, float64(row)).Y; low <= y {
				lines[row] = append(lines[row], crossing{edge[0] + (edge[2]-edge[0])*(y-edge[1])/(edge[3]-edge[1]), math.Copysign(1, edge[3]-edge[1])})
			}
		}
	}
	for row, line := range lines {
		slices.SortFunc(line, func(a, b crossing) int { return cmp.Compare(b.x, a.x) })
		for column, winding := v.columns-1, 0.0; column >= 0; column-- {
			for ; len(line) > 0 && line[0].x > v.centre(float64(column), 0).X; line = line[1:] {
				winding += line[0].direction
			}
			v.record(column, row)[windingAt] = winding
		}
	}
}
