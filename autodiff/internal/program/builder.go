package program

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// Builder writes a program. It shares equal instructions, and puts each outside every loop that does not change it.
type Builder struct {
	Precision Precision
	Arrays    []Array
	blocks    []block // the open ones, outermost first
	depths    []int   // of the block that defines each value
}

type block struct {
	code     []Instr
	interned map[identity]Value
}

type identity struct {
	op    Op
	in    [4]Value
	bits  uint64
	place Place
}

// NewBuilder returns a builder of an empty program.
func NewBuilder(p Precision) *Builder {
	return &Builder{Precision: p, blocks: []block{{interned: map[identity]Value{}}}}
}

// Depth is the number of open loops.
func (b *Builder) Depth() int { return len(b.blocks) - 1 }

func (b *Builder) fresh(n, depth int) []Value {
	values := make([]Value, n)
	for i := range values {
		values[i] = Value(len(b.depths))
		b.depths = append(b.depths, depth)
	}
	return values
}

func (b *Builder) pure(in Instr) Value {
	id, depth := identity{op: in.Op, bits: in.Bits, place: in.Place}, in.Place.Depth
	for i, v := range in.In {
		id.in[i], depth = v, max(depth, b.depths[v])
	}
	home := &b.blocks[depth]
	if _, ok := home.interned[id]; !ok {
		in.Out = b.fresh(1, depth)
		home.code = append(home.code, in)
		home.interned[id] = in.Out[0]
	}
	return home.interned[id]
}

func (b *Builder) append(code ...Instr) {
	current := &b.blocks[b.Depth()]
	current.code = append(current.code, code...)
}

// Do applies an arithmetic primitive.
func (b *Builder) Do(op Op, in ...Value) Value { return b.pure(Instr{Op: op, In: in}) }

// Const returns a number.
func (b *Builder) Const(x float64) Value { return b.Bits(b.Precision.Encode(x)) }

// Bits returns a bit pattern.
func (b *Builder) Bits(bits uint64) Value { return b.pure(Instr{Op: Const, Bits: bits}) }

// Shift applies ShiftLeft or ShiftRight.
func (b *Builder) Shift(op Op, x Value, distance uint64) Value {
	return b.pure(Instr{Op: op, In: []Value{x}, Bits: distance})
}

// Load reads a row.
func (b *Builder) Load(at Place) Value { return b.pure(Instr{Op: Load, Place: at}) }

// Gather reads a shared array at an integer index.
func (b *Builder) Gather(array int, index Value) Value {
	return b.pure(Instr{Op: Gather, In: []Value{index}, Place: Place{Array: array}})
}

// Store writes a row.
func (b *Builder) Store(at Place, x Value) { b.append(Instr{Op: Store, In: []Value{x}, Place: at}) }

// Call calls a Go function for each sample.
func (b *Builder) Call(f *graph.GoFunc, in []Value) []Value {
	out := b.fresh(f.Outputs, b.Depth())
	b.append(Instr{Op: Call, In: in, Out: out, Call: f})
	return out
}

// Loop runs body count times, and returns the last carried values. A count that differs between samples must be
// 0 or 1, and a sample whose count is 0 may get either result.
func (b *Builder) Loop(count Value, first []Value, body func(carried []Value) []Value) []Value {
	b.blocks = append(b.blocks, block{interned: map[identity]Value{}})
	carried := b.fresh(len(first), b.Depth())
	next := body(slices.Clone(carried))
	code := b.blocks[b.Depth()].code
	b.blocks = b.blocks[:b.Depth()]

	last := b.fresh(len(first), b.Depth())
	b.append(Instr{Op: Loop, In: append([]Value{count}, first...), Out: carried})
	b.append(code...)
	b.append(Instr{Op: End, In: slices.Clone(next), Out: slices.Clone(last)})
	return last
}

// Program returns what was built, without the instructions that no store needs.
func (b *Builder) Program() *Program {
	p := &Program{Precision: b.Precision, Arrays: b.Arrays, Code: b.blocks[0].code, Values: len(b.depths)}
	p.prune()
	p.renumber()
	return p
}
