package shooting

import "math"

// A receding horizon never converges. Its lanes take a few steps for each start, with constraints of a fixed stiffness,
// and keep their damping and their multipliers from one start to the next.

// SetPrevious gives every lane the control before the first.
func (s *Solver) SetPrevious(control []float64) {
	for i := range s.lanes {
		s.current.Set(i, 0, control)
	}
}

// Recede moves a lane's multipliers on by one step.
func (s *Solver) Recede(lane int) {
	l, running := &s.lanes[lane], s.model.runningRows()
	copy(l.λ, l.λ[running:s.model.Horizon*running])
	l.Status, l.gapPrice = Status{Cost: math.NaN(), Violation: math.Inf(1), Promise: math.Inf(1)}, 0
	s.multipliers.Set(lane, 0, l.λ)
}

// Rescale sets the size of a lane's cost.
func (s *Solver) Rescale(lane int, cost float64) {
	const leastDamping, mostDamping, stiffness, smoothing = 1e-3, 1e3, 300, 1e-3
	l := &s.lanes[lane]
	l.costUnit, l.dials[dialSmoothing] = cost, smoothing*cost/float64(s.model.Horizon)
	l.setDamping(min(max(l.damping, leastDamping), mostDamping))
	for row := range s.model.Equal {
		l.dials[dialStiffness+row] = stiffness * cost
	}
}

// Copy gives a lane the multipliers and the damping of another.
func (s *Solver) Copy(to, from int) {
	copy(s.lanes[to].λ, s.lanes[from].λ)
	s.lanes[to].setDamping(max(s.lanes[from].damping, 1e-2))
	s.multipliers.Set(to, 0, s.lanes[to].λ)
}

// concludeReceding is conclude for such a lane.
func (l *lane) concludeReceding() {
	const heaviest = 1e3 // in units of the cost. A constraint that cannot be met must not take over.
	l.Steps, l.needsDamping = l.Steps+1, true
	l.Closed = l.Closed || l.accepted && l.dials[dialLength] == 1
	if l.adaptDamping(); !l.accepted || !l.Closed || len(l.λ) == 0 {
		return
	}
	l.constraints.Get(l.index, 0, l.scratch)
	for i, value := range l.scratch {
		row := l.model.rowOf(i)
		y := force(value, l.model.Equal[row], l.λ[i], l.dials[dialStiffness+row], l.dials[dialSmoothing])
		l.λ[i] = min(max(y, -heaviest*l.costUnit), heaviest*l.costUnit)
	}
	l.memory.multipliers.Set(l.index, 0, l.λ)
}
