// Package portable interprets programs in Go, a tile of samples at a time.
package portable

import (
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

type register = [program.Tile]float64

// Machine runs one program on one goroutine.
type Machine struct {
	arrays  []program.Array
	private [][]float64 // the memory of those that are
	steps   []step
	loops   []progress // by depth

	callIn, callOut []float64
}

type step struct {
	*program.Instr
	in, out []*register
	staging []register // for the values that an End moves all at once
	partner int        // the other end of a loop
}

type progress struct{ pass, count int }

// New prepares a machine for p. Values whose lives do not overlap share a register, to stay in the cache.
func New(p *program.Program) *Machine {
	m := &Machine{arrays: p.Arrays, loops: make([]progress, 1)}
	m.private = make([][]float64, len(p.Arrays))
	for i, array := range p.Arrays {
		if array.Private {
			m.private[i] = make([]float64, array.Rows*array.Tile)
		}
	}
	registers, partners := make([]*register, p.Values), p.Partners()
	var free []*register
	for i, expired := range p.Expiries() {
		s := step{Instr: &p.Code[i], partner: partners[i]}
		for _, v := range s.In {
			s.in = append(s.in, registers[v])
		}
		for _, v := range s.Out {
			if len(free) == 0 {
				free = append(free, new(register))
			}
			registers[v], free = free[len(free)-1], free[:len(free)-1]
			s.out = append(s.out, registers[v])
		}
		switch s.Op {
		case program.End:
			s.staging = make([]register, len(s.In))
			m.loops = append(m.loops, progress{})
		case program.Call:
			m.callIn = make([]float64, max(len(m.callIn), len(s.In)))
			m.callOut = make([]float64, max(len(m.callOut), len(s.Out)))
		}
		for _, v := range expired {
			free = append(free, registers[v])
		}
		m.steps = append(m.steps, s)
	}
	return m
}

// Run computes n samples of one tile, starting at first.
func (m *Machine) Run(memory [][]float64, first, n int) error {
	depth := 0
	for i := 0; i < len(m.steps); i++ {
		switch s := &m.steps[i]; s.Op {
		case program.Load, program.Store:
			m.transfer(s, memory[s.Place.Array], first, n)
		case program.Gather:
			for k, index := range s.in[0][:n] {
				s.out[0][k] = memory[s.Place.Array][math.Float64bits(index)]
			}
		case program.Call:
			if err := m.call(s, n); err != nil {
				return err
			}
		case program.Loop:
			assign(s.out, s.in[1:], n)
			if count := int(slices.Max(s.in[0][:n])); count > 0 {
				depth++
				m.loops[depth] = progress{count: count}
			} else {
				i = s.partner
				assign(m.steps[i].out, s.out, n)
			}
		case program.End:
			loop := &m.loops[depth]
			if loop.pass++; loop.pass < loop.count {
				i = s.partner
				s.carry(m.steps[i].out, n)
			} else {
				depth--
				assign(s.out, s.in, n)
			}
		default:
			compute(s, s.out[0][:n])
		}
	}
	return nil
}

func assign(to, from []*register, n int) {
	for k, r := range from {
		copy(to[k][:n], r[:n])
	}
}

func (s *step) carry(to []*register, n int) {
	for k, r := range s.in {
		copy(s.staging[k][:n], r[:n])
	}
	for k, r := range to {
		copy(r[:n], s.staging[k][:n])
	}
}

func (m *Machine) transfer(s *step, data []float64, first, n int) {
	array, row := m.arrays[s.Place.Array], s.Place.Row+s.Place.Stride*m.loops[s.Place.Depth].pass
	if array.Private {
		data = m.private[s.Place.Array]
	}
	switch {
	case array.Rows == 0:
		fill(s.out[0][:n], data[row])
	case s.Op == program.Load:
		copy(s.out[0][:n], data[array.Start(first)+row*array.Tile:])
	default:
		copy(data[array.Start(first)+row*array.Tile:], s.in[0][:n])
	}
}

func (m *Machine) call(s *step, n int) (err error) {
	defer func() { // This may be a worker's goroutine, where the caller could not recover.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the Go function %q panicked: %v", s.Call.Name, cause)
		}
	}()
	in, out := m.callIn[:len(s.in)], m.callOut[:len(s.out)]
	for sample := range n {
		for k, r := range s.in {
			in[k] = r[sample]
		}
		clear(out)
		s.Call.Eval(out, in)
		for k, r := range s.out {
			r[sample] = out[k]
		}
	}
	return nil
}
