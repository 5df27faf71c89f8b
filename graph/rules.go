package graph

import "math"

// The values of [Operation.Op].
const (
	opInput       = "input"
	opConst       = "const"
	opParam       = "param"
	opPlaceholder = "placeholder" // a loop's variable, while its body is built
	opAdd         = "add"
	opSub         = "sub"
	opMul         = "mul"
	opChain       = "chain" // adjoint × partial derivative, which is 0 wherever the adjoint is
	opDiv         = "div"
	opNeg         = "neg"
	opPow         = "pow"
	opSqrt        = "sqrt"
	opExp         = "exp"
	opExpm1       = "expm1"
	opLog         = "log"
	opSin         = "sin"
	opCos         = "cos"
	opAtan2       = "atan2"
	opTanh        = "tanh"
	opAbs         = "abs"
	opFloor       = "floor"
	opRound       = "round"
	opMin         = "min"
	opMax         = "max"
	opLess        = "less"
	opLessEq      = "lesseq"
	opEqual       = "equal"
	opSelect      = "select"
	opRandom0     = "random0"
	opRandom1     = "random1"
	opStop        = "stop" // its operand, with no gradient
	opLookup      = "lookup"
	opLoop        = "loop"
	opCall        = "call"
	opProduct     = "product"
	opElement     = "element"
	opPack        = "pack"
)

// rule defines a scalar operation: its value, and what the adjoint dy of its result y adds to each operand's.
// An operation with no pullback is piecewise constant.
type rule struct {
	value    func(a, b, c float64) float64
	pullback func(x Vec, y, dy Expr) Vec
}

var rules map[string]rule

func init() { // Not an initialiser, because the rules build expressions, which reads the rules.
	product := func(x Vec, _, dy Expr) Vec { return Vec{chain(dy, x[1]), chain(dy, x[0])} }
	rules = map[string]rule{
		opAdd: {func(a, b, _ float64) float64 { return a + b }, func(_ Vec, _, dy Expr) Vec { return Vec{dy, dy} }},
		opSub: {func(a, b, _ float64) float64 { return a - b }, func(_ Vec, _, dy Expr) Vec { return Vec{dy, dy.Neg()} }},
		opNeg: {func(a, _, _ float64) float64 { return -a }, func(_ Vec, _, dy Expr) Vec { return Vec{dy.Neg()} }},
		opMul: {func(a, b, _ float64) float64 { return a * b }, product},

		opChain: {func(a, b, _ float64) float64 { return pick(a == 0, 0, a*b) }, product},
		opDiv: twoOperands(func(a, b float64) float64 { return a / b }, func(_, b, y Expr) (Expr, Expr) {
			inverse := Const(1).Div(b)
			return inverse, y.Mul(inverse).Neg()
		}),
		opPow: twoOperands(math.Pow, powPartials),
		opAtan2: twoOperands(math.Atan2, func(y, x, _ Expr) (Expr, Expr) {
			inverse := inverseOrZero(x.Square().Add(y.Square()))
			return x.Mul(inverse), y.Mul(inverse).Neg()
		}),

		opSqrt:  oneOperand(math.Sqrt, func(_, y Expr) Expr { return inverseOrZero(y.Add(y)) }),
		opExp:   oneOperand(math.Exp, func(_, y Expr) Expr { return y }),
		opExpm1: oneOperand(math.Expm1, func(x, _ Expr) Expr { return Exp(x) }),
		opLog:   oneOperand(math.Log, func(x, _ Expr) Expr { return Const(1).Div(x) }),
		opSin:   oneOperand(math.Sin, func(x, _ Expr) Expr { return Cos(x) }),
		opCos:   oneOperand(math.Cos, func(x, _ Expr) Expr { return Sin(x).Neg() }),
		opTanh:  oneOperand(math.Tanh, func(_, y Expr) Expr { return Const(1).Sub(y.Square()) }),
		opAbs:   oneOperand(math.Abs, func(x, _ Expr) Expr { return Sign(x) }),

		opMin: {
			func(a, b, _ float64) float64 { return min(a, b) },
			func(x Vec, _, dy Expr) Vec { return route(x[0].LessEq(x[1]), dy) },
		},
		opMax: {
			func(a, b, _ float64) float64 { return max(a, b) },
			func(x Vec, _, dy Expr) Vec { return route(x[1].LessEq(x[0]), dy) },
		},
		opSelect: {
			func(c, a, b float64) float64 { return pick(c != 0, a, b) },
			func(x Vec, _, dy Expr) Vec { return append(Vec{{}}, route(x[0], dy)...) },
		},

		opStop:    {value: func(a, _, _ float64) float64 { return a }},
		opFloor:   {value: func(a, _, _ float64) float64 { return math.Floor(a) }},
		opRound:   {value: func(a, _, _ float64) float64 { return math.RoundToEven(a) }},
		opLess:    {value: func(a, b, _ float64) float64 { return pick(a < b, 1, 0) }},
		opLessEq:  {value: func(a, b, _ float64) float64 { return pick(a <= b, 1, 0) }},
		opEqual:   {value: func(a, b, _ float64) float64 { return pick(a == b, 1, 0) }},
		opRandom0: {value: func(key, a, b float64) float64 { return philox(key, a, b)[0] }},
		opRandom1: {value: func(key, a, b float64) float64 { return philox(key, a, b)[1] }},
	}
}

func oneOperand(value func(float64) float64, slope func(x, y Expr) Expr) rule {
	return rule{
		func(a, _, _ float64) float64 { return value(a) },
		func(x Vec, y, dy Expr) Vec { return Vec{chain(dy, slope(x[0], y))} },
	}
}

func twoOperands(value func(a, b float64) float64, partials func(a, b, y Expr) (Expr, Expr)) rule {
	return rule{
		func(a, b, _ float64) float64 { return value(a, b) },
		func(x Vec, y, dy Expr) Vec {
			da, db := partials(x[0], x[1], y)
			return Vec{chain(dy, da), chain(dy, db)}
		},
	}
}

func powPartials(x, p, y Expr) (dx, dp Expr) {
	vertical := x.Equal(0).Mul(p.Less(1))
	return Select(vertical, 0, p.Mul(x.Pow(p.Sub(1)))), Select(x.Greater(0), y.Mul(Log(x)), 0)
}

func chain(adjoint, partial Expr) Expr { return apply(opChain, adjoint, partial) }

func inverseOrZero(x Expr) Expr { return Select(x.Equal(0), 0, Const(1).Div(x)) }

// route sends an adjoint to the first of two operands or to the second.
func route(first, dy Expr) Vec { return Vec{Select(first, dy, 0), Select(first, 0, dy)} }

func pick(condition bool, then, otherwise float64) float64 {
	if condition {
		return then
	}
	return otherwise
}
