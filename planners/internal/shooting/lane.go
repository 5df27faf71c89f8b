package shooting

import (
	"math"
	"slices"
)

// Status is how far one trajectory has come.
type Status struct {
	Steps     int
	Cost      float64
	Promise   float64 // about how much further the cost may still move
	Violation float64 // the worst of any constraint, or of the dynamics
	Met       bool    // whether the constraints hold
	Closed    bool    // whether its states are those that its controls lead to
	Converged bool    // it is at a local minimum that meets the constraints
	Stuck     bool    // it is not, and further steps would not help
}

// Finished reports whether the solver has stopped moving the trajectory.
func (s Status) Finished() bool { return s.Converged || s.Stuck }

// Outset is how a lane begins.
type Outset struct {
	Cost               float64 // the size of its cost
	Damping, Stiffness float64 // of its steps and of its constraints, where 1 is usual
}

// lane is the solver's bookkeeping for one trajectory: its line search, its damping and its multipliers.
type lane struct {
	*Solver
	Status
	index    int
	dials    []float64
	costUnit float64
	forced   bool

	before, after [reportRows]float64
	modelled      bool    // whether the last quadratic model had a minimum
	promised      float64 // the fall in merit that it predicts for a full step
	gapPrice      float64 // what the merit charges for a unit of gaps
	trials        int
	searching     bool
	accepted      bool

	damping      float64 // in units of the cost, for a step that moves everything by its unit
	needsDamping bool    // whether a step has ever failed
	stationary   bool    // whether the last step that was taken had nothing left to gain
	slow         int     // steps in a row that gained little
	barred       int     // steps to wait before trying second derivatives again

	wrappingUp int // steps so far that seek only to meet the constraints, from 1

	multipliers
}

// precision is the share of the cost below which a gain does not count.
const precision = 1e-7

func (l *lane) restart(o Outset) {
	l.Status = Status{Cost: math.NaN(), Violation: math.Inf(1), Promise: math.Inf(1)}
	l.costUnit, l.gapPrice, l.slow, l.barred, l.wrappingUp, l.dials[dialCurvature] = o.Cost, 0, 0, 0, 0, 0
	l.modelled, l.needsDamping, l.stationary = false, false, false
	l.setDamping(o.Damping)
	l.restartMultipliers(o.Stiffness)
}

func (l *lane) setDamping(damping float64) {
	l.damping, l.dials[dialDamping] = damping, damping*l.costUnit/float64(l.model.Horizon)
}

// push sets the forces on the states.
func (l *lane) push(forces []float64) {
	m, was := l.model, l.forced
	l.forced = forces != nil && slices.ContainsFunc(l.own(forces, l.index), func(f float64) bool { return f != 0 })
	for step := 0; step <= m.Horizon && (was || l.forced); step++ {
		force := l.noForce
		if l.forced {
			force = l.own(forces, l.index)[step*m.Width():][:m.States]
		}
		l.forces.Set(l.index, step*m.States, force)
	}
}

// size is the magnitude against which changes of the cost are measured.
func (l *lane) size() float64 { return math.Abs(l.before[reportCost]) + 1e-6*l.costUnit }

// beginSearch reads the backward pass, and reports whether there is a step to try.
func (l *lane) beginSearch() bool {
	const roundingGap, leastGapPrice = 1e-12, 0.01
	l.accepted, l.searching, l.trials, l.dials[dialLength] = false, false, 0, 0
	if l.Finished() {
		return false
	}
	l.report.Get(l.index, 0, l.before[:])
	change, gaps := l.before[reportChange], l.before[reportGaps]
	l.Closed = gaps < roundingGap*float64(l.model.Horizon)
	if l.modelled = !math.IsNaN(change - change); !l.modelled {
		return false
	}
	if l.promised = -change; !l.Closed { // Closing the gaps may raise the cost, so they must be worth more than that.
		l.gapPrice = max(l.gapPrice/2, leastGapPrice*l.costUnit, 2*change/gaps)
		l.promised += l.gapPrice * gaps
	}
	l.searching, l.dials[dialLength] = true, 1
	return true
}

// judgeTrial reads the forward pass, and reports whether to try a shorter step.
func (l *lane) judgeTrial() bool {
	const armijo, shortening, mostTrials = 0.01, 0.4, 6
	if !l.searching {
		return false
	}
	l.report.Get(l.index, 0, l.after[:reportChange])
	rounding := 1e-13 * (l.size() + math.Abs(l.before[reportMerit]))
	l.trials++
	l.accepted = l.gain() >= armijo*l.dials[dialLength]*l.promised-rounding
	if l.searching = !l.accepted && l.trials < mostTrials; l.searching {
		l.dials[dialLength] *= shortening
	}
	return l.searching
}

// gain is the fall in merit of the last trial.
func (l *lane) gain() float64 {
	gain := l.before[reportMerit] - l.after[reportMerit]
	if !l.Closed {
		gain += l.gapPrice * l.before[reportGaps] * l.dials[dialLength]
	}
	return gain
}

// conclude updates the status after a step, and sets the dials for the next.
func (l *lane) conclude() {
	if l.Finished() {
		return
	}
	if l.model.Receding {
		l.concludeReceding()
		return
	}
	report := &l.before
	if l.Steps++; l.accepted {
		report = &l.after
	}
	slack, miss, negligible := report[reportSlack], report[reportMiss], precision*l.size()
	l.Cost, l.Violation, l.Met, l.Promise = report[reportCost], report[reportViolation], miss <= nearEnough, math.Inf(1)
	if l.wrappingUp > 0 {
		l.Stuck = l.Closed && miss <= onTarget || l.wrappingUp == WrapUpSteps
		l.wrapUp()
		return
	}
	descended := l.accepted && l.Closed
	if descended {
		l.Promise = l.promised + slack
		l.stationary = !l.forced && l.promised < negligible && slack < 10*negligible && (miss <= onTarget || l.Met && l.hopeless > 0)
	}
	// A damped step promises little even on a slope, and only the second derivatives tell a minimum from a saddle.
	undamped := l.damping == 0 || l.needsDamping && l.damping <= 1
	l.Converged = descended && l.stationary && undamped && l.dials[dialCurvature] == 1

	l.adaptDamping()
	if l.sinceUpdate++; descended {
		// There is no point in solving exactly for multipliers that are about to change.
		l.updateMultipliers(l.promised < max(negligible, min(0.01*(l.size()+slack), 0.1*slack)))
	}
	l.Closed = l.Closed || l.accepted && l.dials[dialLength] == 1
	l.Stuck = !l.Converged && (l.damping > 1e14 || l.hopeless >= mostHopeless || math.IsNaN(l.before[reportMerit]))
}

// adaptDamping also chooses whether the next step has second derivatives. They help once Gauss–Newton slows down,
// but further from a minimum they can need so much damping that it does better.
func (l *lane) adaptDamping() {
	const leastDamping, slowGain, slowSteps, barredSteps = 1e-4, 0.1, 3, 8
	more := func(factor float64) {
		l.needsDamping = true
		l.setDamping(max(l.damping*factor, leastDamping))
	}
	switch {
	case !l.modelled && l.dials[dialCurvature] == 1 && !l.stationary && l.damping > 1:
		l.dials[dialCurvature], l.barred, l.slow, l.needsDamping = 0, barredSteps, 0, true
	case !l.accepted:
		more(10)
	case l.trials >= 3:
		more(3)
	case l.trials == 1 && !l.needsDamping && l.damping < 20*leastDamping: // This makes a linear-quadratic problem exact.
		l.setDamping(0)
	case l.trials == 1:
		l.setDamping(l.damping / 3)
	}
	l.barred--
	if l.slow++; !l.Closed || l.accepted && l.gain() > slowGain*l.size() {
		l.slow = 0
	}
	if l.slow >= slowSteps && l.barred <= 0 || l.stationary {
		l.dials[dialCurvature] = 1
	}
}

// WrapUpSteps is the most steps that a lane takes after [Solver.WrapUp].
const WrapUpSteps = 8

// wrapUp makes the cost count for ten times less at each step, so that the steps go straight to the constraints.
func (l *lane) wrapUp() {
	const stiffnessPerDamping = 1e6
	l.wrappingUp++
	l.dials[dialCurvature] = 0
	l.setDamping(math.Pow(10, float64(2+l.wrappingUp)))
	for row := range l.model.Equal {
		l.dials[dialStiffness+row] = stiffnessPerDamping * l.damping * l.costUnit
	}
}
