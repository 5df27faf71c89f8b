package native

import (
	"encoding/binary"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// opcode is an instruction of the maps 0F, 0F38 or 0F3A, numbered 1 to 3. The fields are those of Intel's manual.
type opcode struct {
	table, code byte
	pp          byte // the prefix: none, 66 or F3
	vexW, evexW byte
}

// opcodes are the forms of one instruction, by precision.
type opcodes [2]opcode

// floating is arithmetic of the map 0F, where the prefix gives the precision.
func floating(code byte) opcodes { return opcodes{{1, code, 1, 1, 1}, {1, code, 0, 0, 0}} }

func paired(table, double, single byte) opcodes {
	return opcodes{{table, double, 1, 1, 1}, {table, single, 1, 0, 0}}
}

// either is the same in both precisions.
func either(op opcode) opcodes { return opcodes{op, op} }

var (
	loadVector   = floating(0x10)
	storeVector  = floating(0x11)
	signMask     = floating(0x50)
	squareRoot   = floating(0x51)
	exclusiveOr  = floating(0x57)
	compare      = floating(0xC2)
	shiftByCount = paired(1, 0x73, 0x72)
	equalWords   = paired(1, 0x76, 0x76)
	blendByMask  = paired(2, 0x65, 0x65)
	roundVector  = paired(3, 0x09, 0x08)
	broadcast    = opcodes{{2, 0x19, 1, 0, 1}, {2, 0x18, 1, 0, 0}}
	blendBySign  = opcodes{{3, 0x4B, 1, 0, 0}, {3, 0x4A, 1, 0, 0}}
	gather       = opcodes{{2, 0x93, 1, 1, 1}, {2, 0x92, 1, 1, 1}} // Both read float64s.
	narrow       = either(opcode{1, 0x5A, 1, 0, 1})
	toInteger    = either(opcode{1, 0x5B, 2, 0, 0})
	fromInteger  = either(opcode{1, 0x5B, 0, 0, 0})
)

// x86 encodes instructions: for 256-bit vectors with the VEX prefix, or for 512-bit ones with EVEX.
type x86 struct {
	text      []byte
	wide      bool
	precision program.Precision
}

// spare is the vector register that is never allocated.
func (x *x86) spare() int {
	if x.wide {
		return 31
	}
	return 15
}

func (x *x86) vectorBytes() int { return 2 * (x.spare() + 1) }

func (x *x86) emit(bytes ...byte) { x.text = append(x.text, bytes...) }
func (x *x86) emit32(n int)       { x.text = binary.LittleEndian.AppendUint32(x.text, uint32(n)) }

// inverted returns the given bit of a register's number, inverted as the prefixes want it.
func inverted(register, bit int) byte { return byte(^register >> bit & 1) }

// prefix writes an instruction up to its opcode; masked applies k1.
func (x *x86) prefix(ops opcodes, reg, vvvv, b, index int, masked bool) {
	op := ops[x.precision]
	first := inverted(reg, 3)<<7 | inverted(index, 3)<<6 | inverted(b, 3)<<5 | op.table
	second := byte(^vvvv&15)<<3 | 0b100 | op.pp
	if !x.wide {
		x.emit(0xC4, first, op.vexW<<7|second, op.code)
		return
	}
	third := 0x40 | inverted(vvvv, 4)<<3
	if masked {
		third |= 1
	}
	x.emit(0x62, first|inverted(reg, 4)<<4, op.evexW<<7|second, third, op.code)
}

// vector writes an instruction on whole vectors.
func (x *x86) vector(op opcodes, reg, vvvv int, rm operand, immediate ...byte) {
	if rm.isRegister() {
		x.prefix(op, reg, vvvv, rm.register, rm.register>>1, op == blendByMask)
		x.emit(0xC0 | byte(reg&7)<<3 | byte(rm.register&7))
	} else {
		x.prefix(op, reg, vvvv, rm.base, 0, op == blendByMask)
		unit := 1
		if x.wide { // EVEX counts a short offset in operands, not bytes.
			if unit = 64; op == broadcast {
				unit = x.precision.Bytes()
			}
		}
		x.memory(reg, rm, unit)
	}
	x.emit(immediate...)
}

func (x *x86) memory(reg int, at operand, unit int) {
	fields := byte(reg&7)<<3 | byte(at.base&7)
	if short := at.offset / unit; at.offset%unit == 0 && short == int(int8(short)) {
		x.emit(0x40|fields, byte(short))
		return
	}
	x.emit(0x80 | fields)
	x.emit32(at.offset)
}

// scalar writes a 64-bit instruction on a general register and a word of the frame.
func (x *x86) scalar(code byte, reg, offset int) {
	x.emit(0x48|byte(reg>>3)<<2, code)
	x.memory(reg, inFrame(offset), 1)
}

func (x *x86) setWord(offset, n int) {
	x.scalar(0xC7, 0, offset)
	x.emit32(n)
}

func (x *x86) move(to, from operand) {
	switch {
	case to.isRegister():
		x.vector(loadVector, to.register, 0, from)
	case from.isRegister():
		x.vector(storeVector, from.register, 0, to)
	default:
		x.move(inRegister(x.spare()), from)
		x.move(to, inRegister(x.spare()))
	}
}

// test compares two vectors, into k1 or the spare register.
func (x *x86) test(predicate byte, a int, b operand) {
	mask := x.spare()
	if x.wide {
		mask = 1
	}
	x.vector(compare, mask, a, b, predicate)
}

// blend chooses by the last test.
func (x *x86) blend(result int, then operand, otherwise int) {
	if x.wide {
		x.vector(blendByMask, result, otherwise, then)
		return
	}
	x.vector(blendBySign, result, otherwise, then, byte(x.spare())<<4)
}

// anyTrue clears the zero flag if the last test held in any lane.
func (x *x86) anyTrue() {
	if x.wide {
		x.emit(0xC5, 0xF8, 0x98, 0xC9) // kortestw k1, k1
		return
	}
	x.vector(signMask, 0, 0, inRegister(x.spare()))
	x.emit(0x85, 0xC0) // test eax, eax
}

func (x *x86) gather(g *allocator, result, base, index int) {
	if x.gatherDoubles(result, base, index); x.precision == program.Double {
		return
	}
	extract, insert := either(opcode{3, 0x19, 1, 0, 0}), either(opcode{3, 0x18, 1, 0, 0}) // the upper half
	if x.wide {
		extract, insert = either(opcode{3, 0x1B, 1, 0, 1}), either(opcode{3, 0x1A, 1, 0, 1})
	}
	upperIndex, upper := g.vacant(), g.vacant()
	x.vector(extract, index, 0, inRegister(upperIndex), 1)
	x.gatherDoubles(upper, base, upperIndex)
	x.vector(narrow, result, 0, inRegister(result))
	x.vector(narrow, upper, 0, inRegister(upper))
	x.vector(insert, result, result, inRegister(upper), 1)
}

func (x *x86) gatherDoubles(result, base, index int) {
	x.vector(exclusiveOr, result, result, inRegister(result)) // Otherwise the gather waits for the old value.
	if x.wide {
		x.emit(0xC5, 0xFD, 0x46, 0xC8) // kxnorb k1, k0, k0
		x.prefix(gather, result, index&16, base, index, true)
	} else {
		x.vector(equalWords, x.spare(), x.spare(), inRegister(x.spare()))
		x.prefix(gather, result, x.spare(), base, index, false)
	}
	x.emit(byte(result&7)<<3|4, 0xC0|byte(index&7)<<3|byte(base&7))
}

// Conditions of a jump.
const (
	ifZero     = 0x84
	ifNotZero  = 0x85
	ifNegative = 0x88
	ifLess     = 0x8C
)

// jump writes a conditional jump, and returns what aim needs to give it a target.
func (x *x86) jump(condition byte) int {
	x.emit(0x0F, condition)
	x.emit32(0)
	return len(x.text)
}

func (x *x86) aim(jump, target int) {
	binary.LittleEndian.PutUint32(x.text[jump-4:], uint32(target-jump))
}
