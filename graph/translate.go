package graph

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Gorgonia's op types are private, so they are recognised by how they print.

var foreignUnary = map[string]func(Scalar) Expr{
	"abs": Abs, "sign": Sign, "floor": Floor, "sin": Sin, "cos": Cos, "exp": Exp, "ln": Log,
	"sqrt": Sqrt, "tanh": Tanh, "sigmoid": Sigmoid, "softplus": Softplus,
	"ceil":    func(x Scalar) Expr { return Floor(toExpr(x).Neg()).Neg() },
	"log2":    func(x Scalar) Expr { return Log(x).Mul(math.Log2E) },
	"neg":     func(x Scalar) Expr { return toExpr(x).Neg() },
	"square":  func(x Scalar) Expr { return toExpr(x).Pow(2) },
	"cube":    func(x Scalar) Expr { return toExpr(x).Pow(3) },
	"inv":     func(x Scalar) Expr { return toExpr(x).Pow(-1) },
	"invSqrt": func(x Scalar) Expr { return Sqrt(x).Pow(-1) },
	"log1p":   func(x Scalar) Expr { return log1p(toExpr(x)) },
	"expm1":   func(x Scalar) Expr { return apply(opExpm1, x) },
}

var foreignBinary = map[string]func(Expr, Scalar) Expr{
	"+": Expr.Add, "-": Expr.Sub, "⊙": Expr.Mul, "÷": Expr.Div, "^": Expr.Pow,
	"<": Expr.Less, ">": Expr.Greater, "<=": Expr.LessEq, ">=": Expr.GreaterEq, "==": Expr.Equal,
	"!=": func(x Expr, y Scalar) Expr { return Const(1).Sub(x.Equal(y)) },
}

func smaller(x Expr, y Scalar) Expr { return Min(x, y) }
func larger(x Expr, y Scalar) Expr  { return Max(x, y) }

// translate returns the elements of one of Gorgonia's own nodes, or nil if its op is unknown.
func translate(n *gorgonia.Node, children gorgonia.Nodes, x []Vec) Vec {
	text := n.Op().String()
	switch strings.TrimPrefix(fmt.Sprintf("%T", n.Op()), "*") {
	case "gorgonia.elemUnaryOp":
		if f := foreignUnary[text]; f != nil {
			return x[0].Map(f)
		}
	case "gorgonia.elemBinOp":
		if f := foreignBinary[strings.Fields(text)[0]]; f != nil {
			return broadcast(x[0], x[1], f)
		}
	case "gorgonia.minBetween":
		return broadcast(x[0], x[1], smaller)
	case "gorgonia.maxBetween":
		return broadcast(x[0], x[1], larger)
	case "gorgonia.linAlgBinOp":
		return product(strings.Fields(text), children, x)
	case "gorgonia.sumOp":
		return reduceAxes(text, children[0].Shape(), x[0], Expr.Add)
	case "gorgonia.maxOp":
		return reduceAxes(text, children[0].Shape(), x[0], larger)
	case "gorgonia.reshapeOp", "gorgonia.Iop":
		return x[0]
	case "gorgonia.sliceOp":
		if slices.Max(children[0].Shape()) > 256 {
			return Fill(sizeOf(n), Errorf("Gorgonia confuses slices 256 apart: import the whole tensor and slice the Vec"))
		}
		return rearranged(n.Op(), children, x)
	case "gorgonia.transposeOp", "gorgonia.concatOp":
		return rearranged(n.Op(), children, x)
	case "gorgonia.repeatOp":
		return rearranged(n.Op(), children[:1], x[:1], gorgonia.NewF64(x[1][0].value))
	case "gorgonia.sizeOp":
		if size, err := strconv.Atoi(strings.TrimPrefix(text, "SizeOf=")); err == nil {
			return Consts(float64(size))
		}
	}
	return nil
}

func broadcast(v, w Vec, f func(Expr, Scalar) Expr) Vec {
	return generate(max(len(v), len(w)), func(i int) Expr { return f(v[i%len(v)], w[i%len(w)]) })
}

// product translates an op that prints as, for example, "Aᵀ × b".
func product(words []string, children gorgonia.Nodes, x []Vec) Vec {
	matrix := func(i, columns int) Mat { return slices.Collect(slices.Chunk(x[i], columns)) }
	operand := func(i int, word string) Mat {
		if strings.HasPrefix(word, "b") {
			return matrix(i, 1)
		}
		m := matrix(i, len(x[i])/children[i].Shape()[0])
		if strings.HasSuffix(word, "ᵀ") {
			return m.T()
		}
		return m
	}
	switch words[1] {
	case "⋅":
		return Vec{x[0].Dot(x[1])}
	case "⊗":
		return slices.Concat(matrix(0, 1).Mul(Mat{x[1]})...)
	case "×":
		return slices.Concat(operand(0, words[0]).Mul(operand(1, words[2]))...)
	}
	return nil
}

// reduceAxes translates an op that prints its axes as, for example, "Σ[0 1]".
func reduceAxes(text string, shape tensor.Shape, x Vec, combine func(Expr, Scalar) Expr) Vec {
	_, list, _ := strings.Cut(strings.TrimSuffix(text, "]"), "[")
	axes := strings.Fields(list)
	var result Vec
	for i, element := range x {
		at, stride, rest := 0, 1, i
		for axis, length := range slices.Backward(shape) {
			if !slices.Contains(axes, strconv.Itoa(axis)) {
				at += rest % length * stride
				stride *= length
			}
			rest /= length
		}
		if at == len(result) {
			result = append(result, element)
		} else {
			result[at] = combine(result[at], element)
		}
	}
	return result
}

// rearranged translates an op that only moves elements, by running it on their indices.
func rearranged(op gorgonia.Op, children gorgonia.Nodes, x []Vec, extra ...gorgonia.Value) (result Vec) {
	defer func() {
		if recover() != nil {
			result = nil
		}
	}()
	var all Vec
	var inputs []gorgonia.Value
	for i, child := range children {
		positions := make([]float64, len(x[i]))
		for j := range positions {
			positions[j] = float64(len(all) + j)
		}
		all = append(all, x[i]...)
		inputs = append(inputs, tensor.New(tensor.WithShape(child.Shape()...), tensor.WithBacking(positions)))
	}
	moved, err := op.Do(append(inputs, extra...)...)
	if err != nil {
		return nil
	}
	for _, position := range floatsOf(moved) {
		result = append(result, all[int(position)])
	}
	return result
}
