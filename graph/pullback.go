package graph

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
)

// Pullback returns f's vector-Jacobian product. Its inputs are f's, then a weight λᵢ for each output of f.
// Its outputs are the derivatives of Σ λᵢ·outputᵢ with respect to the inputs whose indices are given.
func (f *Function) Pullback(inputs ...int) (*Function, error) {
	// Gorgonia can differentiate a graph only once, so it gets a copy.
	g := New()
	g.Gorgonia()
	g.adjoints = map[*gorgonia.Node]gorgonia.Nodes{}
	x, weights := g.Inputs("x", f.Inputs), g.Inputs("λ", len(f.Outputs))
	var total Expr
	for i, y := range g.Apply(f, x) {
		total = total.Add(weights[i].Mul(y))
	}
	if err := total.Err(); err != nil {
		return nil, err
	}

	// Gorgonia refuses an input whose gradient is zero.
	influential := g.influences(total)
	var wanted gorgonia.Nodes
	for _, i := range inputs {
		if i < 0 || i >= f.Inputs {
			return nil, fmt.Errorf("there is no input %d in a function of %d", i, f.Inputs)
		}
		if influential[x[i].node] {
			wanted = append(wanted, x[i].node.gorgonia)
		}
	}
	if len(wanted) > 0 {
		_, err := gorgonia.Grad(total.node.gorgonia, wanted...)
		if g.err != nil {
			return nil, g.err
		}
		if err != nil {
			return nil, fmt.Errorf("differentiating: %w", err)
		}
	}
	gradient := make(Vec, len(inputs))
	for k, i := range inputs {
		if input := x[i].node.gorgonia; influential[x[i].node] {
			gradient[k] = g.adjoint(input, input.Deriv())[0]
		}
	}
	return g.Function(slices.Concat(x, weights), gradient)
}

// influences finds the nodes that y depends on differentiably.
func (g *Graph) influences(y Expr) map[*node]bool {
	found := map[*node]bool{y.node: true}
	for _, n := range slices.Backward(g.ancestors(Vec{y}, func(*node) bool { return false })) {
		for i, smooth := range n.DiffWRT(len(n.args)) {
			if smooth && found[n] {
				found[n.args[i].node] = true
			}
		}
	}
	return found
}

// adjoint reads the gradient that Gorgonia summed for a node. If a clash of hashes has swapped
// one of its additions for another, the terms are summed again here.
func (g *Graph) adjoint(of, sum *gorgonia.Node) Vec {
	terms := g.adjoints[of]
	if len(terms) < 2 || isSumOf(sum, terms) {
		return g.expand(sum)
	}
	total := g.expand(terms[0])
	for _, term := range terms[1:] {
		total = total.Add(g.expand(term))
	}
	return total
}

func isSumOf(sum *gorgonia.Node, terms gorgonia.Nodes) bool {
	for _, term := range slices.Backward(terms[1:]) {
		operands := childrenOf(sum)
		if len(operands) != 2 || operands[1] != term {
			return false
		}
		sum = operands[0]
	}
	return sum == terms[0]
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

func (n *node) SymDiff(inputs gorgonia.Nodes, output, grad *gorgonia.Node) (gorgonia.Nodes, error) {
	g := n.graph
	grads := n.pullback(g.adjoint(output, grad))
	for i, smooth := range n.DiffWRT(len(inputs)) {
		if smooth && g.adjoints != nil {
			g.adjoints[inputs[i]] = append(g.adjoints[inputs[i]], grads[i])
		}
	}
	return grads, g.err
}

func (n *node) pullback(dy Vec) gorgonia.Nodes {
	g := n.graph
	dx := make(Vec, len(n.args))
	switch n.Op {
	case opElement:
		oneHot := make(Vec, n.args[0].node.size())
		oneHot[n.Index] = dy[0]
		return gorgonia.Nodes{g.VecNode(oneHot)}
	case opPack:
		dx = dy
	case opLoop:
		dx = n.Loop.pullback(g, n.args, dy)
	case opProduct:
		dx = g.product(n.transposed(), dy)
	case opCall:
		dx = Fill(len(dx), noGradient(n.Call))
	default:
		if pullback := rules[n.Op].pullback; pullback != nil {
			dx = pullback(n.args, Expr{node: n}, dy[0])
		}
	}
	grads := make(gorgonia.Nodes, len(dx))
	for i, d := range dx {
		grads[i] = g.Node(d)
	}
	return grads
}
