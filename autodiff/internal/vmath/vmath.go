// Package vmath expands the elementary functions into primitives, so that every back end computes the same bits.
package vmath

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

type value = program.Value

// Math adds functions to a program.
type Math struct {
	*program.Builder
	NearAngles bool // if so, the sine and cosine of an angle beyond [program.FarAngle] are NaN
}

const (
	signBit = 1 << 63

	// Adding shifter rounds a number to a whole one, and leaves that in the low bits of the sum.
	shifter = 0x1.8p52
)

func (m Math) add(a, b value) value       { return m.Do(program.Add, a, b) }
func (m Math) sub(a, b value) value       { return m.Do(program.Sub, a, b) }
func (m Math) mul(a, b value) value       { return m.Do(program.Mul, a, b) }
func (m Math) div(a, b value) value       { return m.Do(program.Div, a, b) }
func (m Math) xor(a, b value) value       { return m.Do(program.Xor, a, b) }
func (m Math) mulAdd(a, b, c value) value { return m.Do(program.MulAdd, a, b, c) }
func (m Math) subMul(a, b, c value) value { return m.Do(program.SubMul, a, b, c) }

func (m Math) mask(x value, bits uint64) value { return m.Do(program.And, x, m.Bits(bits)) }

func (m Math) ifLess(a, b, then, otherwise value) value {
	return m.Do(program.IfLess, a, b, then, otherwise)
}

func (m Math) ifEqual(a, b, then, otherwise value) value {
	return m.Do(program.IfEqual, a, b, then, otherwise)
}

// Abs returns |x|.
func (m Math) Abs(x value) value { return m.mask(x, signBit-1) }

// Neg returns −x.
func (m Math) Neg(x value) value { return m.xor(x, m.Bits(signBit)) }

// timesSign flips the sign of x where that of y is negative.
func (m Math) timesSign(x, y value) value { return m.xor(x, m.mask(y, signBit)) }

// Integer returns the low 32 bits of the whole number x.
func (m Math) Integer(x value) value { return m.mask(m.add(x, m.Const(shifter)), math.MaxUint32) }

// float undoes Integer, and subtracts bias.
func (m Math) float(integer, bias value) value {
	return m.sub(m.Do(program.Or, integer, m.Const(0x1p52)), m.add(bias, m.Const(0x1p52)))
}

// Philox returns the two words of Philox2x32-10.
func (m Math) Philox(key, a, b value) [2]value {
	// Only the low halves are ever multiplied, so the high ones may hold anything until the end.
	k, left, right := m.add(key, m.Const(shifter)), m.add(a, m.Const(shifter)), m.add(b, m.Const(shifter))
	for range 10 {
		product := m.Do(program.MulLow, left, m.Bits(0xD256D193))
		left, right = m.xor(m.Shift(program.ShiftRight, product, 32), m.xor(k, right)), product
		k = m.Do(program.IntAdd, k, m.Bits(0x9E3779B9))
	}
	return [2]value{m.float(m.mask(left, math.MaxUint32), m.Const(0)), m.float(m.mask(right, math.MaxUint32), m.Const(0))}
}
