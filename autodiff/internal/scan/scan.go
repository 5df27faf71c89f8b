// Package scan runs a function over time steps and samples, on any back end.
package scan

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/lower"
	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/graph"
)

// Slot is the row Row + Stride·step of an array.
type Slot struct {
	Array       *Array
	Row, Stride int
}

// Slots lists n rows in order, from the given one.
func (a *Array) Slots(row, n, stride int) []Slot {
	slots := make([]Slot, n)
	for i := range slots {
		slots[i] = Slot{a, row + i, stride}
	}
	return slots
}

// Stage is a function whose last inputs are read from arrays and whose last outputs are written to them.
// Its other inputs come from the stage before, and its other outputs go to the next.
type Stage struct {
	Function      *graph.Function
	Reads, Writes []Slot
	Repeats       int  // if not 0, the stage runs so many times, feeding itself
	NearAngles    bool // see [vmath.Math]
}

// Scan is a list of stages that each sample goes through. No array is both read and written.
type Scan []Stage

// Lower returns the scan as one program.
func (s Scan) Lower(p program.Precision) (*program.Program, *lower.Bindings) {
	l := lower.New(p)
	arrays := map[*Array]int{}
	place := func(slot Slot) program.Place {
		if arrays[slot.Array] == 0 {
			arrays[slot.Array] = l.Bind(slot.Array.layout, slot.Array.memory)
		}
		at := program.Place{Array: arrays[slot.Array], Row: slot.Row}
		if slot.Stride != 0 {
			at.Stride, at.Depth = slot.Stride, 1
		}
		return at
	}
	var carried []program.Value
	for _, stage := range s {
		l.NearAngles = stage.NearAngles
		passed := len(stage.Function.Outputs) - len(stage.Writes)
		body := func(carried []program.Value) []program.Value {
			inputs := lower.Ready(carried)
			for _, slot := range stage.Reads {
				inputs = append(inputs, func() program.Value { return l.Load(place(slot)) })
			}
			return slices.Clip(l.Function(stage.Function, inputs, func(output int, v program.Value) {
				if output >= passed {
					l.Store(place(stage.Writes[output-passed]), v)
				}
			})[:passed])
		}
		if stage.Repeats == 0 {
			carried = body(carried)
		} else {
			carried = l.Loop(l.Const(float64(stage.Repeats)), carried, body)
		}
	}
	bindings := l.Bindings // A copy, so that the builder can be collected.
	return l.Program(), &bindings
}
