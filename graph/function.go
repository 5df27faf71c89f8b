package graph

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"sync"
)

// Function is the part of a graph that leads from some inputs to some outputs, as a list in which
// operands come before their users. It is what compilers read, and must not be changed.
type Function struct {
	Inputs     int // the first operations are the inputs, in order
	Operations []Operation
	Outputs    []int // indices into Operations

	mutex sync.Mutex
	tapes map[int]*tape // by number of samples
}

// Operation is one entry of a [Function].
type Operation struct {
	Op   string // such as "add" or "sin"; docs/architecture.md lists them
	Args []int  // indices of earlier operations

	Value float64 // of a "const"
	Index int     // of a "param", or of an "element" in the results of a loop, a call or a product; 1 for a "product" by the transpose of its table
	Param *Param
	Table *Table
	Loop  *Loop
	Call  *GoFunc
}

// Function returns outputs as a function of inputs, or the first mistake made in building them.
// The inputs are usually from [Graph.Input], but may be any distinct expressions other than constants.
func (g *Graph) Function(inputs, outputs Vec) (*Function, error) {
	if g.err != nil {
		return nil, g.err
	}
	if bad, ok := g.reject(slices.Concat(inputs, outputs)); ok {
		return nil, bad.Err()
	}
	f := &Function{Inputs: len(inputs)}
	position := map[*node]int{}
	for i, input := range inputs {
		if _, repeated := position[input.node]; repeated || input.node == nil {
			return nil, errors.New("a function's inputs must be distinct and not constant")
		}
		position[input.node] = i
		f.Operations = append(f.Operations, Operation{Op: opInput})
	}
	isInput := func(n *node) bool { _, ok := position[n]; return ok }
	for _, n := range g.ancestors(outputs, isInput) {
		switch n.Op {
		case opInput:
			return nil, fmt.Errorf("the outputs depend on %s, which is not among the inputs", n.name)
		case opPlaceholder:
			return nil, errors.New("a loop's variable is used outside the loop")
		}
		op := n.Operation
		op.Args = g.positions(n.args, position)
		position[n] = len(f.Operations)
		f.Operations = append(f.Operations, op)
	}
	f.Outputs = g.positions(outputs, position)
	return f, nil
}

func (g *Graph) positions(v Vec, position map[*node]int) []int {
	indices := make([]int, len(v))
	for i, x := range v {
		indices[i] = position[g.materialise(x)]
	}
	return indices
}

// ancestors lists the nodes that outputs depend on, oldest first. It neither lists nor passes those in stop.
func (g *Graph) ancestors(outputs Vec, stop func(*node) bool) []*node {
	var found []*node
	g.visits++
	for pending := slices.Clone(outputs); len(pending) > 0; {
		n := g.materialise(pending[len(pending)-1])
		pending = pending[:len(pending)-1]
		if n.visit != g.visits && !stop(n) {
			n.visit = g.visits
			found = append(found, n)
			pending = append(pending, n.args...)
		}
	}
	age := func(n *node) int {
		if n.Op == opConst { // A packed node is numbered before its constants are.
			return 0
		}
		return n.serial
	}
	for i, n := range found { // Constants stay in the order in which they were found.
		n.order = int64(age(n))<<32 | int64(i)
	}
	slices.SortFunc(found, func(a, b *node) int { return cmp.Compare(a.order, b.order) })
	return found
}

// Apply builds f's operations in g, on the given arguments.
func (g *Graph) Apply(f *Function, args Vec) Vec {
	if len(args) != f.Inputs {
		return Fill(len(f.Outputs), Errorf("a function of %d inputs was given %d", f.Inputs, len(args)))
	}
	values := append(make(Vec, 0, len(f.Operations)), args...)
	gather := func(indices []int) Vec {
		return generate(len(indices), func(i int) Expr { return values[indices[i]] })
	}
	for _, op := range f.Operations[f.Inputs:] {
		operands := gather(op.Args)
		op.Args = nil
		values = append(values, g.rebuild(op, operands))
	}
	return gather(f.Outputs)
}

func (g *Graph) rebuild(op Operation, args Vec) Expr {
	switch op.Op {
	case opConst:
		return Const(op.Value)
	case opLoop:
		return g.packed(op, args, len(op.Loop.Body.Outputs))
	case opCall:
		return g.packed(op, args, op.Call.Outputs)
	case opProduct:
		return g.packedProduct(op, args)
	case opParam, opLookup, opElement:
		return g.intern(op, args)
	}
	return simplified(op.Op, args)
}

// Smooth reports whether no operation has a corner or a jump: an abs, a min or a max, a rounding, a comparison or a look-up.
func (f *Function) Smooth() bool {
	harmless := map[int]bool{} // the comparisons with which Sigmoid and Softplus choose a form that cannot overflow
	for _, op := range f.Operations {
		if op.Op == opSelect && f.Operations[op.Args[2]].Op == opNeg && f.Operations[op.Args[2]].Args[0] == op.Args[1] {
			harmless[op.Args[0]] = true
		}
	}
	for i, op := range f.Operations {
		switch op.Op {
		case opAbs, opFloor, opRound, opMin, opMax, opLookup, opLess, opLessEq, opEqual:
			if testsForNaN := op.Op == opEqual && op.Args[0] == op.Args[1]; !harmless[i] && !testsForNaN {
				return false
			}
		case opLoop:
			if !op.Loop.Body.Smooth() {
				return false
			}
		}
	}
	return true
}
