package graph

import (
	"fmt"
	"math"
)

// Expr is a scalar expression. The zero value is the constant 0.
type Expr struct {
	node  *node
	value float64 // of a constant, which has no node until an operation needs one
}

// Scalar is an [Expr], a float64 or an int.
type Scalar = any

// Const returns a constant.
func Const(value float64) Expr { return Expr{value: value} }

// Errorf returns an expression that makes any function built from it fail with the given message.
func Errorf(format string, args ...any) Expr {
	return Expr{node: &node{err: fmt.Errorf(format, args...)}}
}

// Err returns the first mistake made in building x, if any.
func (x Expr) Err() error {
	if x.node == nil {
		return nil
	}
	return x.node.err
}

func (x Expr) is(value float64) bool { return x.node == nil && x.value == value }

func toExpr(s Scalar) Expr {
	switch v := s.(type) {
	case Expr:
		return v
	case float64:
		return Const(v)
	case int:
		return Const(float64(v))
	}
	return Errorf("an operand must be a graph.Expr, a float64 or an int, not %T", s)
}

// Add returns x + y.
func (x Expr) Add(y Scalar) Expr { return apply(opAdd, x, y) }

// Sub returns x − y.
func (x Expr) Sub(y Scalar) Expr { return apply(opSub, x, y) }

// Mul returns x·y. A product with the constant 0 is 0, whatever the other factor.
func (x Expr) Mul(y Scalar) Expr { return apply(opMul, x, y) }

// Div returns x/y.
func (x Expr) Div(y Scalar) Expr { return apply(opDiv, x, y) }

// Neg returns −x.
func (x Expr) Neg() Expr { return apply(opNeg, x) }

// Square returns x².
func (x Expr) Square() Expr { return x.Mul(x) }

// Pow returns x to the power y. Small whole powers become products.
func (x Expr) Pow(y Scalar) Expr {
	const longestProduct = 16
	e := toExpr(y)
	n := int(e.value)
	switch {
	case e.node != nil || x.Err() != nil || e.value != math.Trunc(e.value) || math.Abs(e.value) > longestProduct:
		return apply(opPow, x, e)
	case n < 0:
		return Const(1).Div(x.Pow(-n))
	case n == 0:
		return Const(1)
	case n%2 == 0:
		return x.Pow(n / 2).Square()
	}
	return x.Pow(n - 1).Mul(x)
}

// Less is 1 where x < y and 0 elsewhere. Like every comparison, it has no gradient.
func (x Expr) Less(y Scalar) Expr { return apply(opLess, x, y) }

// LessEq is 1 where x ≤ y and 0 elsewhere.
func (x Expr) LessEq(y Scalar) Expr { return apply(opLessEq, x, y) }

// Greater is 1 where x > y and 0 elsewhere.
func (x Expr) Greater(y Scalar) Expr { return apply(opLess, y, x) }

// GreaterEq is 1 where x ≥ y and 0 elsewhere.
func (x Expr) GreaterEq(y Scalar) Expr { return apply(opLessEq, y, x) }

// Equal is 1 where x = y and 0 elsewhere.
func (x Expr) Equal(y Scalar) Expr { return apply(opEqual, x, y) }
