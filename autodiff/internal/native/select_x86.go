package native

import "github.com/steinmpc/steinmpc/autodiff/internal/program"

var (
	binaries = map[program.Op]struct {
		code     opcodes
		commutes bool
	}{
		program.Add: {floating(0x58), true}, program.Sub: {floating(0x5C), false}, program.Mul: {floating(0x59), true},
		program.Div: {floating(0x5E), false}, program.Min: {floating(0x5D), false}, program.Max: {floating(0x5F), false},
		program.And: {floating(0x54), true}, program.Or: {floating(0x56), true}, program.Xor: {exclusiveOr, true},
		program.IntAdd: {paired(1, 0xD4, 0xFE), true}, program.IntSub: {paired(1, 0xFB, 0xFA), false},
		program.MulLow: {opcodes{{1, 0xF4, 1, 1, 1}, {2, 0x40, 1, 0, 0}}, true},
	}
	unaries       = map[program.Op]opcodes{program.Sqrt: squareRoot, program.ToInteger: toInteger, program.FromInteger: fromInteger}
	fusedForms132 = map[program.Op]byte{program.MulAdd: 0x98, program.MulSub: 0x9A, program.SubMul: 0x9C}
	predicates    = map[program.Op]byte{program.IfEqual: 0x00, program.IfLess: 0x11, program.IfLessEq: 0x12, program.Guard: 0x1E}
	modifiers     = map[program.Op]byte{program.Round: 8, program.Floor: 9, program.ShiftLeft: 6, program.ShiftRight: 2}
)

func (x *x86) compute(g *allocator, in program.Instr) {
	switch in.Op {
	case program.Sqrt, program.ToInteger, program.FromInteger:
		a := g.operand(in.In[0])
		x.vector(unaries[in.Op], g.result(in), 0, a)
	case program.Round, program.Floor:
		a := g.operand(in.In[0])
		x.vector(roundVector, g.result(in), 0, a, modifiers[in.Op])
	case program.ShiftLeft, program.ShiftRight:
		a := g.register(in.In[0])
		x.vector(shiftByCount, int(modifiers[in.Op]), g.result(in), inRegister(a), byte(in.Bits))
	case program.MulAdd, program.MulSub, program.SubMul:
		x.fused(g, in)
	case program.IfLess, program.IfLessEq, program.IfEqual:
		x.test(predicates[in.Op], g.register(in.In[0]), g.operand(in.In[1]))
		otherwise, then := g.register(in.In[3]), g.operand(in.In[2])
		x.blend(g.result(in), then, otherwise)
	default:
		a, b := in.In[0], in.In[1]
		if binaries[in.Op].commutes && !g.held(a) {
			a, b = b, a
		}
		first, second := g.register(a), g.operand(b)
		x.vector(binaries[in.Op].code, g.result(in), first, second)
	}
}

// fused picks the form of multiply-add that overwrites an operand which is no longer needed, or was not loaded.
func (x *x86) fused(g *allocator, in program.Instr) {
	a, b, c := in.In[0], in.In[1], in.In[2]
	if !g.held(a) || !g.expendable(a) && g.expendable(b) {
		a, b = b, a
	}
	var result int
	form := func(offset byte) opcodes { return paired(2, fusedForms132[in.Op]+offset, fusedForms132[in.Op]+offset) }
	switch {
	case g.expendable(c) || !g.expendable(a):
		result = g.copyOf(c)
		x.vector(form(0x20), result, g.register(a), g.operand(b))
	case g.held(b):
		result = g.copyOf(a)
		x.vector(form(0x10), result, g.register(b), g.operand(c))
	default:
		result = g.copyOf(a)
		x.vector(form(0), result, g.register(c), g.operand(b))
	}
	g.place(in.Out[0], inRegister(result))
}

func (x *x86) broadcast(result int, from operand) { x.vector(broadcast, result, 0, from) }

func (x *x86) jumpIfAbove(a, b int, wanted bool) int {
	x.test(predicates[program.Guard], a, inRegister(b))
	x.anyTrue()
	if wanted {
		return x.jump(ifNotZero)
	}
	return x.jump(ifZero)
}

func (x *x86) point(register, array, pass, stride int) {
	if stride == 0 {
		x.scalar(0x8B, register, array) // mov
		return
	}
	x.scalar(0x69, register, pass) // imul
	x.emit32(stride)
	x.scalar(0x03, register, array) // add
}

func (x *x86) startCounting(from, pass, count int) int {
	x.emit(0xC4, 0xE1, 0xFB-byte(x.precision), 0x2C) // vcvttsd2si or vcvttss2si rax
	x.memory(0, inFrame(from), 1)
	x.scalar(0x89, 0, count) // mov
	x.setWord(pass, 0)
	x.emit(0x48, 0x85, 0xC0) // test rax, rax
	return x.jump(ifZero)
}

func (x *x86) countPass(pass, count int) int {
	x.scalar(0xFF, 0, pass)  // inc
	x.scalar(0x8B, 0, pass)  // mov
	x.scalar(0x3B, 0, count) // cmp
	return x.jump(ifLess)
}

func (x *x86) spend(fuel, amount int) int {
	x.scalar(0x81, 5, fuel) // sub
	x.emit32(amount)
	return x.jump(ifNegative)
}

func (x *x86) jumpAlways() int {
	x.emit(0xE9)
	x.emit32(0)
	return len(x.text)
}

func (x *x86) leave() { x.emit(0xC5, 0xF8, 0x77, 0xC3) } // vzeroupper; ret

func (x *x86) code() []byte { return x.text }
