package vmath

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// Random returns two whole numbers up to 2³² that depend on three others.
func (m Math) Random(key, a, b value) [2]value {
	if m.Precision == program.Single {
		return [2]value{m.hash(0, key, a, b), m.hash(1, key, a, b)}
	}
	return m.philox(key, a, b)
}

// philox is Philox2x32-10.
func (m Math) philox(key, a, b value) [2]value {
	// Only the low halves are ever multiplied, so the high ones may hold anything until the end.
	shifter := m.Const(m.format().shifter())
	k, left, right := m.add(key, shifter), m.add(a, shifter), m.add(b, shifter)
	for range 10 {
		product := m.Do(program.MulLow, left, m.Bits(0xD256D193))
		left, right = m.xor(m.Shift(program.ShiftRight, product, 32), m.xor(k, right)), product
		k = m.Do(program.IntAdd, k, m.Bits(golden))
	}
	return [2]value{m.float(m.mask(left, math.MaxUint32), m.Const(0)), m.float(m.mask(right, math.MaxUint32), m.Const(0))}
}

const golden = 0x9E3779B9

// The multipliers of Wellons' lowbias32.
const firstMix, secondMix = 0x7FEB352D, 0x846CA68B

// hash is float32's generator, since its lanes cannot hold Philox's products. It scrambles a and b apart, each under its own key.
// One of them is a sample and the other a step, so only the last scramble is repeated for every pair.
func (m Math) hash(word uint64, key, a, b value) value {
	scramble := func(x value) value {
		x = m.Do(program.MulLow, m.xor(x, m.Shift(program.ShiftRight, x, 16)), m.Bits(firstMix))
		x = m.Do(program.MulLow, m.xor(x, m.Shift(program.ShiftRight, x, 15)), m.Bits(secondMix))
		return m.xor(x, m.Shift(program.ShiftRight, x, 16))
	}
	keyed := func(x value, use uint64) value {
		return scramble(m.xor(x, scramble(m.Do(program.IntAdd, key, m.Bits(use*golden&math.MaxUint32)))))
	}
	bits := scramble(m.Do(program.IntAdd, keyed(a, 2*word+1), keyed(b, 2*word+2)))
	half := m.Do(program.FromInteger, m.Shift(program.ShiftRight, bits, 1))
	return m.add(half, half)
}

// Hash is a word of [Math.Random] in float32, for the tape machine.
func Hash(word uint32, key, a, b float32) float32 {
	scramble := func(x uint32) uint32 {
		x = (x ^ x>>16) * firstMix
		x = (x ^ x>>15) * secondMix
		return x ^ x>>16
	}
	keyed := func(x float32, use uint32) uint32 {
		return scramble(math.Float32bits(x) ^ scramble(math.Float32bits(key)+use*golden))
	}
	return 2 * float32(scramble(keyed(a, 2*word+1)+keyed(b, 2*word+2))>>1)
}
