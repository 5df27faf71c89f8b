// Package graph builds dynamics and costs as Gorgonia expression graphs.
//
// An [Expr] is one number of one sample, and its methods read like the equation:
//
//	acceleration := graph.Sin(angle).Mul(9.81).Add(torque)
//
// No operation returns an error. A mistake travels with the expression, and
// [Graph.Function] reports the first one.
//
// A Graph belongs to one goroutine. A [Function] may be shared, and so may a [Param] or a [Table]
// while nothing sets it.
package graph

import (
	"fmt"

	_ "go4.org/unsafe/assume-no-moving-gc" // Gorgonia panics at start-up with the version that it asks for.
	"gorgonia.org/gorgonia"
)

// Graph is a Gorgonia expression graph in which equal expressions are one node.
type Graph struct {
	// Gorgonia's bookkeeping costs a hundred times what ours does, so nodes wait until something asks for its view.
	exprs   *gorgonia.ExprGraph
	waiting []*node

	lanes    int // samples in each value; 0 when values are Gorgonia scalars
	count    int
	visits   int
	interned map[identity]*node
	products map[productIdentity]Expr
	hashes   map[uint32]bool
	names    map[string]bool
	imported map[*gorgonia.Node]Vec
	checked  map[*Table]bool // maps are large, and looked up many times
	err      error
}

// New returns an empty graph.
func New() *Graph {
	return &Graph{
		interned: map[identity]*node{},
		products: map[productIdentity]Expr{},
		hashes:   map[uint32]bool{},
		names:    map[string]bool{},
		imported: map[*gorgonia.Node]Vec{},
		checked:  map[*Table]bool{},
	}
}

// Gorgonia returns the underlying graph, for adding nodes of your own. See [Graph.Import].
func (g *Graph) Gorgonia() *gorgonia.ExprGraph {
	if g.exprs == nil {
		g.exprs = gorgonia.NewGraph()
		for _, n := range g.waiting {
			g.register(n)
		}
		g.waiting = nil
	}
	return g.exprs
}

// Input adds a scalar input. Names must be distinct, because Gorgonia merges inputs by name.
func (g *Graph) Input(name string) Expr {
	if name == "" || g.names[name] {
		return Errorf("input name %q is empty or already used", name)
	}
	g.names[name] = true
	n := g.newNode(Operation{Op: opInput}, nil)
	n.name = name
	return Expr{node: g.attach(n)}
}

// Inputs adds n scalar inputs, named name[0] and so on.
func (g *Graph) Inputs(name string, n int) Vec {
	if n < 0 {
		return Vec{Errorf("input %q has negative length %d", name, n)}
	}
	v := make(Vec, n)
	for i := range v {
		v[i] = g.Input(fmt.Sprintf("%s[%d]", name, i))
	}
	return v
}
