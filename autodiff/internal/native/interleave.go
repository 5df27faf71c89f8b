package native

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// interleave repeats each instruction for several vectors of samples. They do not depend on each other, so
// the processor works on one while another waits. A load or store gets the index of its vector in Bits.
func interleave(p *program.Program, vectors int) *program.Program {
	varying := p.Varying()
	wide := &program.Program{Precision: p.Precision, Arrays: p.Arrays}
	names := make([][]program.Value, p.Values)
	copies := func(v program.Value) int {
		if varying[v] {
			return vectors
		}
		return 1
	}
	name := func(v program.Value, vector int) program.Value { return names[v][vector%len(names[v])] }
	spread := func(values, like []program.Value) (all []program.Value) {
		for k, v := range values {
			for vector := range copies(like[k]) {
				all = append(all, name(v, vector))
			}
		}
		return all
	}
	for _, in := range p.Code {
		switch in.Op {
		case program.FarSin, program.FarCos:
			names[in.Out[0]] = names[in.In[0]]
			continue
		case program.Guard:
			in.In, in.Out = in.In[1:], nil
		}
		for _, v := range in.Out {
			for range copies(v) {
				names[v] = append(names[v], program.Value(wide.Values))
				wide.Values++
			}
		}
		switch in.Op {
		case program.Loop:
			if varying[in.In[0]] {
				in.Bits = onceIfAny
			}
			count := largest(wide, spread(in.In[:1], in.In))
			in.In, in.Out = append([]program.Value{count}, spread(in.In[1:], in.Out)...), spread(in.Out, in.Out)
			wide.Code = append(wide.Code, in)
		case program.End:
			in.In, in.Out = spread(in.In, in.Out), spread(in.Out, in.Out)
			wide.Code = append(wide.Code, in)
		default:
			repeats := vectors
			if in.Op != program.Store {
				repeats = copies(slices.Concat(in.Out, in.In)[0])
			}
			for vector := range repeats {
				wide.Code = append(wide.Code, renamed(in, vector, name))
			}
		}
	}
	return wide
}

// onceIfAny, in a loop's Bits, says that its count differs between lanes.
const onceIfAny = 1

// largest appends the instructions that find the largest of some values, lane by lane.
func largest(p *program.Program, values []program.Value) program.Value {
	most := values[0]
	for _, v := range values[1:] {
		p.Code = append(p.Code, program.Instr{Op: program.Max, In: []program.Value{most, v}, Out: []program.Value{program.Value(p.Values)}})
		most = program.Value(p.Values)
		p.Values++
	}
	return most
}

func renamed(in program.Instr, vector int, name func(program.Value, int) program.Value) program.Instr {
	in.In, in.Out = slices.Clone(in.In), slices.Clone(in.Out)
	for _, values := range [][]program.Value{in.In, in.Out} {
		for k, v := range values {
			values[k] = name(v, vector)
		}
	}
	if in.Op == program.Load || in.Op == program.Store {
		in.Bits = uint64(vector)
	}
	return in
}

// vectorsFor chooses how many vectors to interleave: as many as the samples fill, unless the code would
// outgrow the processor's instruction cache.
func vectorsFor(p *program.Program, width, samples int) int {
	const mostVectors, longestCode = 4, 4000
	if slices.ContainsFunc(p.Arrays, func(a program.Array) bool { return a.Private }) { // A product's loop is blocked for two.
		return min(2, (samples+width-1)/width)
	}
	vectors := 1
	for vectors < mostVectors && vectors*width < samples && 2*vectors*len(p.Code) <= longestCode {
		vectors *= 2
	}
	return vectors
}
