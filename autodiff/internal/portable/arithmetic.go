package portable

import (
	"math"
	"unsafe"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// Each primitive has a loop to itself, because a call for every sample would cost more than the arithmetic.

func (s *step[T, W]) compute(n int, far float64) {
	y, words := s.out[0].numbers[:n], s.out[0].words[:n]
	switch in := s.in; {
	case s.Op == program.Const:
		fill(words, W(s.Bits))
	case s.Op == program.Min:
		choose(program.IfLess, words, in[0].numbers, in[1].numbers, in[0].words, in[1].words)
	case s.Op == program.Max:
		choose(program.IfLess, words, in[1].numbers, in[0].numbers, in[0].words, in[1].words)
	case s.Op >= program.And && s.Op <= program.MulLow:
		bitwise(s.Op, s.Bits&63, words, in[0].words, in[len(in)-1].words)
	case len(in) == 1:
		unary(s.Op, y, words, in[0].numbers, in[0].words)
	case len(in) == 2:
		binary(s.Op, far, y, in[0].numbers, in[1].numbers)
	case len(in) == 3:
		ternary(s.Op, y, in[0].numbers, in[1].numbers, in[2].numbers)
	default:
		choose(s.Op, words, in[0].numbers, in[1].numbers, in[2].words, in[3].words)
	}
}

func fill[T any](y []T, x T) {
	for i := range y {
		y[i] = x
	}
}

func pick[W word](condition bool, then, otherwise W) W { // Integers are chosen without a branch.
	if condition {
		otherwise = then
	}
	return otherwise
}

func unary[T program.Number, W word](op program.Op, y []T, yWords []W, a []T, aWords []W) {
	a = a[:len(y)]
	switch op {
	case program.Sqrt:
		for i := range y {
			y[i] = T(math.Sqrt(float64(a[i])))
		}
	case program.Round:
		for i := range y {
			y[i] = T(math.RoundToEven(float64(a[i])))
		}
	case program.Floor:
		for i := range y {
			y[i] = T(math.Floor(float64(a[i])))
		}
	case program.ToInteger:
		for i := range y {
			yWords[i] = W(int32(a[i]))
		}
	case program.FromInteger:
		for i := range y {
			y[i] = T(int32(aWords[i]))
		}
	}
}

func binary[T program.Number](op program.Op, far float64, y, a, b []T) {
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
	case program.FarSin, program.FarCos:
		f := math.Sin
		if op == program.FarCos {
			f = math.Cos
		}
		for i := range y {
			if y[i] = a[i]; math.Abs(float64(b[i])) > far {
				y[i] = T(f(float64(b[i])))
			}
		}
	}
}

func bitwise[W word](op program.Op, distance uint64, y, a, b []W) {
	a, b = a[:len(y)], b[:len(y)]
	switch op {
	case program.And:
		for i := range y {
			y[i] = a[i] & b[i]
		}
	case program.Or:
		for i := range y {
			y[i] = a[i] | b[i]
		}
	case program.Xor:
		for i := range y {
			y[i] = a[i] ^ b[i]
		}
	case program.IntAdd:
		for i := range y {
			y[i] = a[i] + b[i]
		}
	case program.IntSub:
		for i := range y {
			y[i] = a[i] - b[i]
		}
	case program.ShiftLeft:
		for i := range y {
			y[i] = a[i] << distance
		}
	case program.ShiftRight:
		for i := range y {
			y[i] = a[i] >> distance
		}
	case program.MulLow:
		for i := range y {
			y[i] = (a[i] & math.MaxUint32) * (b[i] & math.MaxUint32)
		}
	}
}

func ternary[T program.Number](op program.Op, y, a, b, c []T) {
	switch op {
	case program.MulAdd:
		fused(y, a, b, c, 1, 1)
	case program.MulSub:
		fused(y, a, b, c, 1, -1)
	case program.SubMul:
		fused(y, a, b, c, -1, 1)
	case program.Guard:
		copy(y, a)
	}
}

// fused adds the products of a and b to c, each side with a sign, and rounds once.
func fused[T program.Number](y, a, b, c []T, ofProduct, ofC float64) {
	a, b, c = a[:len(y)], b[:len(y)], c[:len(y)]
	if unsafe.Sizeof(T(0)) == 8 {
		for i := range y {
			y[i] = T(math.FMA(ofProduct*float64(a[i]), float64(b[i]), ofC*float64(c[i])))
		}
		return
	}
	for i := range y {
		y[i] = T(oddSum(ofProduct*float64(a[i])*float64(b[i]), ofC*float64(c[i])))
	}
}

// oddSum is a + b, with its last bit set if it is not exact. Rounding that to a float32 is as good as rounding once.
func oddSum(a, b float64) float64 {
	sum := a + b
	bits := math.Float64bits(sum)
	if bits&(1<<28-1) != 0 { // It is not half-way between two float32s.
		return sum
	}
	fromB := sum - a
	switch lost := (a - (sum - fromB) + (b - fromB)) * math.Copysign(1, sum); {
	case lost > 0:
		bits++
	case lost < 0:
		bits--
	}
	return math.Float64frombits(bits)
}

func choose[T program.Number, W word](op program.Op, y []W, a, b []T, c, d []W) {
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
