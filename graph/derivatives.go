package graph

import "slices"

// Derivatives builds the first and second derivatives of expressions with respect to some variables, as more
// expressions of the same graph. It works forwards, so one pass serves any number of outputs, and a derivative
// that is always zero is the constant 0. For one gradient in many variables, [Function.Pullback] is cheaper.
type Derivatives struct {
	g         *Graph
	width     int // the number of variables, or −1 if they are not valid
	variables Vec
	tangents  map[*node]Vec // nil for a node that no variable moves
	loops     map[*node]Mat // the tangents of each loop's or product's results
}

// Derivatives returns the derivatives with respect to variables, which must be distinct and not constant.
func (g *Graph) Derivatives(variables Vec) *Derivatives {
	d := &Derivatives{g: g, width: len(variables), variables: slices.Clone(variables), tangents: map[*node]Vec{}, loops: map[*node]Mat{}}
	for i, x := range variables {
		unit := make(Vec, len(variables))
		unit[i] = Const(1)
		if _, repeated := d.tangents[x.node]; repeated || x.node == nil {
			d.width = -1
			break
		}
		d.tangents[x.node] = unit
	}
	return d
}

// Jacobian returns a row for each of y, which holds its derivative with respect to each variable.
func (d *Derivatives) Jacobian(y Vec) Mat {
	bad, failed := d.g.reject(y)
	if d.width < 0 {
		bad, failed = Errorf("the variables of a derivative must be distinct and not constant"), true
	}
	if !failed {
		d.propagate(y)
	}
	rows := make(Mat, len(y))
	for i, x := range y {
		if rows[i] = make(Vec, max(d.width, 1)); failed {
			rows[i] = Fill(len(rows[i]), bad)
		} else {
			copy(rows[i], d.tangents[x.node])
		}
	}
	return rows
}

// Hessian returns the second derivatives of y. It takes the results of [Graph.MinRows] and [Graph.Repeat] to be
// linear in the variables, as Gauss–Newton does, since their curvature would cost more than all the rest.
func (d *Derivatives) Hessian(y Expr) Mat {
	gradient := d.Jacobian(Vec{y})[0]
	if _, failed := d.g.reject(gradient); !failed {
		gradient = d.backwards(y)
	}
	return d.Jacobian(gradient)
}

// propagate finds the tangent of every node that y depends on.
func (d *Derivatives) propagate(y Vec) {
	known := func(n *node) bool { _, ok := d.tangents[n]; return ok }
	for _, n := range d.g.ancestors(y, known) {
		d.tangents[n] = d.tangent(n)
	}
}

func (d *Derivatives) moves(x Expr) bool { return d.tangents[x.node] != nil }

func (d *Derivatives) tangent(n *node) Vec {
	if n.Op == opElement && d.loops[n.args[0].node] != nil {
		return unlessZero(d.loops[n.args[0].node][n.Index])
	}
	if !slices.ContainsFunc(n.args, d.moves) {
		return nil
	}
	switch n.Op {
	case opLoop:
		d.loops[n] = d.throughLoop(n)
	case opProduct:
		d.loops[n] = d.throughProduct(n)
		return Vec{} // It moves, so the backward pass goes through it.
	case opCall:
		d.loops[n] = slices.Repeat(Mat{Fill(d.width, noGradient(n.Call))}, n.size())
	}
	pullback := rules[n.Op].pullback
	if pullback == nil {
		return nil
	}
	if condition, first, second, ok := branches(n); ok {
		return unlessZero(SelectVec(condition, d.dense(first), d.dense(second)))
	}
	tangent := make(Vec, d.width)
	for i, partial := range pullback(n.args, Expr{node: n}, Const(1)) {
		for k, t := range d.tangents[n.args[i].node] {
			switch {
			case t.is(0):
			case n.Op == opChain: // Where the adjoint is 0, the partial derivative and its own may be NaN.
				tangent[k] = tangent[k].Add(chain([]Expr{t, partial}[i], []Expr{partial, t}[i]))
			default:
				tangent[k] = tangent[k].Add(t.Mul(partial))
			}
		}
	}
	return unlessZero(tangent)
}

// branches describes an operation that passes on one of two operands: the first where the condition is not 0.
func branches(n *node) (condition, first, second Expr, ok bool) {
	switch n.Op {
	case opSelect:
		return n.args[0], n.args[1], n.args[2], true
	case opMin:
		return n.args[0].LessEq(n.args[1]), n.args[0], n.args[1], true
	case opMax:
		return n.args[1].LessEq(n.args[0]), n.args[0], n.args[1], true
	}
	return Expr{}, Expr{}, Expr{}, false
}

func (d *Derivatives) dense(x Expr) Vec {
	if d.moves(x) {
		return d.tangents[x.node]
	}
	return make(Vec, d.width)
}

func unlessZero(v Vec) Vec {
	if slices.ContainsFunc(v, func(x Expr) bool { return !x.is(0) }) {
		return v
	}
	return nil
}

// throughLoop returns the tangents of a loop's results, from another loop that carries them beside the values.
func (d *Derivatives) throughLoop(n *node) Mat {
	l, carried := n.Loop, len(n.Loop.Body.Outputs)
	switch {
	case l.linear:
		return nil
	case l.Replay != nil:
		return slices.Repeat(Mat{Fill(d.width, errLoopDifferentiated)}, carried)
	}
	moving := slices.DeleteFunc(indices(0, d.width), func(k int) bool {
		return !slices.ContainsFunc(n.args, func(arg Expr) bool { return !d.dense(arg)[k].is(0) })
	})
	pack := func(values Vec, d *Derivatives) Vec {
		packed := slices.Clone(values)
		for _, x := range values {
			packed = append(packed, generate(len(moving), func(i int) Expr { return d.dense(x)[moving[i]] })...)
		}
		return packed
	}
	unpack := func(packed Vec) Mat {
		tangents := make(Mat, carried)
		for i := range tangents {
			tangents[i] = make(Vec, d.width)
			for j, k := range moving {
				tangents[i][k] = packed[carried+i*len(moving)+j]
			}
		}
		return tangents
	}
	needed, captured := always, n.args[carried:]
	if l.Optional {
		needed = captured[len(captured)-1]
	}
	loop := Loop{Table: l.Table, Count: l.Count, linear: l.kind == minLoop || l.kind == repeatLoop}
	return unpack(d.g.fold(loop, needed, pack(n.args[:carried], d), nil, func(packed, row Vec) Vec {
		inner := &Derivatives{g: d.g, width: d.width, tangents: map[*node]Vec{}, loops: map[*node]Mat{}}
		for _, x := range captured {
			inner.tangents[x.node] = d.tangents[x.node]
		}
		for i, tangent := range unpack(packed) {
			inner.tangents[packed[i].node] = tangent
		}
		next := d.g.Apply(l.Body, slices.Concat(packed[:carried], row, captured))
		inner.propagate(next)
		return pack(next, inner)
	}))
}

// backwards returns the gradient of y from a backward pass, which is a smaller graph to differentiate again than
// the forward one is. It takes a loop's derivatives from the forward pass.
func (d *Derivatives) backwards(y Expr) Vec {
	gradient, adjoints := make(Vec, d.width), map[*node]Expr{y.node: Const(1)}
	packed := map[*node]Vec{}    // the adjoints of each product
	branched := map[*node]bool{} // Such a node may be NaN where it is not used.
	for _, n := range slices.Backward(d.g.ancestors(Vec{y}, func(n *node) bool { return d.tangents[n] == nil })) {
		if n.Op == opProduct && packed[n] != nil {
			for i, term := range d.g.product(n.transposed(), packed[n]) {
				if arg := n.args[i]; d.moves(arg) {
					adjoints[arg.node], branched[arg.node] = adjoints[arg.node].Add(term), branched[arg.node] || branched[n]
				}
			}
		}
		if adjoints[n].is(0) {
			continue
		}
		if n.Op == opElement && n.args[0].node.Op == opProduct && !slices.Contains(d.variables, Expr{node: n}) {
			whole := n.args[0].node
			if packed[whole] == nil {
				packed[whole] = make(Vec, whole.size())
			}
			packed[whole][n.Index], branched[whole] = adjoints[n], branched[whole] || branched[n]
			continue
		}
		if n.Op == opElement || slices.Contains(d.variables, Expr{node: n}) {
			gradient = gradient.Add(d.tangents[n].Map(func(t Scalar) Expr { return chain(adjoints[n], toExpr(t)) }))
			continue
		}
		_, _, _, chooses := branches(n)
		seed, factor := Const(1), adjoints[n]
		if chooses || branched[n] {
			seed, factor = factor, seed
		}
		for i, term := range rules[n.Op].pullback(n.args, Expr{node: n}, seed) {
			if arg := n.args[i]; d.moves(arg) {
				adjoints[arg.node] = adjoints[arg.node].Add(term.Mul(factor))
				branched[arg.node] = branched[arg.node] || chooses || branched[n]
			}
		}
	}
	return gradient
}
