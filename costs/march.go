package costs

import (
	"math"
	"slices"
)

// marcher solves |∇cost| = slowness outwards from the goal, by Sethian's fast marching. It can stop and go on.
type marcher struct {
	*terrain
	cost  []float64
	front queue

	// For the nodes that the march does not reach.
	queued      []bool
	layer, next []int
	rises       []float64
}

// begin reuses the marcher's memory, and the given costs'.
func (m *marcher) begin(t *terrain, cost []float64, sources []int, goal [2]float64) {
	n := len(t.slowness)
	m.terrain, m.cost, m.queued = t, slices.Grow(cost[:0], n)[:n], slices.Grow(m.queued[:0], n)[:n]
	m.front, m.next = m.front[:0], m.next[:0]
	for i := range m.cost {
		m.cost[i], m.queued[i] = math.Inf(1), false
	}
	for _, i := range sources {
		m.front.push(arrival{apart(t.position(i), goal), i})
	}
}

// march reaches up to a budget of nodes, and returns what is left of it: some, if it has finished.
func (m *marcher) march(budget int) int {
	cost := m.cost
	for len(m.front) > 0 && budget > 0 {
		reached := m.front.pop()
		if cost[reached.node] <= reached.cost {
			continue
		}
		cost[reached.node], budget = reached.cost, budget-1
		for _, i := range m.neighbours(reached.node) {
			if m.slowness[i] == 0 {
				m.enqueue(i)
			} else if math.IsInf(cost[i], 1) {
				around, step := m.neighbours(i), m.spacing*float64(m.slowness[i])
				a, b := min(cost[around[0]], cost[around[1]]), min(cost[around[2]], cost[around[3]])
				if gap := math.Abs(a - b); gap < step {
					m.front.push(arrival{(a + b + math.Sqrt(2*step*step-gap*gap)) / 2, i})
				} else {
					m.front.push(arrival{min(a, b) + step, i})
				}
			}
		}
	}
	return budget
}

func (m *marcher) enqueue(node int) {
	if !m.queued[node] && math.IsInf(m.cost[node], 1) {
		m.queued[node], m.next = true, append(m.next, node)
	}
}

// extend gives the nodes that were not reached a cost that rises into the solids, layer by layer, within a budget as
// for march. Each takes its dearest neighbour, so that the far side of a thin wall does not show through.
func (m *marcher) extend(budget int) int {
	const steepness, nodesInOne = 6, 3 // They are that much quicker than those of the march.
	for len(m.next) > 0 && budget > 0 {
		m.layer, m.next, m.rises = m.next, m.layer[:0], m.rises[:0]
		for _, node := range m.layer {
			dearest := 0.0
			for _, i := range m.neighbours(node) {
				if !math.IsInf(m.cost[i], 1) {
					dearest = max(dearest, m.cost[i])
				}
			}
			m.rises = append(m.rises, dearest+steepness*m.spacing)
		}
		for k, node := range m.layer {
			m.cost[node] = m.rises[k]
			for _, i := range m.neighbours(node) {
				m.enqueue(i)
			}
		}
		budget -= 1 + len(m.layer)/nodesInOne
	}
	return budget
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
