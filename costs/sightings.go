package costs

import (
	"cmp"
	"errors"
	"image"
	"iter"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// sightings is a map that scans mark and clear. It grows with the robot's travels, up to a limit, and then follows it.
type sightings struct {
	cell, reach float64 // the side of a cell; the furthest that a mark is felt

	area     image.Rectangle // in cells from the origin
	marks    []uint8         // 0, or where in its cell a beam ended: 1 + x + 15·y, in fifteenths
	seen     []bool          // whether a beam has crossed the cell or one beside it
	nearness []float64       // at each cell's first corner: reach less the distance to a mark, or 0
	field    field
	marked   image.Rectangle // holds every mark there has been
	stale    []image.Point   // tiles that still feel marks which were cleared
}

const (
	sightRange = 200  // the most cells from the robot that a scan marks or clears
	widestArea = 2048 // cells
	tile       = 16   // cells
)

// Watch prepares the world for scans, which it keeps in cells of a size. Call it before building any cost.
// [World.Gap] ignores what was seen further away than reach.
func (w *World) Watch(cell, reach float64) error {
	if !positive(cell, reach) || reach > sightRange*cell {
		return errors.New("watching needs a positive cell, and a reach of at most 200 of them")
	}
	w.sightings = &sightings{cell: cell, reach: reach, field: newField("sightings")}
	return nil
}

// See makes the places where a scan's beams end solid, and clears those that they now pass. The pose is x, y and yaw.
// It reports whether anything changed.
func (w *World) See(pose [3]float64, scan Scan) (changed bool, err error) {
	s := w.sightings
	if s == nil || !(math.Hypot(pose[0], pose[1]) < 1e9*s.cell) || !finite(pose[2]) {
		return false, errors.New("a scan needs a world that is watching, and a pose within it")
	}
	if err := cmp.Or(scan.Validate(), s.cover(s.cellOf([2]float64(pose[:2])))); err != nil {
		return false, err
	}
	changed = s.clear(pose, scan)
	for beam, r := range scan.Ranges {
		sin, cos := math.Sincos(pose[2] + scan.AngleMin + float64(beam)*scan.AngleIncrement)
		end := [2]float64{pose[0] + r*cos, pose[1] + r*sin}
		if scan.RangeMin < r && r < min(scan.RangeMax, sightRange*s.cell) && !w.mapExplains(end, s.cell) {
			changed = s.mark(end) || changed
		}
	}
	s.sweep(pose, scan)
	s.refresh(s.cellOf([2]float64(pose[:2])))
	return changed, nil
}

// mapExplains reports whether a point is on a solid of the map, or nearly. Marking it would only thicken the wall by the pose's noise.
func (w *World) mapExplains(p [2]float64, near float64) bool {
	if w.grid == nil {
		return false
	}
	at := w.nodes.local(p)
	x, y := int(math.Round(at[0])), int(math.Round(at[1]))
	return x < 0 || y < 0 || x >= w.nodes.columns || y >= w.nodes.rows || w.distances.values.Data()[y*w.nodes.columns+x] < near
}

// Forget drops all that scans have shown.
func (w *World) Forget() {
	if s := w.sightings; s != nil {
		*s = sightings{cell: s.cell, reach: s.reach, field: s.field}
		_ = s.field.values.Set(nil) // No rows fit any table.
	}
}

// Sightings lists the places where beams have ended.
func (w *World) Sightings() [][2]float64 {
	if w.sightings == nil {
		return nil
	}
	return slices.Collect(w.sightings.within(w.sightings.marked))
}

// HasSeen reports whether a scan has shown a place. With no scan so far, the world is taken to be as it was stated, so all have.
func (w *World) HasSeen(p [2]float64) bool {
	s := w.sightings
	return s == nil || s.area.Empty() || s.cellOf(p).In(s.area) && s.seen[s.index(s.cellOf(p))]
}

func (s *sightings) cellOf(p [2]float64) image.Point {
	return image.Pt(int(math.Floor(p[0]/s.cell)), int(math.Floor(p[1]/s.cell)))
}

func (s *sightings) index(c image.Point) int {
	return (c.Y-s.area.Min.Y)*s.area.Dx() + c.X - s.area.Min.X
}

func around(c image.Point, cells int) image.Rectangle {
	return image.Rect(c.X-cells, c.Y-cells, c.X+cells+1, c.Y+cells+1)
}

func (s *sightings) reachCells() int { return int(s.reach/s.cell) + 2 }

// cover makes the area hold all that a scan from a cell can touch.
func (s *sightings) cover(robot image.Point) error {
	needed := around(robot, sightRange+s.reachCells()+2)
	if needed.In(s.area) {
		return nil
	}
	old := *s
	s.area = old.area.Union(needed.Inset(-sightRange)).Intersect(around(robot, widestArea/2))
	cells := s.area.Dx() * s.area.Dy()
	s.marks, s.seen, s.nearness = make([]uint8, cells), make([]bool, cells), make([]float64, cells)
	kept := old.area.Intersect(s.area.Inset(1)) // The rim stays far from everything, for look-ups beyond it.
	for y := kept.Min.Y; y < kept.Max.Y; y++ {
		from, to := old.index(image.Pt(kept.Min.X, y)), s.index(image.Pt(kept.Min.X, y))
		copy(s.marks[to:], old.marks[from:][:kept.Dx()])
		copy(s.seen[to:], old.seen[from:][:kept.Dx()])
		copy(s.nearness[to:], old.nearness[from:][:kept.Dx()])
	}
	s.marked = s.marked.Intersect(s.area)
	origin := [2]float64{float64(s.area.Min.X) * s.cell, float64(s.area.Min.Y) * s.cell}
	return s.field.set(lattice{origin, 0, s.cell, s.area.Dx(), s.area.Dy()}, s.nearness)
}

// within yields the marks in some cells.
func (s *sightings) within(cells image.Rectangle) iter.Seq[[2]float64] {
	cells = cells.Intersect(s.marked)
	return func(yield func([2]float64) bool) {
		for y := cells.Min.Y; y < cells.Max.Y; y++ {
			for x, code := range s.marks[s.index(image.Pt(cells.Min.X, y)):][:cells.Dx()] {
				if code != 0 && !yield(s.decode(image.Pt(cells.Min.X+x, y), code)) {
					return
				}
			}
		}
	}
}

func (s *sightings) decode(c image.Point, code uint8) [2]float64 {
	return [2]float64{(float64(c.X) + (float64((code-1)%15)+0.5)/15) * s.cell, (float64(c.Y) + (float64((code-1)/15)+0.5)/15) * s.cell}
}

func (s *sightings) mark(p [2]float64) (fresh bool) {
	c := s.cellOf(p)
	if s.marks[s.index(c)] != 0 {
		return false
	}
	code := uint8(1 + min(int((p[0]/s.cell-float64(c.X))*15), 14) + 15*min(int((p[1]/s.cell-float64(c.Y))*15), 14))
	s.marks[s.index(c)], s.marked = code, s.marked.Union(around(c, 0))
	s.stamp(s.decode(c, code), s.area)
	return true
}

// stamp lets the nodes of some cells feel a mark.
func (s *sightings) stamp(p [2]float64, cells image.Rectangle) {
	cells = cells.Intersect(around(s.cellOf(p), s.reachCells()))
	for y := cells.Min.Y; y < cells.Max.Y; y++ {
		row, up := s.nearness[s.index(image.Pt(cells.Min.X, y)):][:cells.Dx()], float64(y)*s.cell-p[1]
		for x, nearness := range row {
			across := float64(cells.Min.X+x)*s.cell - p[0]
			if square := across*across + up*up; square < (s.reach-nearness)*(s.reach-nearness) {
				row[x] = s.reach - math.Sqrt(square)
			}
		}
	}
}

// clear removes the marks that a scan sees past. The field forgets them a few tiles at a time, in refresh.
func (s *sightings) clear(pose [3]float64, scan Scan) (changed bool) {
	for p := range s.within(around(s.cellOf([2]float64(pose[:2])), int(min(scan.RangeMax/s.cell, sightRange)))) {
		x, y := p[0]-pose[0], p[1]-pose[1]
		if !scan.seesPast(math.Atan2(y, x)-pose[2], math.Sqrt(x*x+y*y), 0.7*s.cell, s.cell) {
			continue
		}
		s.marks[s.index(s.cellOf(p))], changed = 0, true
		felt := around(s.cellOf(p), s.reachCells())
		for y := felt.Min.Y &^ (tile - 1); y < felt.Max.Y; y += tile {
			for x := felt.Min.X &^ (tile - 1); x < felt.Max.X; x += tile {
				if !slices.Contains(s.stale, image.Pt(x, y)) {
					s.stale = append(s.stale, image.Pt(x, y))
				}
			}
		}
	}
	return changed
}

// refresh measures some stale tiles again: the nearest to the robot, and the oldest, so that none waits for ever.
func (s *sightings) refresh(robot image.Point) {
	const tiles = 24
	for turn := 0; turn < tiles && len(s.stale) > 0; turn++ {
		next := 0
		for i := 0; i < len(s.stale) && turn%3 > 0; i++ {
			if a, b := s.stale[i].Sub(robot), s.stale[next].Sub(robot); a.X*a.X+a.Y*a.Y < b.X*b.X+b.Y*b.Y {
				next = i
			}
		}
		cells := image.Rectangle{Min: s.stale[next], Max: s.stale[next].Add(image.Pt(tile, tile))}.Intersect(s.area.Inset(1))
		s.stale = slices.Delete(s.stale, next, next+1)
		for y := cells.Min.Y; y < cells.Max.Y; y++ {
			clear(s.nearness[s.index(image.Pt(cells.Min.X, y)):][:cells.Dx()])
		}
		for p := range s.within(cells.Inset(-s.reachCells())) {
			s.stamp(p, cells)
		}
	}
}

// sweep notes the cells that a scan has crossed, in blocks of four by four. It skips beams that share them.
func (s *sightings) sweep(pose [3]float64, scan Scan) {
	const block, beamsInTurn = 4, 240
	for beam := 0; beam < len(scan.Ranges); beam += max(1, int(2*math.Pi/beamsInTurn/math.Abs(scan.AngleIncrement))) {
		sin, cos := math.Sincos(pose[2] + scan.AngleMin + float64(beam)*scan.AngleIncrement)
		for r, last := 0.0, min(scan.free(beam), (sightRange-block)*s.cell); r < last; r += block * s.cell * 0.75 {
			c := s.cellOf([2]float64{pose[0] + r*cos, pose[1] + r*sin})
			for y := c.Y &^ (block - 1); y <= c.Y|(block-1) && !s.seen[s.index(image.Pt(c.X, c.Y|(block-1)))]; y++ {
				copy(s.seen[s.index(image.Pt(c.X&^(block-1), y)):], []bool{true, true, true, true})
			}
		}
	}
}

// rounding is the radius of a mark. It joins those of neighbouring cells into a wall, and covers the error of the field.
func (s *sightings) rounding() float64 { return s.cell / 2 }

// farAway stands for the distance out of reach of every mark. It is finite, so that derivatives there are 0.
const farAway = 1e30

func (s *sightings) distance(g *graph.Graph, point graph.Vec) graph.Expr {
	nearness, _ := s.field.interpolate(g, point)
	return graph.Select(nearness.Greater(0), graph.Const(s.reach-s.rounding()).Sub(nearness), farAway)
}

// clearance is the exact distance from a polygon to the marks, up to enough.
func (s *sightings) clearance(p Polygon, enough float64) float64 {
	box, nearest := boxAround(p), min(enough, s.reach)+s.rounding()
	cells := image.Rectangle{Min: s.cellOf([2]float64{box.Min.X, box.Min.Y}), Max: s.cellOf([2]float64{box.Max.X, box.Max.Y}).Add(image.Pt(1, 1))}
	for mark := range s.within(cells.Inset(-int(nearest/s.cell) - 1)) {
		enough = min(enough, p.distance(vec(mark), vec(mark))-s.rounding())
	}
	return enough
}
