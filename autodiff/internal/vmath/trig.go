package vmath

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// SinCos returns the sine and cosine of x. Whichever is not used is pruned.
func (m Math) SinCos(x value) (sin, cos value) {
	f := m.format()
	if m.NearAngles && !m.Ordinary {
		x = m.ifLess(m.Const(m.Precision.FarAngle()), m.Abs(x), m.Const(math.NaN()), x)
	}
	turns := m.mulAdd(x, m.Const(2/math.Pi), m.Const(f.shifter()))
	k, r := m.sub(turns, m.Const(f.shifter())), x
	for _, part := range f.quarterTurn {
		r = m.subMul(k, m.Const(part), r)
	}
	z := m.mul(r, r)
	s := m.mul(r, m.mulAdd(z, m.polynomial(f.sin, z), m.Const(1)))
	c := m.mulAdd(z, m.polynomial(f.cos, z), m.Const(1))

	// An odd number of quarter turns swaps the two, and the next bit gives the sign.
	odd, sign := m.Shift(program.ShiftLeft, turns, f.bits-1), m.Shift(program.ShiftLeft, turns, f.bits-2)
	parity, zero := m.xor(odd, m.Const(1)), m.Const(0)
	sin = m.timesSign(m.ifLess(parity, zero, c, s), sign)
	cos = m.timesSign(m.ifLess(parity, zero, s, c), m.xor(sign, odd))

	if m.NearAngles || m.Ordinary {
		return sin, cos
	}
	finiteSize := m.mulAdd(x, zero, m.Abs(x)) // NaN at infinity, which needs no help
	guarded := m.Do(program.Guard, x, finiteSize, m.Const(m.Precision.FarAngle()))
	return m.Do(program.FarSin, sin, guarded), m.Do(program.FarCos, cos, guarded)
}

// Atan2 returns the angle of the point (x, y), with the special cases of math.Atan2.
func (m Math) Atan2(y, x value) value {
	zero, one, across, up := m.Const(0), m.Const(1), m.Abs(x), m.Abs(y)
	t := m.div(m.ifLess(across, up, across, up), m.ifLess(across, up, up, across))
	t = m.ifEqual(across, up, m.ifEqual(up, zero, zero, one), t)

	eighth := m.Const(math.Sqrt2 - 1)
	u := m.ifLess(t, eighth, t, m.div(m.sub(t, one), m.add(t, one)))
	z := m.mul(u, u)
	angle := m.add(m.mulAdd(m.mul(u, z), m.polynomial(m.format().atan, z), u), m.ifLess(t, eighth, zero, m.Const(math.Pi/4)))

	angle = m.ifLess(across, up, m.sub(m.Const(math.Pi/2), angle), angle)
	angle = m.ifLess(m.timesSign(one, x), zero, m.sub(m.Const(math.Pi), angle), angle)
	return m.timesSign(angle, y)
}
