package portable

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// Each primitive has a loop to itself, because a call for every sample would cost more than the arithmetic.

func compute(s *step, y []float64) {
	switch len(s.in) {
	case 0:
		fill(y, math.Float64frombits(s.Bits))
	case 1:
		unary(s.Op, s.Bits&63, y, s.in[0][:])
	case 2:
		binary(s.Op, y, s.in[0][:], s.in[1][:])
	case 3:
		ternary(s.Op, y, s.in[0][:], s.in[1][:], s.in[2][:])
	default:
		choose(s.Op, y, s.in[0][:], s.in[1][:], s.in[2][:], s.in[3][:])
	}
}

func fill(y []float64, x float64) {
	for i := range y {
		y[i] = x
	}
}

func bits(x float64) uint64   { return math.Float64bits(x) }
func number(x uint64) float64 { return math.Float64frombits(x) }

func pick(condition bool, then, otherwise float64) float64 {
	chosen, other := bits(otherwise), bits(then) // Integers are chosen without a branch.
	if condition {
		chosen = other
	}
	return number(chosen)
}

func far(f func(float64) float64, near, angle float64) float64 {
	if math.Abs(angle) > program.FarAngle {
		return f(angle)
	}
	return near
}

func unary(op program.Op, distance uint64, y, a []float64) {
	a = a[:len(y)]
	switch op {
	case program.Sqrt:
		for i := range y {
			y[i] = math.Sqrt(a[i])
		}
	case program.Round:
		for i := range y {
			y[i] = math.RoundToEven(a[i])
		}
	case program.Floor:
		for i := range y {
			y[i] = math.Floor(a[i])
		}
	case program.ShiftLeft:
		for i := range y {
			y[i] = number(bits(a[i]) << distance)
		}
	case program.ShiftRight:
		for i := range y {
			y[i] = number(bits(a[i]) >> distance)
		}
	}
}

func binary(op program.Op, y, a, b []float64) {
	a, b = a[:len(y)], b[:len(y)]
	switch op {
	case program.Add:
		for i := range y {
			y[i] = a[i] + b[i]
		}
	case program.Sub:
		for i := range y {
			y[i] = a[i] - b[i]
		}
	case program.Mul:
		for i := range y {
			y[i] = a[i] * b[i]
		}
	case program.Div:
		for i := range y {
			y[i] = a[i] / b[i]
		}
	case program.Min:
		for i := range y {
			y[i] = pick(a[i] < b[i], a[i], b[i])
		}
	case program.Max:
		for i := range y {
			y[i] = pick(a[i] > b[i], a[i], b[i])
		}
	case program.FarSin:
		for i := range y {
			y[i] = far(math.Sin, a[i], b[i])
		}
	case program.FarCos:
		for i := range y {
			y[i] = far(math.Cos, a[i], b[i])
		}
	default:
		bitwise(op, y, a, b)
	}
}

func bitwise(op program.Op, y, a, b []float64) {
	a, b = a[:len(y)], b[:len(y)]
	switch op {
	case program.And:
		for i := range y {
			y[i] = number(bits(a[i]) & bits(b[i]))
		}
	case program.Or:
		for i := range y {
			y[i] = number(bits(a[i]) | bits(b[i]))
		}
	case program.Xor:
		for i := range y {
			y[i] = number(bits(a[i]) ^ bits(b[i]))
		}
	case program.IntAdd:
		for i := range y {
			y[i] = number(bits(a[i]) + bits(b[i]))
		}
	case program.IntSub:
		for i := range y {
			y[i] = number(bits(a[i]) - bits(b[i]))
		}
	case program.MulLow:
		for i := range y {
			y[i] = number((bits(a[i]) & math.MaxUint32) * (bits(b[i]) & math.MaxUint32))
		}
	}
}

func ternary(op program.Op, y, a, b, c []float64) {
	a, b, c = a[:len(y)], b[:len(y)], c[:len(y)]
	switch op {
	case program.MulAdd:
		for i := range y {
			y[i] = math.FMA(a[i], b[i], c[i])
		}
	case program.MulSub:
		for i := range y {
			y[i] = math.FMA(a[i], b[i], -c[i])
		}
	case program.SubMul:
		for i := range y {
			y[i] = math.FMA(-a[i], b[i], c[i])
		}
	case program.Guard:
		copy(y, a)
	}
}

func choose(op program.Op, y, a, b, c, d []float64) {
	a, b, c, d = a[:len(y)], b[:len(y)], c[:len(y)], d[:len(y)]
	switch op {
	case program.IfLess:
		for i := range y {
			y[i] = pick(a[i] < b[i], c[i], d[i])
		}
	case program.IfLessEq:
		for i := range y {
			y[i] = pick(a[i] <= b[i], c[i], d[i])
		}
	case program.IfEqual:
		for i := range y {
			y[i] = pick(a[i] == b[i], c[i], d[i])
		}
	}
}
