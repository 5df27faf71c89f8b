// Package portable interprets programs in Go, a tile of samples at a time.
package portable

import (
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

type word interface{ uint32 | uint64 }

// register is a tile of numbers, and the same as bits.
type register[T program.Number, W word] struct {
	numbers []T
	words   []W
}

// Machine runs one program on one goroutine.
type Machine interface {
	// Run computes n samples of one tile, starting at first.
	Run(memory [][]float64, first, n int) error
}

type machine[T program.Number, W word] struct {
	arrays  []program.Array
	private [][]T // the memory of each private array; nil for the others
	far     float64
	steps   []step[T, W]
	loops   []progress // by depth

	callIn, callOut []float64
}

type step[T program.Number, W word] struct {
	*program.Instr
	in, out []register[T, W]
	staging []register[T, W] // for the values that an End moves all at once
	partner int              // the other end of a loop
}

type progress struct{ pass, count int }

// New prepares a machine for p.
func New(p *program.Program) Machine {
	if p.Precision == program.Single {
		return newMachine[float32, uint32](p)
	}
	return newMachine[float64, uint64](p)
}

// newMachine lets values whose lives do not overlap share a register, to stay in the cache.
func newMachine[T program.Number, W word](p *program.Program) *machine[T, W] {
	m := &machine[T, W]{arrays: p.Arrays, private: make([][]T, len(p.Arrays)), far: p.Precision.FarAngle(), loops: make([]progress, 1)}
	fresh := func() register[T, W] {
		numbers := make([]T, p.Precision.Tile())
		return register[T, W]{numbers, program.View[W](numbers)}
	}
	for i, array := range p.Arrays {
		if array.Private {
			m.private[i] = make([]T, array.Rows*array.Tile)
		}
	}
	registers, partners := make([]register[T, W], p.Values), p.Partners()
	var free []register[T, W]
	for i, expired := range p.Expiries() {
		s := step[T, W]{Instr: &p.Code[i], partner: partners[i]}
		for _, v := range s.In {
			s.in = append(s.in, registers[v])
		}
		for _, v := range s.Out {
			if len(free) == 0 {
				free = append(free, fresh())
			}
			registers[v], free = free[len(free)-1], free[:len(free)-1]
			s.out = append(s.out, registers[v])
		}
		switch s.Op {
		case program.End:
			for range s.In {
				s.staging = append(s.staging, fresh())
			}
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

func (m *machine[T, W]) Run(memory [][]float64, first, n int) error {
	depth := 0
	for i := 0; i < len(m.steps); i++ {
		switch s := &m.steps[i]; s.Op {
		case program.Load, program.Store:
			m.transfer(s, program.View[T](memory[s.Place.Array]), first, n)
		case program.Gather:
			for k, index := range s.in[0].words[:n] {
				s.out[0].numbers[k] = T(memory[s.Place.Array][index])
			}
		case program.Call:
			if err := m.call(s, n); err != nil {
				return err
			}
		case program.Loop:
			assign(s.out, s.in[1:], n)
			if count := int(slices.Max(s.in[0].numbers[:n])); count > 0 {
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
				assign(s.staging, s.in, n)
				assign(m.steps[i].out, s.staging, n)
			} else {
				depth--
				assign(s.out, s.in, n)
			}
		default:
			s.compute(n, m.far)
		}
	}
	return nil
}

func assign[T program.Number, W word](to, from []register[T, W], n int) {
	for k, r := range from {
		copy(to[k].numbers[:n], r.numbers)
	}
}

func (m *machine[T, W]) transfer(s *step[T, W], data []T, first, n int) {
	array, row := m.arrays[s.Place.Array], s.Place.Row+s.Place.Stride*m.loops[s.Place.Depth].pass
	if array.Private {
		data = m.private[s.Place.Array]
	}
	switch {
	case array.Rows == 0:
		fill(s.out[0].numbers[:n], data[row])
	case s.Op == program.Load:
		copy(s.out[0].numbers[:n], data[array.Start(first)+row*array.Tile:])
	default:
		copy(data[array.Start(first)+row*array.Tile:], s.in[0].numbers[:n])
	}
}

func (m *machine[T, W]) call(s *step[T, W], n int) (err error) {
	defer func() { // This may be a worker's goroutine, where the caller could not recover.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the Go function %q panicked: %v", s.Call.Name, cause)
		}
	}()
	in, out := m.callIn[:len(s.in)], m.callOut[:len(s.out)]
	for sample := range n {
		for k, r := range s.in {
			in[k] = float64(r.numbers[sample])
		}
		clear(out)
		s.Call.Eval(out, in)
		for k, r := range s.out {
			r.numbers[sample] = T(out[k])
		}
	}
	return nil
}
