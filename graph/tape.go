package graph

import (
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// tape is a private copy of a function on Gorgonia's tape machine, in which each value holds many samples.
type tape struct {
	inputs  Vec
	outputs *gorgonia.Node
	machine gorgonia.VM
}

// Evaluate runs f on Gorgonia's tape machine, with Go's own maths functions. It is slow, and is the reference
// for compiled code. Each input and each result holds one value per sample.
func (f *Function) Evaluate(samples int, inputs [][]float64) ([][]float64, error) {
	if samples < 1 || len(inputs) != f.Inputs || slices.ContainsFunc(inputs, func(x []float64) bool { return len(x) != samples }) {
		return nil, fmt.Errorf("want %d inputs of %d samples each, and at least one sample", f.Inputs, samples)
	}
	if len(f.Outputs) == 0 {
		return nil, nil
	}
	f.mutex.Lock()
	defer f.mutex.Unlock()
	t := f.tape(samples)
	for i, input := range t.inputs {
		values := make([]float64, samples)
		if i < len(inputs) {
			copy(values, inputs[i])
		}
		if err := gorgonia.Let(input.node.gorgonia, input.node.value(values)); err != nil {
			return nil, err
		}
	}
	defer t.machine.Reset()
	if err := t.machine.RunAll(); err != nil {
		return nil, err
	}
	return slices.Collect(slices.Chunk(floatsOf(t.outputs.Value()), samples)), nil
}

func (f *Function) tape(samples int) *tape {
	if f.tapes == nil {
		f.tapes = map[int]*tape{}
	}
	if f.tapes[samples] == nil {
		g := New()
		g.lanes = samples
		inputs := g.Inputs("x", max(f.Inputs, 1)) // The machine refuses a graph with no input.
		outputs := g.VecNode(g.Apply(f, inputs[:f.Inputs]))
		f.tapes[samples] = &tape{inputs, outputs, gorgonia.NewTapeMachine(g.Gorgonia())}
	}
	return f.tapes[samples]
}

// Do computes a node for a Gorgonia machine.
func (n *node) Do(inputs ...gorgonia.Value) (gorgonia.Value, error) {
	args := make([][]float64, len(inputs))
	for i, input := range inputs {
		args[i] = floatsOf(input)
	}
	samples := max(1, n.graph.lanes)
	switch n.Op {
	case opPack:
		return n.value(slices.Concat(args...)), nil
	case opElement:
		return n.value(slices.Clone(args[0][n.Index*samples:][:samples])), nil
	case opLoop:
		results, err := n.Loop.evaluate(samples, args)
		if err != nil {
			return nil, err
		}
		return n.value(slices.Concat(results...)), nil
	}
	results := make([]float64, n.size()*samples)
	in, out := make([]float64, max(len(args), 3)), make([]float64, n.size())
	for s := range samples {
		for i, arg := range args {
			in[i] = arg[s]
		}
		n.evaluate(out, in)
		for i, y := range out {
			results[i*samples+s] = y
		}
	}
	return n.value(results), nil
}

func (n *node) evaluate(out, in []float64) {
	switch n.Op {
	case opConst, opPlaceholder:
		out[0] = n.Value
	case opParam:
		out[0] = n.Param.values[n.Index]
	case opLookup:
		out[0] = n.Table.at(in[0])
	case opProduct:
		n.multiply(out, in)
	case opCall:
		n.Call.Eval(out, in[:len(n.args)])
	default:
		out[0] = rules[n.Op].value(in[0], in[1], in[2])
	}
}

func (l *Loop) evaluate(samples int, args [][]float64) ([][]float64, error) {
	carried, captured := args[:len(l.Body.Outputs)], args[len(l.Body.Outputs):]
	rows := make([][][]float64, l.Count)
	var err error
	switch {
	case l.Table != nil:
		for data := range slices.Chunk(l.Table.data, l.Table.columns) {
			var row [][]float64
			for _, value := range data {
				row = append(row, slices.Repeat([]float64{value}, samples))
			}
			rows = append(rows, row)
		}
	case l.Replay != nil:
		state, fixed := captured[:l.columns()], captured[l.columns():l.Replay.Inputs]
		captured = captured[l.Replay.Inputs:]
		for i := range slices.Backward(rows) {
			rows[i] = state
			if state, err = l.Replay.Evaluate(samples, slices.Concat(state, fixed)); err != nil {
				return nil, err
			}
		}
	}
	for _, row := range rows {
		if carried, err = l.Body.Evaluate(samples, slices.Concat(carried, row, captured)); err != nil {
			return nil, err
		}
	}
	return carried, nil
}

func (n *node) value(data []float64) gorgonia.Value {
	if shape := n.fullShape(); len(shape) > 0 {
		return tensor.New(tensor.WithShape(shape...), tensor.WithBacking(data))
	}
	return gorgonia.NewF64(data[0])
}

// floatsOf returns a value's elements in row-major order, or nil if they are not float64.
func floatsOf(v gorgonia.Value) []float64 {
	if view, ok := v.(tensor.View); ok && view.IsMaterializable() {
		v = view.Materialize()
	}
	switch data := v.Data().(type) {
	case float64:
		return []float64{data}
	case []float64:
		return data
	}
	return nil
}
