package onnx

import (
	"math"
	"sync"

	"github.com/steinmpc/steinmpc/graph"
)

type activation = func(c *call, x graph.Expr) graph.Expr

func plain(f func(graph.Scalar) graph.Expr) activation {
	return func(_ *call, x graph.Expr) graph.Expr { return f(x) }
}

var activations = map[string]activation{
	"Tanh": plain(graph.Tanh), "Sigmoid": plain(graph.Sigmoid), "Softplus": plain(graph.Softplus), "Abs": plain(graph.Abs), "Sqrt": plain(graph.Sqrt),
	"Exp": plain(graph.Exp), "Log": plain(graph.Log), "Sin": plain(graph.Sin), "Cos": plain(graph.Cos), "Sign": plain(graph.Sign),

	"Neg":        func(_ *call, x graph.Expr) graph.Expr { return x.Neg() },
	"Reciprocal": func(_ *call, x graph.Expr) graph.Expr { return graph.Const(1).Div(x) },
	"Erf":        func(_ *call, x graph.Expr) graph.Expr { return erf(x) },
	"Relu":       func(_ *call, x graph.Expr) graph.Expr { return graph.Max(0, x) }, // At 0 the slope is 0, as in PyTorch.
	"LeakyRelu":  func(c *call, x graph.Expr) graph.Expr { return rectified(x, x.Mul(c.number("alpha", 0.01))) },
	"Elu": func(c *call, x graph.Expr) graph.Expr {
		return rectified(x, graph.Exp(x).Sub(1).Mul(c.number("alpha", 1)))
	},
	"Softsign":  func(_ *call, x graph.Expr) graph.Expr { return x.Div(graph.Abs(x).Add(1)) },
	"Mish":      func(_ *call, x graph.Expr) graph.Expr { return x.Mul(graph.Tanh(graph.Softplus(x))) },
	"Swish":     func(c *call, x graph.Expr) graph.Expr { return x.Mul(graph.Sigmoid(x.Mul(c.number("alpha", 1)))) },
	"HardSwish": func(_ *call, x graph.Expr) graph.Expr { return x.Mul(graph.Clamp(x.Div(6).Add(0.5), 0, 1)) },
	"HardSigmoid": func(c *call, x graph.Expr) graph.Expr {
		return graph.Clamp(x.Mul(c.exact("alpha", 0.2, 1.0/6)).Add(c.number("beta", 0.5)), 0, 1)
	},
	"Celu": func(c *call, x graph.Expr) graph.Expr {
		return rectified(x, graph.Exp(x.Div(c.number("alpha", 1))).Sub(1).Mul(c.number("alpha", 1)))
	},
	"Selu": func(c *call, x graph.Expr) graph.Expr {
		const alpha, gamma = 1.6732632423543772, 1.0507009873554805
		return rectified(x, graph.Exp(x).Sub(1).Mul(c.exact("alpha", alpha, alpha))).Mul(c.exact("gamma", gamma, gamma))
	},
	"Gelu": func(c *call, x graph.Expr) graph.Expr {
		if c.texts["approximate"] == "tanh" {
			return x.Mul(0.5).Mul(graph.Tanh(x.Add(x.Square().Mul(x).Mul(0.044715)).Mul(math.Sqrt(2 / math.Pi))).Add(1))
		}
		return x.Mul(0.5).Mul(erf(x.Mul(1 / math.Sqrt2)).Add(1))
	},
}

// exact is an attribute, or a well-known number if the attribute is that in float32.
func (c *call) exact(name string, otherwise, known float64) float64 {
	if given := c.number(name, otherwise); float32(given) != float32(known) {
		return given
	}
	return known
}

func rectified(x, negative graph.Expr) graph.Expr { return graph.Select(x.Greater(0), x, negative) }

// erf is 1 − exp(−x²)·(a Chebyshev series in 4/(2 + x) − 1) for x ≥ 0, to about 1e-14.
func erf(x graph.Expr) graph.Expr {
	size := graph.Select(x.Less(0), x, x.Neg()).Neg()
	u := graph.Const(4).Div(size.Add(2)).Sub(1)
	var next, after graph.Expr
	series, twice := erfSeries(), u.Mul(2)
	for k := len(series) - 1; k > 0; k-- {
		next, after = next.Mul(twice).Add(graph.Const(series[k]).Sub(after)), next
	}
	y := graph.Const(1).Sub(graph.Exp(size.Square().Neg()).Mul(next.Mul(u).Add(graph.Const(series[0] / 2).Sub(after))))
	return graph.Select(x.Less(0), y.Neg(), y)
}

var erfSeries = sync.OnceValue(func() []float64 {
	const terms, nodes = 24, 64
	series := make([]float64, terms)
	for i := range nodes {
		angle := math.Pi * (float64(i) + 0.5) / nodes
		x := 4/(math.Cos(angle)+1) - 2
		scaled := math.Exp(x*x) * math.Erfc(x)
		if x > 4 { // There a continued fraction is more exact, and cannot overflow.
			scaled = x
			for k := 60.0; k > 0; k-- {
				scaled = x + k/2/scaled
			}
			scaled = 1 / (scaled * math.SqrtPi)
		}
		for k := range series {
			series[k] += 2.0 / nodes * scaled * math.Cos(float64(k)*angle)
		}
	}
	return series
})

// arithmetic has the operators of several tensors that broadcast. One with no arity takes any number.
var arithmetic = map[string]struct {
	arity   int
	formula func(x graph.Vec) graph.Expr
}{
	"Add": {2, folded(graph.Expr.Add)}, "Sub": {2, folded(graph.Expr.Sub)}, "Mul": {2, folded(graph.Expr.Mul)}, "Div": {2, folded(graph.Expr.Div)},
	"Pow": {2, folded(graph.Expr.Pow)}, "Equal": {2, folded(graph.Expr.Equal)}, "Sum": {0, graph.Vec.Sum}, "Min": {0, least}, "Max": {0, most},
	"Less": {2, folded(graph.Expr.Less)}, "LessOrEqual": {2, folded(graph.Expr.LessEq)},
	"Greater": {2, folded(graph.Expr.Greater)}, "GreaterOrEqual": {2, folded(graph.Expr.GreaterEq)},

	"PRelu": {2, func(x graph.Vec) graph.Expr { return rectified(x[0], x[0].Mul(x[1])) }},
	"Where": {3, func(x graph.Vec) graph.Expr { return graph.Select(x[0], x[1], x[2]) }},
}

var (
	least = folded(func(x graph.Expr, y graph.Scalar) graph.Expr { return graph.Min(x, y) })
	most  = folded(func(x graph.Expr, y graph.Scalar) graph.Expr { return graph.Max(x, y) })
)

func folded(f func(graph.Expr, graph.Scalar) graph.Expr) func(graph.Vec) graph.Expr {
	return func(x graph.Vec) graph.Expr {
		result := x[0]
		for _, next := range x[1:] {
			result = f(result, next)
		}
		return result
	}
}

func (c *call) arithmetic() tensor {
	operator := arithmetic[c.operator]
	require(len(c.in) > 0 && len(c.in) <= 100 && (operator.arity == 0 || operator.arity == len(c.in)), "it has %d inputs", len(c.in))
	for i := range c.in {
		c.input(i)
	}
	y := combine(operator.formula, c.in...)
	if y.whole = c.in[len(c.in)-1].whole && (c.in[0].whole || c.operator == "Where"); y.whole && c.operator == "Div" {
		y.values = y.values.Map(truncated)
	}
	return y
}

func truncated(x graph.Scalar) graph.Expr { return graph.Sign(x).Mul(graph.Floor(graph.Abs(x))) }
