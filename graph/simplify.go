package graph

import "math"

// apply builds a scalar operation, unless its result is a constant or an expression that exists already.
func apply(op string, operands ...Scalar) Expr {
	args := make(Vec, len(operands))
	for i, operand := range operands {
		args[i] = toExpr(operand)
	}
	return simplified(op, args)
}

func simplified(op string, args Vec) Expr {
	var g *Graph
	var values [3]float64
	for i, arg := range args {
		if arg.Err() != nil {
			return arg
		}
		if values[i] = arg.value; arg.node != nil {
			g = arg.node.graph
		}
	}
	if g == nil {
		return Const(rules[op].value(values[0], values[1], values[2]))
	}
	if (op == opAdd || op == opMul) && args[0].rank() < args[1].rank() {
		args[0], args[1] = args[1], args[0]
	}
	if shorter, ok := identities(op, args); ok {
		return shorter
	}
	return g.intern(Operation{Op: op}, args)
}

// rank orders the operands of a sum or a product, with a constant last.
func (x Expr) rank() int {
	if x.node == nil {
		return -1
	}
	return x.node.serial
}

func (x Expr) negated() (Expr, bool) {
	if x.node != nil && x.node.Op == opNeg {
		return x.node.args[0], true
	}
	return Expr{}, false
}

func (x Expr) finiteConstant() bool {
	return x.node == nil && !math.IsInf(x.value, 0) && !math.IsNaN(x.value)
}

func identities(op string, args Vec) (Expr, bool) {
	x, y := args[0], args[len(args)-1]
	switch op {
	case opNeg:
		return x.negated()
	case opAdd:
		if inner, ok := y.negated(); ok {
			return x.Sub(inner), true
		}
		if inner, ok := x.negated(); ok {
			return y.Sub(inner), true
		}
		return x, y.is(0)
	case opSub:
		if x.is(0) {
			return y.Neg(), true
		}
		return x, y.is(0)
	case opMul:
		if y.is(-1) {
			return x.Neg(), true
		}
		if y.is(0) {
			return y, true
		}
		return x, y.is(1)
	case opChain:
		if x.node == nil || y.finiteConstant() {
			return x.Mul(y), true
		}
	case opDiv:
		return x, y.is(1)
	case opMin:
		return x, y.is(math.Inf(1))
	case opMax:
		return x, y.is(math.Inf(-1))
	case opSelect:
		if x.is(0) {
			return y, true
		}
		return args[1], x.node == nil || args[1] == y
	}
	return Expr{}, false
}
