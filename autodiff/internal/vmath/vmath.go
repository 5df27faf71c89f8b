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
	NearAngles bool // if so, the sine and cosine of an angle beyond [program.Precision.FarAngle] are NaN
	Ordinary   bool // if so, no angle is that far, and a logarithm is of a normal number above 0
}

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
func (m Math) Abs(x value) value { return m.mask(x, m.format().signBit()-1) }

// Neg returns −x.
func (m Math) Neg(x value) value { return m.xor(x, m.Bits(m.format().signBit())) }

// timesSign flips the sign of x where that of y is negative.
func (m Math) timesSign(x, y value) value { return m.xor(x, m.mask(y, m.format().signBit())) }

// Index returns the integer ⌊x⌋, for an x from 0 to 2³¹.
func (m Math) Index(x value) value {
	if m.Precision == program.Single {
		return m.Do(program.ToInteger, x)
	}
	return m.mask(m.add(m.Do(program.Floor, x), m.Const(m.format().shifter())), math.MaxUint32)
}

// float returns an integer that fits a mantissa, less bias.
func (m Math) float(integer, bias value) value {
	unit := m.Const(m.format().unit())
	return m.sub(m.Do(program.Or, integer, unit), m.add(bias, unit))
}
