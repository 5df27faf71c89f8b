package onnx

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

var layers = map[string]func(*call) tensor{
	"MatMul": func(c *call) tensor { return c.product(false) },
	"Gemm": func(c *call) tensor {
		require(c.number("transA", 0) == 0, "its first factor is transposed")
		alpha, beta := c.number("alpha", 1), c.number("beta", 1)
		return combine(func(x graph.Vec) graph.Expr { return x[0].Mul(alpha).Add(x[1].Mul(beta)) }, c.product(c.number("transB", 0) != 0), c.inputOr(2, 0))
	},
	"Clip": func(c *call) tensor {
		low, high := c.inputOr(1, c.number("min", math.Inf(-1))), c.inputOr(2, c.number("max", math.Inf(1)))
		return combine(func(x graph.Vec) graph.Expr { return graph.Clamp(x[0], x[1], x[2]) }, c.input(0), low, high)
	},
	"Softmax": func(c *call) tensor {
		axis := c.input(0).axis(int(c.number("axis", -1)))
		powers := combine(func(x graph.Vec) graph.Expr { return graph.Exp(x[0].Sub(graph.StopGradient(x[1]))) }, c.in[0], c.in[0].reduce(axis, most))
		return combine(arithmetic["Div"].formula, powers, powers.reduce(axis, graph.Vec.Sum))
	},
	"LayerNormalization": func(c *call) tensor {
		return c.normalised(combine(arithmetic["Sub"].formula, c.input(0), c.meanFromAxis(c.input(0))))
	},
	"RMSNormalization": func(c *call) tensor { return c.normalised(c.input(0)) },
	"BatchNormalization": func(c *call) tensor {
		require(c.number("training_mode", 0) == 0 && len(c.outputs) == 1 && len(c.input(0).shape) == 2, "it is for training, or for no batch of vectors; call eval() before exporting")
		return combine(func(x graph.Vec) graph.Expr {
			return x[0].Sub(x[3]).Mul(x[1].Div(graph.Sqrt(x[4].Add(c.number("epsilon", 1e-5))))).Add(x[2])
		}, c.input(0), c.input(1), c.input(2), c.input(3), c.input(4))
	},
	"ReduceMean": func(c *call) tensor { return c.reduced(mean) },
	"ReduceSum":  func(c *call) tensor { return c.reduced(graph.Vec.Sum) },
	"ReduceL2":   func(c *call) tensor { return c.reduced(graph.Vec.Norm) },
}

func (n *node) isProduct() bool { return n.operator == "MatMul" || n.operator == "Gemm" }

// product multiplies each row of the first input by the second, which is weights.
func (c *call) product(transposed bool) tensor {
	x, w := c.input(0), c.input(1)
	shape := slices.Clone(x.shape[:max(0, len(x.shape)-1)])
	if len(w.shape) == 1 {
		w.shape, transposed = []int{1, w.shape[0]}, true
	}
	require(w.fixed && len(w.shape) == 2 && len(w.values) > 0 && len(x.shape) > 0, "its second factor must be a matrix of weights")
	if !transposed {
		w.shape = []int{w.shape[1], w.shape[0]}
	}
	results, columns := w.shape[0], w.shape[1]
	require(x.shape[len(x.shape)-1] == columns, "the shapes %v and %v do not fit", x.shape, c.in[1].shape)
	require(len(x.values)/columns*results <= mostValues, "%w", errTooLarge)
	if c.weights == nil || len(c.weights.Values()) != len(w.values) {
		values := w.values.Values()
		for k := 0; k < len(values) && !transposed; k++ {
			values[k] = w.values[k%columns*results+k/columns:][:1].Values()[0]
		}
		c.weights = graph.NewWeights(c.inputs[1], columns, values)
	}
	if len(c.in[1].shape) == 2 {
		shape = append(shape, results)
	}
	y := tensor{shape: shape}
	for row := range slices.Chunk(x.values, columns) {
		y.values = append(y.values, c.g.Product(c.weights, row)...)
	}
	c.fixed = false // Even from constants, a product is an operation.
	return y.reshaped(shape)
}

func mean(x graph.Vec) graph.Expr { return x.Sum().Div(len(x)) }

// meanFromAxis is over the node's axis and all after it.
func (c *call) meanFromAxis(t tensor) tensor {
	for axis := t.axis(int(c.number("axis", -1))); axis < len(t.shape); axis++ {
		t = t.reduce(axis, mean)
	}
	return t
}

func (c *call) normalised(t tensor) tensor {
	squares := c.meanFromAxis(combine(func(x graph.Vec) graph.Expr { return x[0].Square() }, t))
	return combine(func(x graph.Vec) graph.Expr {
		return x[0].Mul(graph.Const(1).Div(graph.Sqrt(x[1].Add(c.number("epsilon", 1e-5))))).Mul(x[2]).Add(x[3])
	}, t, squares, c.input(1), c.inputOr(2, 0))
}

func (c *call) reduced(formula func(graph.Vec) graph.Expr) tensor {
	t, axes := c.input(0), c.list("axes", 1)
	if axes == nil && c.number("noop_with_empty_axes", 0) == 0 {
		axes = span(0, len(t.shape), 1)
	}
	require(len(axes) <= mostAxes, "it has %d axes", len(axes))
	for _, axis := range axes {
		t = t.reduce(t.axis(axis), formula)
	}
	if c.number("keepdims", 1) == 0 && axes != nil {
		return t.squeezed(axes)
	}
	return t
}
