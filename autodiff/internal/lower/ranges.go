package lower

import (
	"math"

	"github.com/steinmpc/steinmpc/graph"
)

// span holds all the values that an operation can have.
type span struct{ low, high float64 }

// anything is NaN, so that no comparison with it holds.
var anything = span{math.NaN(), math.NaN()}

// spanOf follows random numbers through sums and products, so that the logarithm and the sine that make them Gaussian
// can leave out their special cases.
func spanOf(f *graph.Function, i, depth int) span {
	switch op := f.Operations[i]; {
	case op.Op == "const":
		return span{op.Value, op.Value}
	case op.Op == "random0" || op.Op == "random1":
		return span{0, 1 << 32}
	case depth > 0 && (op.Op == "add" || op.Op == "mul"):
		a, b := spanOf(f, op.Args[0], depth-1), spanOf(f, op.Args[1], depth-1)
		if op.Op == "add" {
			return span{a.low + b.low, a.high + b.high}
		}
		if a.low >= 0 && b.low >= 0 {
			return span{a.low * b.low, a.high * b.high}
		}
	}
	return anything
}

// within reports whether an operation's first operand is sure to lie in a range.
func (c *call) within(op graph.Operation, low, high float64) bool {
	s := spanOf(c.f, op.Args[0], 2)
	return s.low >= low && s.high <= high
}
