// Package program is the flat form of a graph that the back ends run.
package program

import (
	"fmt"
	"math"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
)

// Value names the result of an instruction: one number for each sample.
type Value int32

// Op is a primitive operation.
type Op uint8

// The primitives. Those from And to MulLow work on the bits of each number.
const (
	Const Op = iota
	Load
	Store
	Gather // reads the array at the integer In[0]
	Add
	Sub
	Mul
	Div
	Sqrt
	MulAdd // a·b + c, rounded once
	MulSub // a·b − c
	SubMul // c − a·b
	Min    // a if a < b, else b
	Max    // a if a > b, else b
	Round
	Floor
	IfLess // c if a < b, else d
	IfLessEq
	IfEqual
	And
	Or
	Xor
	IntAdd
	IntSub
	ShiftLeft
	ShiftRight
	MulLow    // the product of the low 32 bits of each operand
	ToInteger // rounds towards 0; this and the next are for Single only
	FromInteger
	Guard  // is a; vector code gives up on a pass in which b > c
	FarSin // is a, or Go's sine of b if |b| > Precision.FarAngle
	FarCos
	Call
	Loop // In is the number of passes, then the first carried values; Out names them inside the loop
	End  // In is the next carried values; Out names them after the loop
)

var names = strings.Fields(`const load store gather add sub mul div sqrt muladd mulsub submul min max round floor
	ifless iflesseq ifequal and or xor intadd intsub shl shr mullow tointeger frominteger guard farsin farcos call loop end`)

func (op Op) String() string { return names[op] }

// Array is memory that a program reads or writes. With Rows above zero it is laid out as
// [tile][row][sample of the tile]. Otherwise all samples share it, and a row is one number.
type Array struct {
	Name string
	Rows int
	Tile int // samples in a tile, a power of two

	Precision Precision // that of the program, unless it is for a Gather, which always reads Double

	Private bool // whether each machine has its own, for just the samples that it is running
}

// Place is the row Row + Stride·i of an array, where i counts the passes of the enclosing loop at Depth.
type Place struct{ Array, Row, Stride, Depth int }

// Instr is one instruction.
type Instr struct {
	Op      Op
	In, Out []Value
	Bits    uint64 // of a constant, or the distance of a shift
	Place   Place
	Call    *graph.GoFunc
}

// Program assigns each value once, before its uses.
type Program struct {
	Precision Precision
	Arrays    []Array
	Code      []Instr
	Values    int
}

// Start is the index in the array's data of row 0 of a sample.
func (a *Array) Start(sample int) int {
	if a.Rows == 0 || a.Private {
		return 0
	}
	return sample&^(a.Tile-1)*a.Rows + sample&(a.Tile-1)
}

func (p *Program) String() string {
	var text strings.Builder
	depth := 0
	for _, in := range p.Code {
		if in.Op == End {
			depth--
		}
		var words []string
		if len(in.Out) > 0 {
			words = append(valueNames(in.Out), "=")
		}
		words = append(append(words, in.Op.String()), valueNames(in.In)...)
		fmt.Fprintln(&text, strings.Repeat("  ", depth)+strings.Join(words, " ")+p.detail(in))
		if in.Op == Loop {
			depth++
		}
	}
	return text.String()
}

func valueNames(values []Value) []string {
	words := make([]string, len(values))
	for i, v := range values {
		words[i] = fmt.Sprint("v", v)
	}
	return words
}

func (p *Program) detail(in Instr) string {
	switch at := in.Place; in.Op {
	case Const:
		if x := p.Precision.Decode(in.Bits); x == 0 || math.Abs(x) > 0x1p-1022 && x == p.Precision.Constant(x) {
			return fmt.Sprint(" ", x)
		}
		return fmt.Sprintf(" %#x", in.Bits)
	case ShiftLeft, ShiftRight:
		return fmt.Sprint(" ", in.Bits)
	case Call:
		return " " + in.Call.Name
	case Gather:
		return " " + p.Arrays[at.Array].Name
	case Load, Store:
		if at.Stride == 0 {
			return fmt.Sprintf(" %s[%d]", p.Arrays[at.Array].Name, at.Row)
		}
		return fmt.Sprintf(" %s[%d%+d·i%d]", p.Arrays[at.Array].Name, at.Row, at.Stride, at.Depth)
	}
	return ""
}
