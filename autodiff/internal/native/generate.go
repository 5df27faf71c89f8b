package native

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// General registers, by numbers that Go lets assembly overwrite on both architectures. Number 0 is for temporaries.
const frameBase = 7

var pointerRegisters = [...]int{1, 2, 6, 8, 9, 10, 11}

// assembler is an instruction set. Its integers are registers, offsets in the frame, or positions in the code.
type assembler interface {
	vectorBytes() int
	spare() int // the one vector register that is never allocated, which is the last

	compute(g *allocator, in program.Instr)
	move(to, from operand)
	broadcast(result int, from operand)
	gather(g *allocator, result, base, index int)
	point(register, array, pass, stride int) // at the array's address + pass·stride

	// These end in a jump, and return what aim needs to give it a target.
	startCounting(from, pass, count int) int // taken if there are no passes
	countPass(pass, count int) int           // taken if there are more
	jumpIfAbove(a, b int, wanted bool) int   // taken if a > b in any lane, or with wanted false, in none
	spend(fuel, amount int) int              // taken if the fuel runs out
	jumpAlways() int
	aim(jump, target int)

	setWord(offset, n int)
	leave()
	code() []byte
}

// generator walks a program, and leaves the choice of instructions to an assembler.
type generator struct {
	*allocator
	asm    assembler
	arrays []program.Array
	lanes  int

	loops    []openLoop
	pointers []program.Place // what each of pointerRegisters points at
	oldest   int             // the pointer to replace next
	escapes  []int           // jumps taken by guards
	pauses   []pause
}

type openLoop struct {
	values    []program.Value
	carried   []operand // where the values are at the top of the loop
	skip, top int
	start     int // in the program
	once      bool
}

func generate(p *program.Program, asm assembler, samples int) *generator {
	width := asm.vectorBytes() / p.Precision.Bytes()
	vectors := vectorsFor(p, width, samples)
	g := &generator{asm: asm, arrays: slices.Clone(p.Arrays), lanes: vectors * width}
	for i, array := range g.arrays {
		if array.Private {
			g.arrays[i].Tile = g.lanes
		}
	}
	p = interleave(p, vectors)
	g.allocator = newAllocator(p, newFrame(len(p.Arrays), nesting(p), asm.vectorBytes(), p.Precision), asm.spare(), asm.move)
	for i, expired := range p.Expiries() {
		g.begin(i, p.Code[i].In)
		g.instruction(p.Code[i])
		g.finish(p.Code[i], expired)
	}
	asm.setWord(8*statusWord, finished)
	for _, jump := range g.escapes {
		asm.aim(jump, len(asm.code()))
	}
	asm.leave()
	g.writePauses()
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

func (g *generator) instruction(in program.Instr) {
	switch in.Op {
	case program.Const:
		g.place(in.Out[0], inFrame(g.frame.constant(in.Bits)))
	case program.Load:
		if g.arrays[in.Place.Array].Rows == 0 {
			g.asm.broadcast(g.result(in), g.address(in))
		} else {
			g.move(inRegister(g.result(in)), g.address(in))
		}
	case program.Store:
		g.move(g.address(in), inRegister(g.register(in.In[0])))
	case program.Gather:
		index, result := g.register(in.In[0]), g.vacant()
		g.asm.gather(g.allocator, result, g.address(in).base, index)
		g.place(in.Out[0], inRegister(result))
	case program.Guard:
		g.escapes = append(g.escapes, g.asm.jumpIfAbove(g.register(in.In[0]), g.register(in.In[1]), true))
	case program.Loop:
		g.openLoop(in)
	case program.End:
		g.closeLoop(in)
	default:
		g.asm.compute(g.allocator, in)
	}
}

// address returns the memory of a load, store or gather, by way of a pointer to this pass's rows.
func (g *generator) address(in program.Instr) operand {
	at, rowBytes := in.Place, g.arrays[in.Place.Array].Precision.Bytes()
	if g.arrays[at.Array].Rows > 0 {
		rowBytes *= g.arrays[at.Array].Tile
	}
	offset := at.Row*rowBytes + int(in.Bits)*g.asm.vectorBytes()
	at.Row = 0
	k := slices.Index(g.pointers, at)
	if k < 0 {
		if k = len(g.pointers); k < len(pointerRegisters) {
			g.pointers = append(g.pointers, at)
		} else {
			k, g.oldest = g.oldest, (g.oldest+1)%len(pointerRegisters)
			g.pointers[k] = at
		}
		g.asm.point(pointerRegisters[k], g.frame.array(at.Array), g.frame.pass(at.Depth), at.Stride*rowBytes)
	}
	return operand{register: none, base: pointerRegisters[k], offset: offset}
}

func (g *generator) openLoop(in program.Instr) {
	loop := openLoop{values: in.Out, start: g.position, once: in.Bits == onceIfAny}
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
	if loop.once { // The last registers carry nothing.
		counts, zero := len(g.holders)-1, len(g.holders)-2
		g.move(inRegister(counts), inFrame(g.homes[count]))
		g.move(inRegister(zero), inFrame(g.frame.constant(0)))
		loop.skip = g.asm.jumpIfAbove(counts, zero, false)
	} else {
		loop.skip = g.asm.startCounting(g.homes[count], g.frame.pass(depth), g.frame.count(depth))
	}
	loop.top = len(g.asm.code())
	g.loops = append(g.loops, loop)
	g.receive(in.Out, loop.carried)
}

func (g *generator) closeLoop(in program.Instr) {
	depth := len(g.loops)
	loop := g.loops[depth-1]
	g.handOver(loop.carried, in.In)
	if !loop.once {
		g.mayPause(loop)
		g.asm.aim(g.asm.countPass(g.frame.pass(depth), g.frame.count(depth)), loop.top)
	}
	g.asm.aim(loop.skip, len(g.asm.code()))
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
