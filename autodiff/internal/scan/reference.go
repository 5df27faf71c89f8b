package scan

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/autodiff/internal/vmath"
	"github.com/steinmpc/steinmpc/graph"
)

// Reference returns a function that runs the scan on Gorgonia's tape machine.
func (s Scan) Reference(p program.Precision) func(samples int) error {
	if s = slices.Clone(s); p == program.Single {
		for i := range s {
			s[i].Function = rounded(s[i].Function)
		}
	}
	return s.evaluate
}

func (s Scan) evaluate(samples int) error {
	var carried [][]float64
	for _, stage := range s {
		for step := range max(1, stage.Repeats) {
			for _, slot := range stage.Reads {
				values := make([]float64, samples)
				for i := range values {
					slot.Array.Get(i, slot.Row+step*slot.Stride, values[i:i+1])
				}
				carried = append(carried, values)
			}
			results, err := stage.Function.Evaluate(samples, carried)
			if err != nil {
				return err
			}
			carried = results[:len(results)-len(stage.Writes)]
			for k, slot := range stage.Writes {
				slot.Array.SetRow(slot.Row+step*slot.Stride, results[len(carried)+k])
			}
		}
	}
	return nil
}

var (
	toSingle = &graph.GoFunc{Name: "float32", Outputs: 1, Eval: func(out, in []float64) { out[0] = program.Single.Round(in[0]) }}
	hashes   = &graph.GoFunc{Name: "float32's noise", Outputs: 2, Eval: func(out, in []float64) {
		for word := range out {
			out[word] = float64(vmath.Hash(uint32(word), float32(in[0]), float32(in[1]), float32(in[2])))
		}
	}}
)

// rounded is f with float32's noise, and with every value rounded to a float32.
func rounded(f *graph.Function) *graph.Function {
	r := &graph.Function{Inputs: f.Inputs, Operations: slices.Clone(f.Operations[:f.Inputs])}
	add := func(op graph.Operation) int {
		r.Operations = append(r.Operations, op)
		return len(r.Operations) - 1
	}
	call := func(g *graph.GoFunc, result int, args ...int) int {
		return add(graph.Operation{Op: "element", Index: result, Args: []int{add(graph.Operation{Op: "call", Call: g, Args: args})}})
	}
	moved := make([]int, len(f.Operations))
	renamed := func(indices []int) (now []int) {
		for _, i := range indices {
			now = append(now, moved[i])
		}
		return now
	}
	for i, op := range f.Operations {
		switch op.Args = renamed(op.Args); op.Op {
		case "input":
			moved[i] = call(toSingle, 0, i)
		case "const":
			op.Value = program.Single.Constant(op.Value)
			moved[i] = add(op)
		case "random0":
			moved[i] = call(hashes, 0, op.Args...)
		case "random1":
			moved[i] = call(hashes, 1, op.Args...)
		case "loop":
			op.Loop = new(*op.Loop)
			if op.Loop.Body = rounded(op.Loop.Body); op.Loop.Replay != nil {
				op.Loop.Replay = rounded(op.Loop.Replay)
			}
			fallthrough
		case "call", "product": // Their elements are rounded.
			moved[i] = add(op)
		default:
			moved[i] = call(toSingle, 0, add(op))
		}
	}
	r.Outputs = renamed(f.Outputs)
	return r
}
