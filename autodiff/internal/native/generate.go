package native

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// generator chooses x86 instructions for a program.
type generator struct {
	x86
	*allocator
	arrays []program.Array
	lanes  int

	loops    []openLoop
	pointers []program.Place // what each of pointerRegisters points at
	oldest   int             // the pointer to replace next
	escapes  []int           // jumps taken by guards
}

type openLoop struct {
	values    []program.Value
	carried   []operand // where the values are at the top of the loop
	skip, top int
}

func generate(p *program.Program, set string, samples int) *generator {
	g := &generator{x86: x86{wide: set == AVX512}, arrays: p.Arrays}
	vectors := vectorsFor(p, g.width(), samples)
	g.lanes = vectors * g.width()
	p = interleave(p, vectors)
	g.allocator = newAllocator(p, newFrame(len(p.Arrays), nesting(p), g.width()), g.spare(), g.x86.move)
	for i, expired := range p.Expiries() {
		g.begin(i, p.Code[i].In)
		g.instruction(p.Code[i])
		g.finish(p.Code[i], expired)
	}
	g.setWord(8*finishedWord, 1)
	for _, jump := range g.escapes {
		g.aim(jump, len(g.text))
	}
	g.emit(0xC5, 0xF8, 0x77, 0xC3) // vzeroupper; ret
	return g
}

func nesting(p *program.Program) (deepest int) {
	depth := 0
	for _, in := range p.Code {
		switch in.Op {
		case program.Loop:
			depth++
		case program.End:
			depth--
		}
		deepest = max(deepest, depth)
	}
	return deepest
}

var (
	binaries = map[program.Op]struct {
		code     byte
		commutes bool
	}{
		program.Add: {0x58, true}, program.Sub: {0x5C, false}, program.Mul: {0x59, true}, program.Div: {0x5E, false},
		program.Min: {0x5D, false}, program.Max: {0x5F, false},
		program.And: {0x54, true}, program.Or: {0x56, true}, program.Xor: {0x57, true},
		program.IntAdd: {0xD4, true}, program.IntSub: {0xFB, false}, program.MulLow: {0xF4, true},
	}
	fusedForms132 = map[program.Op]byte{program.MulAdd: 0x98, program.MulSub: 0x9A, program.SubMul: 0x9C}
	predicates    = map[program.Op]byte{program.IfEqual: 0x00, program.IfLess: 0x11, program.IfLessEq: 0x12, program.Guard: 0x1E}
	modifiers     = map[program.Op]byte{program.Round: 8, program.Floor: 9, program.ShiftLeft: 6, program.ShiftRight: 2}
)

func (g *generator) instruction(in program.Instr) {
	switch in.Op {
	case program.Const:
		g.place(in.Out[0], inFrame(g.frame.constant(in.Bits)))
	case program.Load:
		op := loadVector
		if g.arrays[in.Place.Array].Rows == 0 {
			op = broadcast
		}
		g.vector(op, g.result(in), 0, g.address(in))
	case program.Store:
		g.vector(storeVector, g.register(in.In[0]), 0, g.address(in))
	case program.Gather:
		index, result := g.register(in.In[0]), g.vacant()
		g.gather(result, g.address(in).base, index)
		g.place(in.Out[0], inRegister(result))
	case program.Sqrt:
		x := g.operand(in.In[0])
		g.vector(squareRoot, g.result(in), 0, x)
	case program.Round, program.Floor:
		x := g.operand(in.In[0])
		g.vector(roundVector, g.result(in), 0, x, modifiers[in.Op])
	case program.ShiftLeft, program.ShiftRight:
		x := g.register(in.In[0])
		g.vector(shiftByCount, int(modifiers[in.Op]), g.result(in), inRegister(x), byte(in.Bits))
	case program.MulAdd, program.MulSub, program.SubMul:
		g.fused(in)
	case program.IfLess, program.IfLessEq, program.IfEqual:
		g.test(predicates[in.Op], g.register(in.In[0]), g.operand(in.In[1]))
		otherwise, then := g.register(in.In[3]), g.operand(in.In[2])
		g.blend(g.result(in), then, otherwise)
	case program.Guard:
		g.test(predicates[in.Op], g.register(in.In[0]), g.operand(in.In[1]))
		g.anyTrue()
		g.escapes = append(g.escapes, g.jump(ifNotZero))
	case program.Loop:
		g.openLoop(in)
	case program.End:
		g.closeLoop(in)
	default:
		a, b := in.In[0], in.In[1]
		if binaries[in.Op].commutes && !g.held(a) {
			a, b = b, a
		}
		first, second := g.register(a), g.operand(b)
		g.vector(opcode{1, binaries[in.Op].code}, g.result(in), first, second)
	}
}

// fused picks the form of multiply-add that overwrites an operand which is no longer needed, or was not loaded.
func (g *generator) fused(in program.Instr) {
	a, b, c := in.In[0], in.In[1], in.In[2]
	if !g.held(a) || !g.expendable(a) && g.expendable(b) {
		a, b = b, a
	}
	var result int
	switch form := fusedForms132[in.Op]; {
	case g.expendable(c) || !g.expendable(a):
		result = g.copyOf(c)
		g.vector(opcode{2, form + 0x20}, result, g.register(a), g.operand(b))
	case g.held(b):
		result = g.copyOf(a)
		g.vector(opcode{2, form + 0x10}, result, g.register(b), g.operand(c))
	default:
		result = g.copyOf(a)
		g.vector(opcode{2, form}, result, g.register(c), g.operand(b))
	}
	g.place(in.Out[0], inRegister(result))
}

// address returns the memory of a load, store or gather, by way of a pointer to this pass's rows.
func (g *generator) address(in program.Instr) operand {
	at, rowBytes := in.Place, 8
	if g.arrays[at.Array].Rows > 0 {
		rowBytes *= program.Tile
	}
	offset := at.Row*rowBytes + int(in.Bits)*8*g.width()
	at.Row = 0
	k := slices.Index(g.pointers, at)
	if k < 0 {
		if k = len(g.pointers); k < len(pointerRegisters) {
			g.pointers = append(g.pointers, at)
		} else {
			k, g.oldest = g.oldest, (g.oldest+1)%len(pointerRegisters)
			g.pointers[k] = at
		}
		if r := pointerRegisters[k]; at.Stride == 0 {
			g.scalar(0x8B, r, g.frame.array(at.Array)) // mov
		} else {
			g.scalar(0x69, r, g.frame.pass(at.Depth)) // imul
			g.emit32(at.Stride * rowBytes)
			g.scalar(0x03, r, g.frame.array(at.Array)) // add
		}
	}
	return operand{register: none, base: pointerRegisters[k], offset: offset}
}

func (g *generator) openLoop(in program.Instr) {
	loop := openLoop{values: in.Out}
	for k := range in.Out {
		if k < len(g.holders)*2/3 {
			loop.carried = append(loop.carried, inRegister(k))
		} else {
			loop.carried = append(loop.carried, inFrame(g.frame.slot()))
		}
	}
	count, depth := in.In[0], len(g.loops)+1
	g.save(count)
	g.handOver(loop.carried, in.In[1:])
	g.emit(0xC4, 0xE1, 0xFB, 0x2C) // vcvttsd2si rax
	g.memory(0, inFrame(g.homes[count]), 1)
	g.scalar(0x89, 0, g.frame.count(depth)) // mov
	g.setWord(g.frame.pass(depth), 0)
	g.emit(0x48, 0x85, 0xC0) // test rax, rax
	loop.skip = g.jump(ifZero)
	loop.top = len(g.text)
	g.loops = append(g.loops, loop)
	g.receive(in.Out, loop.carried)
}

func (g *generator) closeLoop(in program.Instr) {
	depth := len(g.loops)
	loop := g.loops[depth-1]
	g.handOver(loop.carried, in.In)
	g.scalar(0xFF, 0, g.frame.pass(depth))  // inc
	g.scalar(0x8B, 0, g.frame.pass(depth))  // mov
	g.scalar(0x3B, 0, g.frame.count(depth)) // cmp
	g.aim(g.jump(ifLess), loop.top)
	g.aim(loop.skip, len(g.text))
	g.loops = g.loops[:depth-1]
	for k, v := range loop.values {
		if !loop.carried[k].isRegister() { // Its slot passes to the result.
			g.homes[v] = none
		}
	}
	g.receive(in.Out, loop.carried)
}

// receive starts a stretch of code that a jump can reach.
func (g *generator) receive(values []program.Value, places []operand) {
	g.pointers = nil
	for k, v := range values {
		g.place(v, places[k])
	}
}
