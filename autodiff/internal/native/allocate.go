package native

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

const none = -1

// operand is a vector register, or memory at an offset from a general register.
type operand struct {
	register     int
	base, offset int
}

func inRegister(r int) operand     { return operand{register: r} }
func inFrame(offset int) operand   { return operand{register: none, base: frameBase, offset: offset} }
func (o operand) isRegister() bool { return o.register != none }

// allocator keeps values in registers. When it runs out, it spills the value that is needed last.
type allocator struct {
	frame *frame
	move  func(to, from operand)

	position  int     // of the current instruction
	uses      [][]int // the positions that have yet to read each value
	registers []int   // of each value, or none
	homes     []int   // each value's offset in the frame, or none
	holders   []program.Value
	pinned    uint64 // the registers that the current instruction needs
}

func newAllocator(p *program.Program, f *frame, registers int, move func(to, from operand)) *allocator {
	a := &allocator{
		frame: f, move: move,
		uses:      make([][]int, p.Values),
		registers: slices.Repeat([]int{none}, p.Values),
		homes:     slices.Repeat([]int{none}, p.Values),
		holders:   slices.Repeat([]program.Value{none}, registers),
	}
	for i, in := range p.Code {
		for _, v := range in.In {
			a.uses[v] = append(a.uses[v], i)
		}
	}
	return a
}

// nextUse is the first position after the current one that reads v.
func (a *allocator) nextUse(v program.Value) int {
	for len(a.uses[v]) > 0 && a.uses[v][0] <= a.position {
		a.uses[v] = a.uses[v][1:]
	}
	if len(a.uses[v]) == 0 {
		return math.MaxInt
	}
	return a.uses[v][0]
}

func (a *allocator) held(v program.Value) bool { return a.registers[v] != none }

// expendable reports whether the current instruction may overwrite the register that holds v.
func (a *allocator) expendable(v program.Value) bool { return a.held(v) && a.nextUse(v) == math.MaxInt }

// begin starts an instruction.
func (a *allocator) begin(position int, reads []program.Value) {
	a.position, a.pinned = position, 0
	for _, v := range reads {
		if a.held(v) {
			a.pinned |= 1 << a.registers[v]
		}
	}
}

// finish ends an instruction, and frees what is no longer needed.
func (a *allocator) finish(in program.Instr, expired []program.Value) {
	for _, v := range slices.Concat(in.In, in.Out) {
		if a.expendable(v) {
			a.drop(v)
		}
	}
	for _, v := range expired {
		if a.homes[v] != none {
			a.frame.vacate(a.homes[v])
		}
	}
}

func (a *allocator) drop(v program.Value) { a.holders[a.registers[v]], a.registers[v] = none, none }

// place records that v is at the given operand.
func (a *allocator) place(v program.Value, at operand) {
	if !at.isRegister() {
		a.homes[v] = at.offset
		return
	}
	if old := a.holders[at.register]; old != none {
		a.drop(old)
	}
	a.holders[at.register], a.registers[v] = v, at.register
}

// operand returns where v is.
func (a *allocator) operand(v program.Value) operand {
	if a.held(v) {
		return inRegister(a.registers[v])
	}
	return inFrame(a.homes[v])
}

// register returns a register that holds v.
func (a *allocator) register(v program.Value) int {
	if !a.held(v) {
		a.place(v, inRegister(a.copyOf(v)))
	}
	return a.registers[v]
}

// copyOf returns a register that holds v and may be overwritten.
func (a *allocator) copyOf(v program.Value) int {
	if a.expendable(v) {
		return a.registers[v]
	}
	r := a.vacant()
	a.move(inRegister(r), a.operand(v))
	return r
}

// result returns the register for an instruction's output, which may be that of an input.
func (a *allocator) result(in program.Instr) int {
	var r int
	if k := slices.IndexFunc(in.In, a.expendable); k >= 0 {
		r = a.registers[in.In[k]]
	} else {
		r = a.vacant()
	}
	a.place(in.Out[0], inRegister(r))
	return r
}

// vacant returns a register that holds nothing, and pins it.
func (a *allocator) vacant() int {
	best, latest := none, -1
	for r, v := range a.holders {
		if a.pinned&(1<<r) != 0 {
			continue
		}
		if v == none {
			best = r
			break
		}
		wait := a.nextUse(v) - a.position
		if a.homes[v] == none { // It would need a store as well as a load.
			wait /= 2
		}
		if wait > latest {
			best, latest = r, wait
		}
	}
	if v := a.holders[best]; v != none {
		a.save(v)
		a.drop(v)
	}
	a.pinned |= 1 << best
	return best
}

// save makes sure that v has a copy in the frame.
func (a *allocator) save(v program.Value) {
	if a.homes[v] == none {
		a.homes[v] = a.frame.slot()
		a.move(inFrame(a.homes[v]), inRegister(a.registers[v]))
	}
}

// handOver moves values to the given places, and everything else that is still needed to the frame.
// Each way into and round a loop ends with it, so they agree on where things are.
func (a *allocator) handOver(to []operand, values []program.Value) {
	for _, v := range a.holders {
		if v != none && !a.expendable(v) {
			a.save(v)
		}
	}
	var moves []transfer
	for k, v := range values {
		if from := a.operand(v); from != to[k] {
			moves = append(moves, transfer{to[k], from})
		}
	}
	a.moveAtOnce(moves)
	for _, v := range a.holders {
		if v != none {
			a.drop(v)
		}
	}
}

type transfer struct{ to, from operand }

func (a *allocator) moveAtOnce(moves []transfer) {
	spare := inFrame(a.frame.slot())
	defer a.frame.vacate(spare.offset)
	for len(moves) > 0 {
		ready := slices.IndexFunc(moves, func(m transfer) bool {
			return !slices.ContainsFunc(moves, func(other transfer) bool { return other.from == m.to })
		})
		if ready >= 0 {
			a.move(moves[ready].to, moves[ready].from)
			moves = slices.Delete(moves, ready, ready+1)
			continue
		}
		a.move(spare, moves[0].from) // Only cycles are left.
		moves[0].from = spare
	}
}
