package program

import "slices"

// Partners gives, for the index of each Loop, the index of its End, and the other way round.
func (p *Program) Partners() []int {
	partners := make([]int, len(p.Code))
	var open []int
	for i, in := range p.Code {
		switch in.Op {
		case Loop:
			open = append(open, i)
		case End:
			start := open[len(open)-1]
			partners[start], partners[i], open = i, start, open[:len(open)-1]
		}
	}
	return partners
}

// Expiries lists, for each instruction, the values that are never read after it.
// A value that a loop reads from outside, or carries, lasts until the loop ends.
func (p *Program) Expiries() [][]Value {
	last, depths := make([]int, p.Values), make([]int, p.Values)
	partners := p.Partners()
	var ends []int
	for i, in := range p.Code {
		for _, v := range in.In {
			last[v] = max(last[v], i)
			if depths[v] < len(ends) {
				last[v] = max(last[v], ends[depths[v]])
			}
		}
		until := i
		switch in.Op {
		case Loop:
			ends, until = append(ends, partners[i]), partners[i]
		case End:
			ends = ends[:len(ends)-1]
		}
		for _, v := range in.Out {
			last[v], depths[v] = until, len(ends)
		}
	}
	expiries := make([][]Value, len(p.Code))
	for v, i := range last {
		expiries[i] = append(expiries[i], Value(v))
	}
	return expiries
}

// Varying tells which values can differ between samples.
func (p *Program) Varying() []bool {
	varying, partners := make([]bool, p.Values), p.Partners()
	varies := func(v Value) bool { return varying[v] }
	for changed := true; changed; {
		changed = false
		for i, in := range p.Code {
			for k, v := range in.Out {
				was := varying[v]
				switch in.Op {
				case Load:
					varying[v] = p.Arrays[in.Place.Array].Rows > 0
				case Loop:
					varying[v] = varies(in.In[k+1]) || varies(p.Code[partners[i]].In[k])
				case End:
					varying[v] = varies(p.Code[partners[i]].Out[k])
				default:
					varying[v] = slices.ContainsFunc(in.In, varies)
				}
				changed = changed || varying[v] != was
			}
		}
	}
	return varying
}

// prune drops the instructions, and the carried values, that no store depends on.
func (p *Program) prune() {
	live, partners := make([]bool, p.Values), p.Partners()
	changed := true
	need := func(values ...Value) {
		for _, v := range values {
			changed = changed || !live[v]
			live[v] = true
		}
	}
	needed := func(in Instr) bool {
		return in.Op == Store || in.Op == Loop || in.Op == End || slices.ContainsFunc(in.Out, func(v Value) bool { return live[v] })
	}
	for changed {
		changed = false
		for i, in := range slices.Backward(p.Code) {
			switch {
			case in.Op == End:
				start := p.Code[partners[i]]
				need(start.In[0])
				for k, last := range in.Out {
					if live[last] || live[start.Out[k]] {
						need(start.In[k+1], start.Out[k], in.In[k])
					}
				}
			case in.Op != Loop && needed(in):
				need(in.In...)
			}
		}
	}

	var code []Instr
	for i, in := range p.Code {
		switch in.Op {
		case Loop:
			in.In, in.Out = append(in.In[:1:1], where(in.In[1:], in.Out, live)...), where(in.Out, in.Out, live)
		case End:
			carried := p.Code[partners[i]].Out
			in.In, in.Out = where(in.In, carried, live), where(in.Out, carried, live)
		}
		if needed(in) {
			code = append(code, in)
		}
	}
	p.Code = code
}

func where(values, carried []Value, live []bool) []Value {
	var kept []Value
	for k, v := range values {
		if live[carried[k]] {
			kept = append(kept, v)
		}
	}
	return kept
}

// renumber names the values in the order of their definitions.
func (p *Program) renumber() {
	numbers := make([]Value, p.Values)
	p.Values = 0
	for i := range p.Code {
		in := &p.Code[i]
		in.In, in.Out = slices.Clone(in.In), slices.Clone(in.Out)
		for k, v := range in.In {
			in.In[k] = numbers[v]
		}
		for k, v := range in.Out {
			numbers[v], in.Out[k] = Value(p.Values), Value(p.Values)
			p.Values++
		}
	}
}
