package native

import (
	"encoding/binary"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// neon encodes arm64 instructions on vectors of 128 bits.
type neon struct {
	text      []byte
	precision program.Precision
}

// neonReach is how far a conditional jump can go, in bytes.
const neonReach = 1 << 20

// Instructions for float64, with their register fields zero, named as in Arm's manual.
const (
	fmla, fmls, fneg    = 0x4E60CC00, 0x4EE0CC00, 0x6EE0F800
	fcmeq, fcmge, fcmgt = 0x4E60E400, 0x6E60E400, 0x6EE0E400
	orr, bit            = 0x4EA01C00, 0x6EA01C00
	shl, ushr           = 0x4F005400, 0x6F000400
	xtn, umull          = 0x0EA12800, 0x2EA0C000
	addp, umov          = 0x5EF1B800, 0x4E083C00
	ldrQ, strQ          = 0x3DC00000, 0x3D800000
	ld1r, ld1           = 0x4D40CC00, 0x0D408400
	ldrX, strX          = 0xF9400000, 0xF9000000
	movz, movk          = 0xD2800000, 0xF2800000
	addX, addImmediate  = 0x8B000000, 0x91000000
	madd, subs, fcvtzs  = 0x9B000000, 0xEB000000, 0x9E780000
	cbz, cbnz, bLess    = 0xB4000000, 0xB5000000, 0x5400000B
	mul32, umov32       = 0x4EA09C00, 0x0E043C00
	fcvtn, fcvtn2       = 0x0E616800, 0x4E616800
	bAlways             = 0x5400000E
	ret                 = 0xD65F03C0
)

const (
	scratch      = 16 // the general register for far addresses
	zeroRegister = 31
)

var (
	neonBitwise = map[program.Op]uint32{program.And: 0x4E201C00, program.Or: orr, program.Xor: 0x6E201C00}
	neonSized   = map[program.Op]uint32{
		program.Add: 0x4E60D400, program.Sub: 0x4EE0D400, program.Mul: 0x6E60DC00, program.Div: 0x6E60FC00,
		program.IntAdd: 0x4EE08400, program.IntSub: 0x6EE08400, program.ToInteger: 0x4EE1B800, program.FromInteger: 0x4E61D800,
		program.Sqrt: 0x6EE1F800, program.Round: 0x4E618800, program.Floor: 0x4E619800,
	}
)

// sized clears the bit that chooses float64, if the precision is not that.
func (a *neon) sized(op uint32) uint32 { return op &^ (uint32(a.precision) << 22) }

func (a *neon) vectorBytes() int { return 16 }
func (a *neon) spare() int       { return 31 }
func (a *neon) code() []byte     { return a.text }

// emit writes an instruction whose fields Rd, Rn and Rm are at bits 0, 5 and 16.
func (a *neon) emit(op uint32, d, n, m int) {
	a.text = binary.LittleEndian.AppendUint32(a.text, op|uint32(m<<16|n<<5|d))
}

func (a *neon) compute(g *allocator, in program.Instr) {
	var r [4]int
	for k, v := range in.In {
		if overwritten := k == len(in.In)-1 && k > 1 && in.Op != program.MulSub; !overwritten {
			r[k] = g.register(v)
		}
	}
	last := in.In[len(in.In)-1]
	into := func(result int, op uint32, n, m int) {
		a.emit(op, result, n, m)
		g.place(in.Out[0], inRegister(result))
	}
	switch size := 8 * a.precision.Bytes(); in.Op {
	case program.And, program.Or, program.Xor:
		a.emit(neonBitwise[in.Op], g.result(in), r[0], r[1])
	case program.ShiftLeft:
		a.emit(shl, g.result(in), r[0], size+int(in.Bits))
	case program.ShiftRight:
		a.emit(ushr, g.result(in), r[0], 2*size-int(in.Bits))
	case program.MulLow:
		if a.precision == program.Single {
			a.emit(mul32, g.result(in), r[0], r[1])
			break
		}
		a.emit(xtn, a.spare(), r[1], 0)
		result := g.result(in)
		a.emit(xtn, result, r[0], 0)
		a.emit(umull, result, result, a.spare())
	case program.MulAdd:
		into(g.copyOf(last), a.sized(fmla), r[0], r[1])
	case program.SubMul:
		into(g.copyOf(last), a.sized(fmls), r[0], r[1])
	case program.MulSub:
		result := g.vacant()
		a.emit(a.sized(fneg), result, r[2], 0)
		into(result, a.sized(fmla), r[0], r[1])
	case program.Min: // NEON's own minimum and maximum treat NaN differently.
		a.emit(a.sized(fcmgt), a.spare(), r[1], r[0])
		into(g.copyOf(last), bit, r[0], a.spare())
	case program.Max:
		a.emit(a.sized(fcmgt), a.spare(), r[0], r[1])
		into(g.copyOf(last), bit, r[0], a.spare())
	case program.IfLess, program.IfLessEq, program.IfEqual:
		a.emit(a.sized(map[program.Op]uint32{program.IfLess: fcmgt, program.IfLessEq: fcmge, program.IfEqual: fcmeq}[in.Op]), a.spare(), r[1], r[0])
		into(g.copyOf(last), bit, r[2], a.spare())
	default:
		a.emit(a.sized(neonSized[in.Op]), g.result(in), r[0], r[1])
	}
}

func (a *neon) constant(register, value int) {
	for part := range 4 {
		if bits := uint32(uint16(value >> (16 * part))); part == 0 {
			a.emit(movz|bits<<5, register, 0, 0)
		} else if bits != 0 {
			a.emit(movk|uint32(part)<<21|bits<<5, register, 0, 0)
		}
	}
}

// address returns a general register that points at an operand.
func (a *neon) address(at operand) int {
	if at.offset < 1<<12 {
		a.emit(addImmediate|uint32(at.offset)<<10, scratch, at.base, 0)
	} else {
		a.constant(scratch, at.offset)
		a.emit(addX, scratch, at.base, scratch)
	}
	return scratch
}

// access loads or stores size bytes.
func (a *neon) access(op uint32, size, register int, at operand) {
	if at.offset/size >= 1<<12 {
		at = operand{base: a.address(at)}
	}
	a.emit(op|uint32(at.offset/size)<<10, register, at.base, 0)
}

func (a *neon) move(to, from operand) {
	switch {
	case to.isRegister() && from.isRegister():
		a.emit(orr, to.register, from.register, from.register)
	case to.isRegister():
		a.access(ldrQ, 16, to.register, from)
	case from.isRegister():
		a.access(strQ, 16, from.register, to)
	default:
		a.move(inRegister(a.spare()), from)
		a.move(to, inRegister(a.spare()))
	}
}

func (a *neon) broadcast(result int, from operand) {
	a.emit(ld1r&^(uint32(a.precision)<<10), result, a.address(from), 0)
}

func (a *neon) gather(_ *allocator, result, base, index int) {
	for lane := range uint32(a.vectorBytes() / a.precision.Bytes()) {
		a.emit([...]uint32{umov | lane<<20, umov32 | lane<<19}[a.precision], 0, index, 0)
		a.emit(addX|3<<10, 0, base, 0) // shifted left by 3
		a.emit(ld1|lane%2<<30, [...]int{result, a.spare()}[lane/2], 0, 0)
	}
	if a.precision == program.Single {
		a.emit(fcvtn, result, result, 0)
		a.emit(fcvtn2, result, a.spare(), 0)
	}
}

func (a *neon) point(register, array, pass, stride int) {
	if a.access(ldrX, 8, register, inFrame(array)); stride != 0 {
		a.access(ldrX, 8, 0, inFrame(pass))
		a.constant(scratch, stride)
		a.emit(madd|uint32(register)<<10, register, 0, scratch)
	}
}

func (a *neon) jump(op uint32) int {
	a.emit(op, 0, 0, 0)
	return len(a.text) - 4
}

func (a *neon) aim(jump, target int) {
	binary.LittleEndian.PutUint32(a.text[jump:], binary.LittleEndian.Uint32(a.text[jump:])|uint32((target-jump)/4)&(1<<19-1)<<5)
}

func (a *neon) startCounting(from, pass, count int) int {
	a.move(inRegister(a.spare()), inFrame(from))
	a.emit(a.sized(fcvtzs), 0, a.spare(), 0)
	a.access(strX, 8, 0, inFrame(count))
	a.access(strX, 8, zeroRegister, inFrame(pass))
	return a.jump(cbz)
}

func (a *neon) countPass(pass, count int) int {
	a.access(ldrX, 8, 0, inFrame(pass))
	a.emit(addImmediate|1<<10, 0, 0, 0)
	a.access(strX, 8, 0, inFrame(pass))
	a.access(ldrX, 8, scratch, inFrame(count))
	a.emit(subs, zeroRegister, 0, scratch)
	return a.jump(bLess)
}

func (a *neon) jumpIfAbove(x, limit int, wanted bool) int {
	a.emit(a.sized(fcmgt), a.spare(), x, limit)
	a.emit(addp, a.spare(), a.spare(), 0)
	a.emit(umov, 0, a.spare(), 0)
	if wanted {
		return a.jump(cbnz)
	}
	return a.jump(cbz)
}

func (a *neon) spend(fuel, amount int) int {
	a.access(ldrX, 8, 0, inFrame(fuel))
	a.constant(scratch, amount)
	a.emit(subs, 0, 0, scratch)
	a.access(strX, 8, 0, inFrame(fuel))
	return a.jump(bLess)
}

func (a *neon) jumpAlways() int { return a.jump(bAlways) }

func (a *neon) setWord(offset, n int) {
	a.constant(0, n)
	a.access(strX, 8, 0, inFrame(offset))
}

func (a *neon) leave() { a.emit(ret, 0, 0, 0) }
