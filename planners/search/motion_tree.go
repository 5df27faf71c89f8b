package search

import (
	"container/heap"
	"math"
)

// levels is how many sizes of cell there are, each half the last. A tree turns to finer cells only while it can reach
// no new coarse one, as when a car must shuffle out of a tight space.
const levels = 4

// motionTree is the states that motions lead to from some roots, in one direction of time.
type motionTree struct {
	system    *System
	direction float64

	nodes  []node
	values []float64 // the state of each node, and the control between it and its parent
	cells  [levels]map[uint64]int32
	queues [levels]queue
}

type node struct {
	parent        int32 // −1 for a root
	replaced      bool  // by a cheaper one in its cell
	seconds, cost float64
}

func newMotionTree(system *System, direction float64) *motionTree {
	t := &motionTree{system: system, direction: direction}
	for level := range t.cells {
		t.cells[level] = map[uint64]int32{}
	}
	return t
}

func (t *motionTree) state(i int32) []float64 {
	states := len(t.system.Cells)
	return t.values[int(i)*(states+len(t.system.Limits)):][:states]
}

func (t *motionTree) control(i int32) []float64 {
	states, controls := len(t.system.Cells), len(t.system.Limits)
	return t.values[int(i)*(states+controls)+states:][:controls]
}

func (t *motionTree) add(n node, state, control []float64) int32 {
	t.nodes, t.values = append(t.nodes, n), append(append(t.values, state...), control...)
	return int32(len(t.nodes) - 1)
}

// cell is a hash of the cell that holds a state.
func (t *motionTree) cell(state []float64, level int) (hash uint64) {
	for i, x := range state {
		if t.system.Periodic[i] {
			x -= 2 * math.Pi * math.Floor((x+t.system.Cells[i]/2)/(2*math.Pi))
		}
		hash = (hash ^ hash>>29 ^ uint64(int64(math.Floor(x*float64(int(1)<<level)/t.system.Cells[i]+0.5)))) * 0x9E3779B97F4A7C15
	}
	return hash
}

// offer keeps a node if it is the first or clearly the cheapest in its cell, at any level up to the finest given.
// It returns its index, or −1, and its coarsest cell.
func (t *motionTree) offer(n node, state, control []float64, estimate float64, finest int) (index int32, coarsest uint64) {
	const clearly = 0.99
	for level := range finest + 1 {
		cell := t.cell(state, level)
		if level == 0 {
			coarsest = cell
		}
		rival, taken := t.cells[level][cell]
		if taken && n.cost >= clearly*t.nodes[rival].cost {
			continue
		}
		if taken {
			t.nodes[rival].replaced = true
		}
		index = t.add(n, state, control)
		t.cells[level][cell] = index
		t.enqueue(index, estimate, level)
		return index, coarsest
	}
	return -1, coarsest
}

// enqueue weights the estimate, which finds a path far sooner; the planner shortens it. Fine cells are many,
// so they go first to where the tree has come nearest.
func (t *motionTree) enqueue(index int32, estimate float64, level int) {
	greed := 1.5
	if level > 0 {
		greed = 20
	}
	t.queues[level].push(entry{priority: float32(t.nodes[index].cost + greed*estimate), estimate: float32(estimate), node: index})
}

// take returns the most promising nodes of the coarsest level that has any whose paths may cost less than a bound.
// Each comes up again at the next level.
func (t *motionTree) take(most, coarsest int, bound float64) (nodes []int32, level int) {
	for level := coarsest; level < levels; level++ {
		for q := &t.queues[level]; len(*q) > 0 && len(nodes) < most; {
			e := q.pop()
			if t.nodes[e.node].replaced || t.nodes[e.node].cost+float64(e.estimate) > bound {
				continue
			}
			if nodes = append(nodes, e.node); level+1 < levels {
				t.enqueue(e.node, float64(e.estimate), level+1)
			}
		}
		if nodes != nil {
			return nodes, level
		}
	}
	return nil, 0
}

type entry struct {
	priority, estimate float32
	node               int32
}

// queue is a heap, whose own push and pop avoid the allocations of heap.Push and heap.Pop.
type queue []entry

func (q *queue) Len() int           { return len(*q) }
func (q *queue) Less(i, j int) bool { return (*q)[i].priority < (*q)[j].priority }
func (q *queue) Swap(i, j int)      { (*q)[i], (*q)[j] = (*q)[j], (*q)[i] }
func (q *queue) Push(e any)         { *q = append(*q, e.(entry)) }
func (q *queue) Pop() any           { *q = (*q)[:len(*q)-1]; return nil }

func (q *queue) push(e entry) {
	*q = append(*q, e)
	heap.Fix(q, len(*q)-1)
}

func (q *queue) pop() entry {
	first := (*q)[0]
	heap.Pop(q)
	return first
}
