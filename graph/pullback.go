package graph

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
)

// Pullback returns f's vector-Jacobian product. Its inputs are f's, then a weight λᵢ for each output of f.
// Its outputs are the derivatives of Σ λᵢ·outputᵢ with respect to the inputs whose indices are given.
func (f *Function) Pullback(inputs ...int) (*Function, error) {
	g := New()
	x, weights := g.Inputs("x", f.Inputs), g.Inputs("λ", len(f.Outputs))
	outputs, wanted := g.Apply(f, x), map[*node]bool{}
	if bad, ok := g.reject(outputs); ok {
		return nil, bad.Err()
	}
	for _, i := range inputs {
		if i < 0 || i >= f.Inputs {
			return nil, fmt.Errorf("there is no input %d in a function of %d", i, f.Inputs)
		}
		wanted[x[i].node] = true
	}
	adjoints := g.backpropagate(outputs, weights, wanted)
	return g.Function(slices.Concat(x, weights), generate(len(inputs), func(k int) Expr { return adjoints.of(x[inputs[k]].node)[0] }))
}

// adjoints has a value for each result of a node.
type adjoints map[*node]Vec

func (a adjoints) of(n *node) Vec {
	if a[n] == nil {
		a[n] = make(Vec, n.size())
	}
	return a[n]
}

// backpropagate applies the rules that Gorgonia would through SymDiff. Its own walk takes time in the square of a graph's size.
// The nodes that depend on those in moved are added to them.
func (g *Graph) backpropagate(outputs, weights Vec, moved map[*node]bool) adjoints {
	nodes := g.ancestors(outputs, func(*node) bool { return false })
	for _, n := range nodes {
		for i, smooth := range n.DiffWRT(len(n.args)) {
			moved[n] = moved[n] || smooth && moved[n.args[i].node]
		}
	}
	all := adjoints{}
	add := func(to *node, result int, term Expr) {
		if moved[to] {
			all.of(to)[result] = all.of(to)[result].Add(term)
		}
	}
	for i, y := range outputs {
		add(y.node, 0, weights[i])
	}
	for _, n := range slices.Backward(nodes) {
		switch {
		case all[n] == nil || n.Op == opInput:
		case n.Op == opElement:
			add(n.args[0].node, n.Index, all[n][0])
		default:
			terms := n.pullback(all[n])
			for i, smooth := range n.DiffWRT(len(n.args)) {
				if smooth {
					add(n.args[i].node, 0, terms[i])
				}
			}
		}
	}
	return all
}

// DiffWRT and SymDiff make a node a gorgonia.SDOp.
func (n *node) DiffWRT(inputs int) []bool {
	r, scalar := rules[n.Op]
	smooth := slices.Repeat([]bool{r.pullback != nil || !scalar && n.Op != opLookup}, inputs)
	if n.Op == opSelect {
		smooth[0] = false
	}
	return smooth
}

func (n *node) SymDiff(_ gorgonia.Nodes, _, grad *gorgonia.Node) (grads gorgonia.Nodes, err error) {
	g, dy := n.graph, n.graph.expand(grad)
	if n.Op == opElement {
		oneHot := make(Vec, n.args[0].node.size())
		oneHot[n.Index] = dy[0]
		return gorgonia.Nodes{g.VecNode(oneHot)}, g.err
	}
	for _, d := range n.pullback(dy) {
		grads = append(grads, g.Node(d))
	}
	return grads, g.err
}

// pullback returns what the adjoint of a node's results adds to that of each operand.
func (n *node) pullback(dy Vec) Vec {
	switch pullback := rules[n.Op].pullback; {
	case pullback != nil:
		return pullback(n.args, Expr{node: n}, dy[0])
	case n.Op == opPack:
		return dy
	case n.Op == opLoop:
		return n.Loop.pullback(n.graph, n.args, dy)
	case n.Op == opProduct:
		return n.graph.product(n.transposed(), dy)
	case n.Op == opCall:
		return Fill(len(n.args), noGradient(n.Call))
	}
	return make(Vec, len(n.args))
}
