package autodiff

import (
	"fmt"
	"hash"
	"slices"
	"sync/atomic"
	"unsafe"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Op describes a Gorgonia operation on float64 tensors that writes into memory it is given.
// It runs on Gorgonia's tape machine, and in a [Runner] without allocating.
type Op struct {
	Name  string
	Shape []int // of the result

	// Do fills out from the inputs. All are in row-major order.
	Do func(out []float64, in [][]float64) error

	// Gradient, if set, builds the gradient for one input from that for the result.
	Gradient func(input int, outer *gorgonia.Node) (*gorgonia.Node, error)
}

// Apply adds the operation to its inputs' graph.
func (o Op) Apply(inputs ...*gorgonia.Node) (*gorgonia.Node, error) {
	if o.Do == nil || len(inputs) == 0 || slices.ContainsFunc(o.Shape, func(n int) bool { return n < 1 }) {
		return nil, fmt.Errorf("%s: an op needs a Do function, an input, and a shape that is not empty", o.Name)
	}
	for i, input := range inputs {
		if input == nil || input.Dtype() != tensor.Float64 {
			return nil, fmt.Errorf("%s: input %d is nil or not float64", o.Name, i)
		}
	}
	for { // Gorgonia returns another node if their hashes clash.
		op := &tensorOp{o, slices.Clone(inputs), serials.Add(1)}
		n, err := gorgonia.ApplyOp(op, inputs...)
		if err != nil || n.Op() == op {
			return n, err
		}
	}
}

var serials atomic.Uint32

// tensorOp is the gorgonia.Op of one node.
type tensorOp struct {
	op     Op
	inputs gorgonia.Nodes
	serial uint32
}

func (t *tensorOp) Arity() int            { return len(t.inputs) }
func (t *tensorOp) ReturnsPtr() bool      { return false }
func (t *tensorOp) CallsExtern() bool     { return false }
func (t *tensorOp) OverwritesInput() int  { return -1 }
func (t *tensorOp) WriteHash(h hash.Hash) { h.Write(fmt.Append(nil, t.op.Name, t.serial)) }
func (t *tensorOp) Hashcode() uint32      { return t.serial }
func (t *tensorOp) String() string        { return t.op.Name }

func (t *tensorOp) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return slices.Clone(t.op.Shape), nil
}

func (t *tensorOp) Type() hm.Type {
	var types []hm.Type
	for _, input := range t.inputs {
		types = append(types, input.Type())
	}
	if len(t.op.Shape) == 0 {
		return hm.NewFnType(append(types, tensor.Float64)...)
	}
	return hm.NewFnType(append(types, gorgonia.TensorType{Dims: len(t.op.Shape), Of: tensor.Float64})...)
}

func (t *tensorOp) Do(inputs ...gorgonia.Value) (gorgonia.Value, error) {
	in := make([][]float64, len(inputs))
	for i, input := range inputs {
		in[i] = elements(input)
	}
	out := zeros(t.op.Shape)
	return out, t.op.Do(elements(out), in)
}

func (t *tensorOp) DiffWRT(inputs int) []bool {
	return slices.Repeat([]bool{t.op.Gradient != nil}, inputs)
}

func (t *tensorOp) SymDiff(inputs gorgonia.Nodes, _, outer *gorgonia.Node) (gorgonia.Nodes, error) {
	if t.op.Gradient == nil {
		return nil, fmt.Errorf("%s has no gradient", t.op.Name)
	}
	gradients := make(gorgonia.Nodes, len(inputs))
	for i := range inputs {
		var err error
		if gradients[i], err = t.op.Gradient(i, outer); err != nil {
			return nil, fmt.Errorf("%s: %w", t.op.Name, err)
		}
	}
	return gradients, nil
}

func zeros(shape []int) gorgonia.Value {
	if len(shape) == 0 {
		return gorgonia.NewF64(0)
	}
	return tensor.New(tensor.Of(tensor.Float64), tensor.WithShape(shape...))
}

// elements returns a value's own memory, unless that is not in row-major order.
func elements(v gorgonia.Value) []float64 {
	switch v := v.(type) {
	case *gorgonia.F64:
		return unsafe.Slice((*float64)(v), 1)
	case *tensor.Dense:
		if v.IsMaterializable() {
			return elements(v.Materialize())
		}
		return v.Float64s()
	}
	return nil
}

// Variable adds a tensor to a graph that shares the caller's memory, so writing to values changes it.
// It has a name of its own, because Gorgonia merges variables that have none.
func Variable(g *gorgonia.ExprGraph, values []float64, shape ...int) (*gorgonia.Node, error) {
	if len(shape) == 0 || slices.Min(shape) < 1 || tensor.Shape(shape).TotalSize() != len(values) {
		return nil, fmt.Errorf("%d values do not make a tensor of shape %v", len(values), shape)
	}
	for {
		name, value := fmt.Sprint("variable ", serials.Add(1)), tensor.New(tensor.WithShape(shape...), tensor.WithBacking(values))
		n := gorgonia.NewTensor(g, tensor.Float64, len(shape), gorgonia.WithShape(shape...), gorgonia.WithName(name), gorgonia.WithValue(value))
		if n.Name() == name {
			return n, nil
		}
	}
}
