// Package lower turns graph functions into programs.
package lower

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/autodiff/internal/vmath"
	"github.com/steinmpc/steinmpc/graph"
)

type value = program.Value

// Operand produces a value when it is first needed, so that a load does not hold a register for long.
type Operand func() program.Value

// Ready returns values as operands.
func Ready(values []program.Value) []Operand {
	operands := make([]Operand, len(values))
	for i, v := range values {
		operands[i] = func() value { return v }
	}
	return operands
}

// Lowering builds one program from any number of functions.
type Lowering struct {
	vmath.Math
	Bindings
}

// New starts an empty program.
func New(p program.Precision) *Lowering {
	l := &Lowering{Math: vmath.Math{Builder: program.NewBuilder(p)}, Bindings: Bindings{precision: p}}
	l.Bind(program.Array{Name: "scalars"}, nil)
	return l
}

// call is one use of a function.
type call struct {
	*Lowering
	f       *graph.Function
	values  []Operand
	packed  map[int][]Operand // the results of loops, calls and products
	readers []int
}

// Function adds f's operations and returns its outputs. If done is set, it gets each output as soon as it exists.
func (l *Lowering) Function(f *graph.Function, inputs []Operand, done func(output int, v program.Value)) []program.Value {
	c := call{l, f, slices.Clone(inputs), map[int][]Operand{}, make([]int, len(f.Operations))}
	outputs := map[int][]int{}
	for k, i := range f.Outputs {
		c.readers[i]++
		outputs[i] = append(outputs[i], k)
	}
	for _, op := range f.Operations {
		for _, i := range op.Args {
			c.readers[i]++
		}
	}
	results := make([]value, len(f.Outputs))
	for i, op := range f.Operations {
		if i >= f.Inputs {
			c.values = append(c.values, c.operand(i, op))
		}
		for _, k := range outputs[i] {
			if results[k] = c.values[i](); done != nil {
				done(k, results[k])
			}
		}
	}
	return results
}

// operand is nil for an operation with several results, since only elements read that.
func (c *call) operand(i int, op graph.Operation) Operand {
	switch op.Op {
	case "element":
		return c.packed[op.Args[0]][op.Index]
	case "loop":
		c.packed[i] = Ready(c.loop(op.Loop, c.args(op)))
	case "call":
		c.packed[i] = Ready(c.Call(op.Call, c.args(op)))
	case "product":
		factors := make([]Operand, len(op.Args))
		for k, arg := range op.Args {
			factors[k] = c.values[arg]
		}
		c.packed[i] = c.product(op, factors)
	default:
		v := c.operation(op)
		return func() value { return v }
	}
	return nil
}

func (c *call) args(op graph.Operation) []value {
	values := make([]value, len(op.Args))
	for k, i := range op.Args {
		values[k] = c.values[i]()
	}
	return values
}

var (
	primitives  = map[string]program.Op{"mul": program.Mul, "div": program.Div, "sqrt": program.Sqrt, "floor": program.Floor, "round": program.Round}
	comparisons = map[string]program.Op{"less": program.IfLess, "lesseq": program.IfLessEq, "equal": program.IfEqual}
	expansions  = map[string]func(vmath.Math, value) value{
		"neg": vmath.Math.Neg, "abs": vmath.Math.Abs, "exp": vmath.Math.Exp, "expm1": vmath.Math.Expm1,
		"log": vmath.Math.Log, "tanh": vmath.Math.Tanh,
		"sin": func(m vmath.Math, x value) value { sin, _ := m.SinCos(x); return sin },
		"cos": func(m vmath.Math, x value) value { _, cos := m.SinCos(x); return cos },
	}
)

func (c *call) operation(op graph.Operation) value {
	x := c.args(op)
	if primitive, ok := primitives[op.Op]; ok {
		return c.Do(primitive, x...)
	}
	if comparison, ok := comparisons[op.Op]; ok {
		return c.Do(comparison, x[0], x[1], c.Const(1), c.Const(0))
	}
	if expand, ok := expansions[op.Op]; ok {
		m := c.Math
		m.Ordinary = c.within(op, 0x1p-60, 0x1p10) || op.Op != "log" && c.within(op, 0, 0x1p10)
		return expand(m, x[0])
	}
	switch op.Op {
	case "const":
		return c.Const(c.Precision.Constant(op.Value))
	case "stop":
		return x[0]
	case "param":
		return c.scalar(scalar{param: op.Param, index: op.Index})
	case "add":
		return c.fused(op, x, program.Add, program.MulAdd, program.MulAdd)
	case "sub":
		return c.fused(op, x, program.Sub, program.MulSub, program.SubMul)
	case "chain":
		return c.Do(program.IfEqual, x[0], c.Const(0), c.Const(0), c.Do(program.Mul, x...))
	case "min":
		return c.extreme(program.Min, op, x)
	case "max":
		return c.extreme(program.Max, op, x)
	case "select":
		return c.selection(c.f.Operations[op.Args[0]], x)
	case "pow":
		return c.Pow(x[0], x[1])
	case "atan2":
		return c.Atan2(x[0], x[1])
	case "random0":
		return c.Random(x[0], x[1], x[2])[0]
	case "random1":
		return c.Random(x[0], x[1], x[2])[1]
	case "lookup":
		index := c.Do(program.Min, c.Do(program.Max, x[0], c.Const(0)), c.scalar(scalar{table: op.Table, index: lastEntry}))
		return c.Gather(c.table(op.Table, program.Double), c.Index(index))
	}
	panic("lower: the graph package has an operation that this one lacks: " + op.Op)
}

// fused merges a sum with a product that nothing else reads.
func (c *call) fused(op graph.Operation, x []value, plain, productFirst, productSecond program.Op) value {
	for k, primitive := range []program.Op{productFirst, productSecond} {
		if product := c.f.Operations[op.Args[k]]; product.Op == "mul" && c.readers[op.Args[k]] == 1 {
			return c.Do(primitive, append(c.args(product), x[1-k])...)
		}
	}
	return c.Do(plain, x...)
}

// extreme passes on a NaN in either operand. The primitives do so only for the second.
func (c *call) extreme(primitive program.Op, op graph.Operation, x []value) value {
	for k, i := range op.Args {
		if limit := c.f.Operations[i]; limit.Op == "const" && !math.IsNaN(limit.Value) {
			return c.Do(primitive, x[k], x[1-k])
		}
	}
	return c.Do(program.IfEqual, x[0], x[0], c.Do(primitive, x...), x[0])
}

func (c *call) selection(condition graph.Operation, x []value) value {
	if comparison, ok := comparisons[condition.Op]; ok {
		return c.Do(comparison, append(c.args(condition), x[1], x[2])...)
	}
	return c.Do(program.IfEqual, x[0], c.Const(0), x[2], x[1])
}

// loop puts an optional loop inside another, of one pass or none.
func (l *Lowering) loop(loop *graph.Loop, args []value) []value {
	first, captured := args[:len(loop.Body.Outputs)], args[len(loop.Body.Outputs):]
	if !loop.Optional {
		return l.passes(loop, first, captured)
	}
	once := l.Do(program.IfEqual, args[len(args)-1], l.Const(0), l.Const(0), l.Const(1))
	return l.Loop(once, first, func(first []value) []value { return l.passes(loop, first, captured) })
}

func (l *Lowering) passes(loop *graph.Loop, first, captured []value) []value {
	count, columns := l.Const(float64(loop.Count)), 0
	row := program.Place{Depth: l.Depth() + 1}
	switch {
	case loop.Table != nil:
		count, columns = l.scalar(scalar{table: loop.Table, index: rowCount}), loop.Table.Columns()
		row.Array, row.Stride = l.table(loop.Table, l.Precision), columns
	case loop.Replay != nil:
		columns = len(loop.Replay.Outputs)
		row.Array, row.Row, row.Stride = l.replay(loop, captured[:loop.Replay.Inputs]), (loop.Count-1)*columns, -columns
		captured = captured[loop.Replay.Inputs:]
	}
	return l.Loop(count, first, func(carried []value) []value {
		inputs := Ready(carried)
		for column := range columns {
			at := row
			at.Row += column
			inputs = append(inputs, func() value { return l.Load(at) })
		}
		return l.Function(loop.Body, append(inputs, Ready(captured)...), nil)
	})
}

// replay runs a loop forwards again, and returns the array that holds the state before each pass.
func (l *Lowering) replay(loop *graph.Loop, args []value) int {
	n := len(loop.Replay.Outputs)
	history := l.Bind(program.Array{Name: "history", Rows: max(1, loop.Count*n), Tile: l.Precision.Tile()}, nil)
	l.Loop(l.Const(float64(loop.Count)), args[:n], func(state []value) []value {
		for i, v := range state {
			l.Store(program.Place{Array: history, Row: i, Stride: n, Depth: l.Depth()}, v)
		}
		return l.Function(loop.Replay, Ready(slices.Concat(state, args[n:])), nil)
	})
	return history
}
