package vmath

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// reduce writes x as r + k·ln 2. The low bits of biased hold k + bias.
func (m Math) reduce(x value, bias float64) (r, biased value) {
	f := m.format()
	biased = m.mulAdd(x, m.Const(math.Log2E), m.Const(f.shifter()+bias))
	k := m.sub(biased, m.Const(f.shifter()+bias))
	return m.subMul(k, m.Const(f.ln2Low()), m.subMul(k, m.Const(f.ln2High), x)), biased
}

// reduceExp writes eˣ as eʳ·low·high. The power of two is split so that it overflows only if eˣ does.
func (m Math) reduceExp(x value) (r, low, high value) {
	f := m.format()
	r, biased := m.reduce(m.Do(program.Min, m.Const(f.expRange[1]), m.Do(program.Max, m.Const(f.expRange[0]), x)), 2*f.bias)
	half := m.Shift(program.ShiftRight, biased, 1)
	return r, m.Shift(program.ShiftLeft, half, f.mantissa), m.Shift(program.ShiftLeft, m.Do(program.IntSub, biased, half), f.mantissa)
}

// expSlope returns (eʳ − 1)/r for a reduced r.
func (m Math) expSlope(r value) value {
	return m.mulAdd(m.polynomial(m.format().exp, r), r, m.Const(1))
}

func (m Math) scaledExp(r, low, high value) value {
	return m.mul(m.mul(m.mulAdd(m.expSlope(r), r, m.Const(1)), low), high)
}

// Exp returns eˣ.
func (m Math) Exp(x value) value { return m.scaledExp(m.reduceExp(x)) }

// Expm1 returns eˣ − 1.
func (m Math) Expm1(x value) value {
	return m.ifEqual(x, m.Const(0), x, m.ifLess(x, m.Const(40), m.moderateExpm1(x), m.Exp(x)))
}

// moderateExpm1 is for an x up to 40.
func (m Math) moderateExpm1(x value) value {
	r, biased := m.reduce(m.Do(program.Max, m.Const(-40), x), m.format().bias)
	scale := m.Shift(program.ShiftLeft, biased, m.format().mantissa)
	return m.mulAdd(m.mulAdd(m.mul(r, r), m.polynomial(m.format().exp, r), r), scale, m.sub(scale, m.Const(1)))
}

// Tanh returns the hyperbolic tangent of x.
func (m Math) Tanh(x value) value {
	e := m.moderateExpm1(m.mul(m.Abs(x), m.Const(-2)))
	return m.timesSign(m.Abs(m.div(e, m.add(e, m.Const(2)))), x)
}

// reduceLog writes a positive x as 2ᵏ·(1 + f), with 1 + f between √½ and √2.
func (m Math) reduceLog(x value) (k, f value) {
	mantissa, bias := m.format().mantissa, m.format().bias
	smallestNormal, rootHalf := m.Const(math.Ldexp(1, 1-int(bias))), m.Precision.Encode(math.Sqrt2/2)
	normal, offset := x, m.Const(bias)
	if !m.Ordinary {
		normal, offset = m.ifLess(x, smallestNormal, m.mul(x, m.Const(0x1p54)), x), m.ifLess(x, smallestNormal, m.Const(bias+54), offset)
	}
	moved := m.Do(program.IntAdd, normal, m.Bits(m.Precision.Encode(1)-rootHalf))
	k = m.float(m.Shift(program.ShiftRight, moved, mantissa), offset)
	return k, m.sub(m.Do(program.IntAdd, m.mask(moved, 1<<mantissa-1), m.Bits(rootHalf)), m.Const(1))
}

// Log returns the natural logarithm of x, from log(1 + f) = 2·atanh(s) with s = f/(2 + f).
func (m Math) Log(x value) value {
	k, f := m.reduceLog(x)
	s := m.div(f, m.add(f, m.Const(2)))
	z := m.mul(s, s)
	fraction := m.subMul(s, m.subMul(z, m.polynomial(m.format().log, z), f), f)
	log := m.mulAdd(k, m.Const(m.format().ln2High), m.mulAdd(k, m.Const(m.format().ln2Low()), fraction))
	if m.Ordinary {
		return log
	}
	return m.ifLess(x, m.Const(0), m.Const(math.NaN()), m.logLimits(x, log))
}

func (m Math) logLimits(x, log value) value {
	return m.ifEqual(x, m.Const(0), m.Const(math.Inf(-1)), m.ifLess(x, m.Const(math.Inf(1)), log, x))
}

// longLog returns log x as a sum of two numbers, since a power magnifies its error.
func (m Math) longLog(x value) (high, low value) {
	k, f := m.reduceLog(x)
	d := m.add(f, m.Const(2))
	dLow := m.sub(f, m.sub(d, m.Const(2)))
	s := m.div(f, d)
	sLow := m.div(m.subMul(s, dLow, m.subMul(s, d, f)), d)
	z := m.mul(s, s)
	tail := m.mulAdd(m.mul(s, z), m.polynomial(m.format().pow, z), m.mul(m.add(sLow, sLow), m.add(z, m.Const(1))))
	sum, lost := m.orderedSum(m.mul(k, m.Const(m.format().ln2High)), m.add(s, s))
	return m.orderedSum(sum, m.add(lost, m.mulAdd(k, m.Const(m.format().ln2Low()), tail)))
}

// orderedSum returns a + b and its rounding error, for |a| ≥ |b| or a = 0.
func (m Math) orderedSum(a, b value) (sum, lost value) {
	sum = m.add(a, b)
	return sum, m.sub(b, m.sub(sum, a))
}

// Pow returns x to the power y, with the special cases of math.Pow.
func (m Math) Pow(x, y value) value {
	zero, one, size := m.Const(0), m.Const(1), m.Abs(x)
	high, low := m.longLog(size)
	exponent := m.mul(y, m.logLimits(size, high))
	lost := m.mulAdd(y, low, m.Do(program.MulSub, y, high, exponent))
	r, scaleLow, scaleHigh := m.reduceExp(exponent)
	r = m.add(r, m.ifLess(m.Abs(exponent), m.Const(-m.format().expRange[0]), lost, zero))
	power := m.ifEqual(size, one, one, m.scaledExp(r, scaleLow, scaleHigh))

	half := m.mul(y, m.Const(0.5))
	whole := m.ifEqual(m.Do(program.Floor, half), half, power, m.timesSign(power, x))
	fractional := m.ifLess(x, zero, m.ifEqual(x, m.Const(math.Inf(-1)), power, m.Const(math.NaN())), power)
	return m.ifEqual(y, zero, one, m.ifEqual(m.Do(program.Floor, y), y, whole, fractional))
}
