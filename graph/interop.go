package graph

import (
	"fmt"
	"slices"
	"strings"

	"gorgonia.org/gorgonia"
)

// Node returns x's Gorgonia node, for use with Gorgonia's own operations.
func (g *Graph) Node(x Scalar) *gorgonia.Node { return g.export(toExpr(x)) }

// VecNode returns v as one Gorgonia vector.
func (g *Graph) VecNode(v Vec) *gorgonia.Node { return g.exportTensor(v, len(v)) }

// MatNode returns m as one Gorgonia matrix.
func (g *Graph) MatNode(m Mat) *gorgonia.Node {
	columns := m.T()
	return g.exportTensor(slices.Concat(columns.T()...), len(m), len(columns))
}

// ConstNode returns a copy of a Gorgonia value, such as weights that were trained in another graph, as constants.
func (g *Graph) ConstNode(v gorgonia.Value) *gorgonia.Node {
	if v == nil {
		return g.export(Errorf("ConstNode: the value is nil"))
	}
	values, err := constantsOf(v)
	switch {
	case err != nil:
		return g.export(Errorf("%w", err))
	case v.Shape().IsScalar():
		return g.export(values[0])
	}
	return g.exportTensor(values, v.Shape()...)
}

func (g *Graph) exportTensor(elements Vec, shape ...int) *gorgonia.Node {
	if len(elements) == 0 {
		return g.export(Errorf("Gorgonia has no empty tensors"))
	}
	if bad, ok := g.reject(elements); ok {
		g.export(bad)
		elements = make(Vec, len(elements))
	}
	return g.export(g.packed(Operation{Op: opPack}, slices.Clone(elements), shape...))
}

// export leaves a mistake with the graph, since a Gorgonia node cannot carry it.
func (g *Graph) export(x Expr) *gorgonia.Node {
	if bad, ok := g.reject(Vec{x}); ok {
		if g.err == nil {
			g.err = bad.Err()
		}
		x = Expr{}
	}
	g.Gorgonia()
	return g.materialise(x).gorgonia
}

// Import turns a scalar built with Gorgonia's own operations back into an expression. It takes both results
// of such an operation:
//
//	y := g.Import(gorgonia.Sigmoid(g.Node(x)))
//
// A variable of yours that has a value is read now, as a constant; one that has none becomes an input.
// An operation that cannot be compiled is named in the error.
func (g *Graph) Import(n *gorgonia.Node, err error) Expr {
	v := g.ImportVec(n, err)
	if len(v) > 1 && v[0].Err() == nil {
		return Errorf("Import: the node has shape %v, not that of a scalar", n.Shape())
	}
	return v[0]
}

// ImportVec is like Import for a tensor of any shape. It returns the elements in row-major order.
// If Gorgonia gave an error there is no shape, so the result is one expression that carries it: do not index that.
func (g *Graph) ImportVec(n *gorgonia.Node, err error) Vec {
	switch {
	case err != nil:
		return Vec{Errorf("gorgonia: %w", err)}
	case n == nil || n.Graph() != g.Gorgonia() && n.Graph() != nil:
		return Vec{Errorf("Import: the node is nil or belongs to another graph")}
	}
	return slices.Clone(g.expand(n))
}

// expand rewrites a Gorgonia node as scalar expressions. Their gradients then come from our rules, not Gorgonia's.
func (g *Graph) expand(n *gorgonia.Node) Vec {
	if own, ok := n.Op().(*node); ok {
		switch {
		case own.Op == opConst:
			return Consts(own.Value)
		case own.Op == opPack:
			return own.args
		case len(own.shape) > 0:
			return g.elements(Expr{node: own}, own.size())
		}
		return Vec{{node: own}}
	}
	if g.imported[n] == nil {
		v, err := g.expandForeign(n)
		if err != nil {
			v = Fill(sizeOf(n), Errorf("%w", err))
		}
		g.imported[n] = v
	}
	return g.imported[n]
}

func (g *Graph) expandForeign(n *gorgonia.Node) (Vec, error) {
	if n.IsVar() {
		return g.expandVariable(n)
	}
	if constant, ok := n.Op().(interface{ Value() gorgonia.Value }); ok {
		if strings.Contains(n.Name(), "...") || strings.Contains(n.Name(), "⋮") {
			return nil, fmt.Errorf("Gorgonia confuses large constants that print alike: give the one of shape %v a name", n.Shape())
		}
		return constantsOf(constant.Value())
	}
	children := childrenOf(n)
	operands := make([]Vec, len(children))
	for i, child := range children {
		operands[i] = g.expand(child)
		if bad, ok := g.reject(operands[i]); ok {
			return nil, bad.Err()
		}
	}
	if v := translate(n, children, operands); len(v) == sizeOf(n) {
		return v, nil
	}
	return nil, fmt.Errorf("the Gorgonia op %v (%T) cannot be compiled", n.Op(), n.Op())
}

func (g *Graph) expandVariable(n *gorgonia.Node) (Vec, error) {
	if strings.Contains(n.Name(), "<nil>") {
		return nil, fmt.Errorf("Gorgonia merges variables that have no name: give the one of shape %v a name", n.Shape())
	}
	if n.Value() != nil {
		return constantsOf(n.Value())
	}
	return g.Inputs(n.Name(), sizeOf(n)), nil
}

func constantsOf(v gorgonia.Value) (Vec, error) {
	data := floatsOf(v)
	if data == nil {
		return nil, fmt.Errorf("a Gorgonia value has type %v, not float64", v.Dtype())
	}
	return Consts(data...), nil
}

func sizeOf(n *gorgonia.Node) int { return max(1, n.Shape().TotalSize()) }

func childrenOf(n *gorgonia.Node) gorgonia.Nodes {
	var children gorgonia.Nodes
	if n.Graph() == nil {
		return nil
	}
	for it := n.Graph().From(n.ID()); it != nil && it.Next(); {
		children = append(children, it.Node().(*gorgonia.Node))
	}
	return children
}
