package shooting

import (
	"math"
	"slices"
)

// multipliers are one lane's part of the augmented Lagrangian. Its stiffnesses and its smoothing are among the dials.
type multipliers struct {
	λ            []float64
	residuals    []float64 // how far each constraint was from agreeing with its multipliers, at the last update
	lastResidual float64
	sinceUpdate  int // steps
	hopeless     int // updates in a row that stiffer penalties did not help
}

const (
	// A constraint's miss, in tolerances: what the solver works for, and what it accepts where two constraints
	// leave no room between them.
	onTarget, nearEnough = 0.1, 0.45

	mostHopeless = 3
)

func (l *lane) restartMultipliers(stiffness float64) {
	const smoothing, terminalStiffness = 0.03, 10
	l.lastResidual, l.sinceUpdate, l.hopeless = math.Inf(1), 0, 0
	l.dials[dialSmoothing] = smoothing * l.costUnit / float64(l.model.Horizon)
	for row := range l.model.Equal {
		if l.dials[dialStiffness+row] = stiffness * l.costUnit; row >= l.model.runningRows() {
			l.dials[dialStiffness+row] *= terminalStiffness
		}
	}
	clear(l.λ)
	l.memory.multipliers.Set(l.index, 0, l.λ)
}

// updateMultipliers replaces them by the present forces, once the trajectory has settled or has had long enough.
func (l *lane) updateMultipliers(settled bool) {
	const longestWait, sharpening, heavyDamping = 20, 0.2, 10
	if !settled && l.sinceUpdate < longestWait {
		return
	}
	m, μ, stiffness := l.model, l.dials[dialSmoothing], l.dials[dialStiffness:]
	if settled && l.damping <= heavyDamping { // Sharpened too early, the corners would stop every later step.
		l.dials[dialSmoothing] = max(μ*sharpening, precision/10*l.size()/float64(len(l.λ)+m.Horizon))
	}
	if l.sinceUpdate = 0; len(m.Equal) == 0 {
		return
	}
	l.constraints.Get(l.index, 0, l.scratch)
	clear(l.residuals)
	running := m.runningRows()
	bounded := slices.Contains(m.Equal[running:], false)
	for i, value := range l.scratch {
		row := m.rowOf(i)
		// A terminal equality that is nearly met keeps its multiplier. It may lie on the bound of an inequality, which is aimed a little inside.
		if bounded && m.Equal[row] && row >= running && math.Abs(value) <= 2*backOff*l.met[row] {
			continue
		}
		y := force(value, m.Equal[row], l.λ[i], stiffness[row], μ)
		l.residuals[row], l.λ[i] = max(l.residuals[row], math.Abs(y-l.λ[i])/stiffness[row]), y
	}
	l.memory.multipliers.Set(l.index, 0, l.λ)
	l.stiffen()
}

// stiffen hardens the constraints that are slow to give way, and notices when they never will.
func (l *lane) stiffen() {
	const growth, stiffest, overwhelming = 5, 1e11, 1e3 // the last two in units of the cost
	worst, stiffness := slices.Max(l.residuals), l.dials[dialStiffness:]
	exhausted := l.after[reportSlack] > overwhelming*max(l.size(), l.costUnit)
	for row, residual := range l.residuals {
		if worst > l.lastResidual/4 && residual > worst/10 && residual > backOff/4*l.met[row] {
			stiffness[row] = min(stiffness[row]*growth, stiffest*l.costUnit)
			exhausted = exhausted || stiffness[row] == stiffest*l.costUnit
		}
	}
	if l.hopeless++; !exhausted || worst < 0.8*l.lastResidual || l.after[reportMiss] <= onTarget {
		l.hopeless = 0
	}
	l.lastResidual = worst
}
