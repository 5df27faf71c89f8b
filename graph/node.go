package graph

import (
	"encoding/binary"
	"fmt"
	"hash"
	"hash/fnv"
	"math"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// node is one operation on its operands, and the gorgonia.Op of its own Gorgonia node.
// Gorgonia merges nodes whose 32-bit hashes agree, so each node has an op to itself and a hash that no other has.
type node struct {
	Operation
	graph    *Graph
	args     Vec
	shape    tensor.Shape // of one sample; only loops, calls, products and packs are not scalars
	name     string
	serial   int
	salt     uint32
	visit    int // these two are scratch space for [Graph.ancestors]
	order    int64
	gorgonia *gorgonia.Node
	err      error
}

// identity is the whole structure of a node.
type identity struct {
	op    string
	args  [3]*node
	bits  uint64
	index int
	param *Param
	table *Table
}

func (g *Graph) newNode(op Operation, args Vec) *node {
	g.count++
	return &node{Operation: op, graph: g, args: args, serial: g.count}
}

// intern returns the node for a scalar operation, adding it if it is new.
func (g *Graph) intern(op Operation, args Vec) Expr {
	if bad, ok := g.reject(args); ok {
		return bad
	}
	id := identity{op: op.Op, bits: math.Float64bits(op.Value), index: op.Index, param: op.Param, table: op.Table}
	for i, arg := range args {
		id.args[i] = g.materialise(arg)
	}
	if g.interned[id] == nil {
		g.interned[id] = g.attach(g.newNode(op, args))
	}
	return Expr{node: g.interned[id]}
}

// packed adds an operation with several results, which Gorgonia sees as one tensor.
func (g *Graph) packed(op Operation, args Vec, shape ...int) Expr {
	if bad, ok := g.reject(args); ok {
		return bad
	}
	n := g.newNode(op, args)
	n.shape = shape
	return Expr{node: g.attach(n)}
}

// unpacked adds an operation with several results, and returns them one by one.
func (g *Graph) unpacked(op Operation, args Vec, results int) Vec {
	if results == 0 {
		return nil
	}
	return g.elements(g.packed(op, args, results), results)
}

func (g *Graph) elements(packed Expr, n int) Vec {
	return generate(n, func(i int) Expr { return g.intern(Operation{Op: opElement, Index: i}, Vec{packed}) })
}

func (g *Graph) reject(args Vec) (Expr, bool) {
	for _, arg := range args {
		if arg.Err() != nil {
			return arg, true
		}
		if arg.node != nil && arg.node.graph != g {
			return Errorf("an operation mixes expressions of two graphs"), true
		}
	}
	return Expr{}, false
}

func (g *Graph) materialise(x Expr) *node {
	if x.node != nil {
		return x.node
	}
	return g.intern(Operation{Op: opConst, Value: x.value}, nil).node
}

// attach adds n to the graph, after the constants among its operands.
func (g *Graph) attach(n *node) *node {
	for _, arg := range n.args {
		g.materialise(arg)
	}
	if g.exprs == nil {
		g.waiting = append(g.waiting, n)
	} else {
		g.register(n)
	}
	return n
}

// register gives n its Gorgonia node.
func (g *Graph) register(n *node) {
	if n.Op == opInput {
		for g.hashes[n.predictHash(nil)] {
			n.name += "'"
		}
		g.hashes[n.predictHash(nil)] = true
		n.gorgonia = gorgonia.NewUniqueNode(append(n.options(), gorgonia.WithName(n.name))...)
		g.imported[n.gorgonia] = Vec{{node: n}}
		return
	}
	children := make(gorgonia.Nodes, len(n.args))
	for i, arg := range n.args {
		children[i] = g.materialise(arg).gorgonia
	}
	code := n.predictHash(children)
	for g.hashes[code] {
		n.salt++
		code = n.predictHash(children)
	}
	g.hashes[code] = true
	n.gorgonia = gorgonia.NewUniqueNode(append(n.options(), gorgonia.WithOp(n), gorgonia.WithChildren(children))...)
}

func (n *node) options() []gorgonia.NodeConsOpt {
	return []gorgonia.NodeConsOpt{gorgonia.In(n.graph.exprs), gorgonia.WithType(n.resultType()), gorgonia.WithShape(n.fullShape()...)}
}

// predictHash is the hash that Gorgonia will give n's node. A clash must be known before the node is added.
func (n *node) predictHash(children gorgonia.Nodes) uint32 {
	text := fmt.Appendf(nil, "%v%v", n.resultType(), n.fullShape())
	text = append(n.appendIdentity(text), byte(len(children)))
	for _, child := range children {
		text = binary.LittleEndian.AppendUint32(text, child.Hashcode())
	}
	h := fnv.New32a()
	h.Write(text)
	return h.Sum32()
}

func (n *node) appendIdentity(text []byte) []byte {
	if n.Op == opInput {
		return append(text, n.name...)
	}
	return binary.LittleEndian.AppendUint64(text, uint64(n.serial)<<32|uint64(n.salt))
}

// size is the number of values in one sample of n.
func (n *node) size() int { return max(1, n.shape.TotalSize()) }

func (n *node) fullShape() tensor.Shape {
	if n.graph.lanes > 0 {
		return tensor.Shape{n.size() * n.graph.lanes}
	}
	return n.shape
}

func (n *node) resultType() hm.Type {
	if dims := len(n.fullShape()); dims > 0 {
		return gorgonia.TensorType{Dims: dims, Of: tensor.Float64}
	}
	return tensor.Float64
}

func (n *node) Type() hm.Type {
	if len(n.args) == 0 {
		return n.resultType()
	}
	var types []hm.Type
	for _, arg := range n.args {
		types = append(types, n.graph.materialise(arg).resultType())
	}
	return hm.NewFnType(append(types, n.resultType())...)
}

func (n *node) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) { return n.fullShape(), nil }

func (n *node) Arity() int            { return len(n.args) }
func (n *node) ReturnsPtr() bool      { return false }
func (n *node) CallsExtern() bool     { return false }
func (n *node) OverwritesInput() int  { return -1 }
func (n *node) WriteHash(h hash.Hash) { h.Write(n.appendIdentity(nil)) }
func (n *node) Hashcode() uint32      { return uint32(n.serial) }
func (n *node) String() string        { return n.Op }
