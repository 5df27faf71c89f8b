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
	r := Route{nodes: t.lattice, toGo: t.march(goals, goal), Points: [][2]float64{start}}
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
	t.extend(r.toGo)
	return r, true
}

// march solves |∇cost| = slowness outwards from the goal, by Sethian's fast marching.
func (t *terrain) march(sources []int, goal [2]float64) []float64 {
	cost := slices.Repeat([]float64{math.Inf(1)}, len(t.slowness))
	var front queue
	for _, i := range sources {
		front.push(arrival{apart(t.position(i), goal), i})
	}
	for len(front) > 0 {
		reached := front.pop()
		if cost[reached.node] <= reached.cost {
			continue
		}
		cost[reached.node] = reached.cost
		for _, i := range t.neighbours(reached.node) {
			if t.slowness[i] == 0 || !math.IsInf(cost[i], 1) {
				continue
			}
			around, step := t.neighbours(i), t.spacing*float64(t.slowness[i])
			a, b := min(cost[around[0]], cost[around[1]]), min(cost[around[2]], cost[around[3]])
			if gap := math.Abs(a - b); gap < step {
				front.push(arrival{(a + b + math.Sqrt(2*step*step-gap*gap)) / 2, i})
			} else {
				front.push(arrival{min(a, b) + step, i})
			}
		}
	}
	return cost
}

// extend gives the nodes that were not reached a cost that rises into the solids, layer by layer.
// Each takes its dearest neighbour, so that the far side of a thin wall does not show through.
func (t *terrain) extend(cost []float64) {
	const steepness, unseen, queued = 6, 0, 1
	state := make([]uint8, len(cost))
	var layer, next []int
	enqueue := func(from int) {
		for _, i := range t.neighbours(from) {
			if math.IsInf(cost[i], 1) && state[i] == unseen {
				state[i], next = queued, append(next, i)
			}
		}
	}
	for i, c := range cost {
		if !math.IsInf(c, 1) {
			enqueue(i)
		}
	}
	var costs []float64
	for len(next) > 0 {
		layer, next, costs = next, layer[:0], costs[:0]
		for _, node := range layer {
			dearest := 0.0
			for _, i := range t.neighbours(node) {
				if !math.IsInf(cost[i], 1) {
					dearest = max(dearest, cost[i])
				}
			}
			costs = append(costs, dearest+steepness*t.spacing)
		}
		for k, node := range layer {
			cost[node] = costs[k]
			enqueue(node)
		}
	}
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

type arrival struct {
	cost float64
	node int
}

// queue is a binary heap. container/heap would allocate for each of millions of entries.
type queue []arrival

func (q *queue) push(a arrival) {
	heap := append(*q, a)
	i := len(heap) - 1
	for ; i > 0 && heap[(i-1)/2].cost > a.cost; i = (i - 1) / 2 {
		heap[i] = heap[(i-1)/2]
	}
	heap[i], *q = a, heap
}

func (q *queue) pop() arrival {
	heap := *q
	first, last, i := heap[0], heap[len(heap)-1], 0
	for child := 1; child < len(heap)-1; i, child = child, 2*child+1 {
		if heap[child+1].cost < heap[child].cost {
			child++
		}
		if heap[child].cost >= last.cost {
			break
		}
		heap[i] = heap[child]
	}
	heap[i], *q = last, heap[:len(heap)-1]
	return first
}
