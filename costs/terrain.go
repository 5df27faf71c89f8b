package costs

import (
	"iter"
	"math"
	"slices"
)

// terrain is how hard it is to pass each node of a lattice.
type terrain struct {
	lattice
	slowness  []float32 // 0 where a node is closed
	distances []float32 // to the nearest solid
}

// resize reuses the terrain's memory.
func (t *terrain) resize(l lattice) {
	n := l.columns * l.rows
	t.lattice, t.slowness, t.distances = l, slices.Grow(t.slowness[:0], n)[:n], slices.Grow(t.distances[:0], n)[:n]
}

func (t *terrain) position(i int) [2]float64 {
	return t.world(float64(i%t.columns), float64(i/t.columns))
}

func apart(a, b [2]float64) float64 { return math.Hypot(a[0]-b[0], a[1]-b[1]) }

// disc yields the nodes within reach of a centre, both in units of the spacing.
func (t *terrain) disc(centre [2]float64, reach float64) iter.Seq[int] {
	span := func(middle, half float64, size int) (int, int) {
		return int(min(max(math.Ceil(middle-half), 0), float64(size))), int(max(min(math.Floor(middle+half), float64(size-1)), -1))
	}
	return func(yield func(int) bool) {
		for y, top := span(centre[1], reach, t.rows); y <= top; y++ {
			half := math.Sqrt(max(0, reach*reach-(float64(y)-centre[1])*(float64(y)-centre[1])))
			for x, last := span(centre[0], half, t.columns); x <= last; x++ {
				if !yield(y*t.columns + x) {
					return
				}
			}
		}
	}
}

// neighbours returns the nodes to the left, right, below and above. Off the lattice it gives the node itself.
func (t *terrain) neighbours(i int) [4]int {
	x, around := i%t.columns, [4]int{i, i, i, i}
	if x > 0 {
		around[0]--
	}
	if x < t.columns-1 {
		around[1]++
	}
	if i >= t.columns {
		around[2] -= t.columns
	}
	if i+t.columns < len(t.slowness) {
		around[3] += t.columns
	}
	return around
}

// route finds the best way from some nodes at the start to some at the goal.
func (t *terrain) route(starts, goals []int, start, goal [2]float64) (Route, bool) {
	var m marcher
	m.begin(t, nil, goals, goal)
	m.march(math.MaxInt)
	r := Route{nodes: t.lattice, toGo: m.cost, closed: m.queued, Points: [][2]float64{start}}
	if starts = slices.DeleteFunc(starts, func(i int) bool { return math.IsInf(r.toGo[i], 1) }); len(starts) == 0 {
		return r, false
	}
	for node, last := starts[0], -1; node != last; {
		r.Points, last = append(r.Points, t.position(node)), node
		steepest, x, y := 0.0, float64(node%t.columns), float64(node/t.columns)
		for i := range t.disc([2]float64{x, y}, 1.5) {
			straight := i%t.columns == last%t.columns || i/t.columns == last/t.columns
			slope := r.toGo[last] - r.toGo[i]
			if !straight {
				slope *= math.Sqrt2 / 2 * float64(min(1, t.slowness[last-last%t.columns+i%t.columns]))
			}
			if slope > steepest {
				node, steepest = i, slope
			}
		}
	}
	r.Points = append(r.Points, goal)
	for i, p := range r.Points[1:] {
		r.Length += apart(r.Points[i], p)
	}
	m.extend(math.MaxInt)
	return r, true
}

// discourage slows the whole width of the corridor that a route runs in, so that the next takes another.
func (t *terrain) discourage(r Route, radius float64) {
	slowed := make([]bool, len(t.slowness))
	for k := 1; k < len(r.Points)-1; {
		centre := t.local(r.Points[k])
		node := int(math.Round(centre[1]))*t.columns + int(math.Round(centre[0]))
		reach := max(2, min(3*float64(t.distances[node])+radius, r.Length/8)/t.spacing)
		for i := range t.disc(centre, reach) {
			if !slowed[i] {
				slowed[i], t.slowness[i] = true, 2*t.slowness[i]
			}
		}
		k += int(reach / 2)
	}
}
