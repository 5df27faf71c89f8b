package search

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
)

// Kinodynamic finds rough paths that follow a system's dynamics. It grows one tree of short motions from the start,
// and one backwards in time from the goals, the most promising nodes first, as in A*. Each tree keeps the cheapest
// node in each cell, and where both have one in the same cell, there is a path. It belongs to one goroutine.
type Kinodynamic struct {
	system  System
	motions *motions

	rng      *rand.Rand
	trees    [2]*motionTree // forwards, then backwards
	meetings []meeting
	cheapest float64 // of the meetings
	tried    [][]float64

	state, control []float64 // of one motion
}

// Each round tries some motions from each of some nodes, which together fill a batch of compiled code.
const nodesInRound, motionsOfNode = 32, 16

// NewKinodynamic compiles a search.
func NewKinodynamic(system System, options autodiff.Options) (k *Kinodynamic, err error) {
	if err := system.validate(); err != nil {
		return nil, err
	}
	d := system.Dynamics
	system.Cells = slices.Clone(system.Cells)
	if system.Periodic == nil {
		system.Periodic = make([]bool, d.States)
	}
	for i, periodic := range system.Periodic {
		if periodic {
			system.Cells[i] = 2 * math.Pi / math.Ceil(2*math.Pi/system.Cells[i])
		}
	}
	k = &Kinodynamic{system: system, state: make([]float64, d.States), control: make([]float64, d.Controls)}
	k.motions, err = newMotions(system, nodesInRound*motionsOfNode, options)
	return k, err
}

// Query is one search.
type Query struct {
	Start []float64
	Goals [][]float64 // some of the states that count as arrived; there may be none

	Paths  int // the most to return
	Budget int // the most motions to try. Counting those, not time, keeps results repeatable
	Seed   uint64

	// Tried are states on paths that have proved impossible. A path must leave them behind somewhere.
	Tried [][]float64
}

// Paths returns paths that differ from each other, the cheapest first, or none if the budget runs out before any is found.
// Each has its own even time step, and its angles do not jump.
func (k *Kinodynamic) Paths(ctx context.Context, q Query) ([]planners.Trajectory, error) {
	const leastRounds, afterMeeting = 100, 2 // It goes on for better paths until it has done that many times the work.
	for _, state := range slices.Concat([][]float64{q.Start}, q.Goals, q.Tried) {
		if len(state) != len(k.state) {
			return nil, fmt.Errorf("a state of the query has %d values, want %d", len(state), len(k.state))
		}
	}
	k.rng, k.meetings, k.cheapest, k.tried = rand.New(rand.NewPCG(q.Seed, 13)), nil, math.Inf(1), q.Tried
	for side, roots := range [][][]float64{{q.Start}, q.Goals} {
		k.trees[side] = newMotionTree(&k.system, float64(1-2*side))
		for _, root := range roots {
			k.trees[side].offer(node{parent: -1}, root, k.control, 0, 0)
		}
	}
	defer func() { k.trees, k.meetings = [2]*motionTree{}, nil }()
	for round, last := 0, q.Budget/(nodesInRound*motionsOfNode); round < last && ctx.Err() == nil; round++ {
		met := k.meetings != nil
		side, coarsest := k.turn(round)
		grew, err := k.grow(side, coarsest)
		if err != nil {
			return nil, err
		}
		if !grew && side == 0 && coarsest == 0 { // Nothing more can be reached from the start.
			break
		}
		if !met && k.meetings != nil {
			last = min(last, max(afterMeeting*round, round+leastRounds))
		}
	}
	return k.distinctPaths(q.Paths), nil
}

// turn chooses the tree and the coarsest level of a round. A tree that is far smaller is hemmed in, so it gets most
// of the turns. A search that drags on may need a narrow way, so some turns then go to finer cells.
func (k *Kinodynamic) turn(round int) (side, coarsest int) {
	const patience = 400
	side = round % 2
	if own, other := k.trees[side], k.trees[1-side]; len(own.cells[0]) > 2*len(other.cells[0]) && round%4 < 2 && len(other.nodes) > 0 {
		side = 1 - side
	}
	if round > patience && k.meetings == nil && round%3 == 0 {
		coarsest = 1
	}
	return side, coarsest
}

// grow tries a round of motions from one tree, and reports whether it had any node left to try them from.
func (k *Kinodynamic) grow(side, coarsest int) (bool, error) {
	const longestDetour = 1.5
	t, m := k.trees[side], k.motions
	parents, level := t.take(nodesInRound, coarsest, longestDetour*k.cheapest)
	if len(parents) == 0 {
		return false, nil
	}
	for j := range m.cells {
		parent := parents[j%len(parents)]
		for i, x := range t.state(parent) {
			m.from[i][j] = x
		}
		for c, limits := range k.system.Limits {
			if m.controls[c][j] = drawControl(limits, k.rng); j < len(parents) && t.nodes[parent].parent >= 0 {
				m.controls[c][j] = t.control(parent)[c]
			}
		}
		m.direction[j], m.cells[j], m.due[j] = t.direction, (1+1.5*k.rng.Float64())/float64(int(1)<<level), t.nodes[parent].seconds
	}
	if err := m.run(); err != nil {
		return false, err
	}
	for j, cost := range m.cost {
		if cost < math.Inf(1) {
			k.adopt(side, parents[j%len(parents)], j, level)
		}
	}
	return true, nil
}

// adopt offers the end of a motion to its tree, and notes whether it completes a path.
func (k *Kinodynamic) adopt(side int, parent int32, motion, level int) {
	const priceOfJolt, priceOfGap = 0.1, 1.0 // in the seconds of the motion
	const aside = 3                          // cells
	t, other, m := k.trees[side], k.trees[1-side], k.motions
	for i := range k.state {
		k.state[i] = m.to[i][motion]
	}
	for c := range k.control {
		k.control[c] = m.controls[c][motion]
	}
	if sum := floats.Sum(k.state); math.IsNaN(sum - sum) {
		return
	}
	from, seconds := t.nodes[parent], m.seconds[motion]
	n := node{parent: parent, seconds: from.seconds + seconds, cost: from.cost + m.cost[motion]}
	if from.parent >= 0 {
		n.cost += priceOfJolt * seconds * k.system.jolt(t.control(parent), k.control)
	}
	own, cell := t.offer(n, k.state, k.control, m.estimate[motion], level)
	found := meeting{nodes: [2]int32{-1, -1}, cost: n.cost}
	if side == 1 || m.arrived[motion] != 1 {
		partner, met := other.cells[0][cell]
		if !met {
			return
		}
		found.nodes[1-side] = partner
		found.cost += other.nodes[partner].cost + priceOfGap*seconds/m.cells[motion]*k.system.gap(k.state, other.state(partner))
	}
	if slices.ContainsFunc(k.tried, func(state []float64) bool { return k.system.gap(k.state, state) < aside*aside }) {
		return
	}
	if own < 0 && found.cost < k.cheapest {
		own = t.add(n, k.state, k.control)
	}
	if own >= 0 {
		found.nodes[side] = own
		k.meetings, k.cheapest = append(k.meetings, found), min(k.cheapest, found.cost)
	}
}

// gap is the squared distance between two states, in cells.
func (s *System) gap(a, b []float64) (sum float64) {
	for i, cell := range s.Cells {
		apart := a[i] - b[i]
		if s.Periodic[i] {
			apart -= 2 * math.Pi * math.Round(apart/(2*math.Pi))
		}
		sum += apart * apart / (cell * cell)
	}
	return sum
}
