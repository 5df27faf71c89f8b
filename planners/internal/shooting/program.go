package shooting

import (
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// The rows of the dials, which the solver sets for each lane before a pass. The stiffness of each constraint follows.
const (
	dialDamping   = iota // the weight of a step's length in the model
	dialCurvature        // 1 to use the second derivatives of dynamics and constraints, 0 for Gauss–Newton
	dialSmoothing        // μ, which rounds the corner of an inequality's penalty, and the cost's kinks
	dialLength           // the share of the step to take
	dialPlain            // 1 to roll out the controls as they are
	dialStiffness
)

// The rows of a report, which a pass writes for each lane.
const (
	reportMerit = iota
	reportCost
	reportViolation // the worst, of a constraint or of the dynamics
	reportMiss      // the worst of a constraint, in tolerances from where it is aimed
	reportSlack     // Σ |multiplier·constraint|, and what rounding the kinks changes: about what is left to settle
	reportChange    // that the model predicts for a full step; NaN if it has no minimum
	reportGaps      // their total size
	reportRows
)

// memory is what the two passes and the solver exchange.
type memory struct {
	current, trial *autodiff.Array // the control before the first, then a trajectory
	forces         *autodiff.Array // on each state
	multipliers    *autodiff.Array
	constraints    *autodiff.Array // of the trial, in their units
	gains          *autodiff.Array // for each step and control: the change, then its slope in each remembered control and state
	freeChange     *autodiff.Array
	gaps           *autodiff.Array
	dials, report  *autodiff.Array

	units, tolerances *graph.Param
}

func newMemory(m *Model, lanes int) memory {
	array := func(rows int) *autodiff.Array { return autodiff.NewArray(rows, lanes) }
	return memory{
		current: array(m.Controls + m.Size()), trial: array(m.Controls + m.Size()), forces: array((m.Horizon + 1) * m.States),
		multipliers: array(m.allRows()), constraints: array(m.allRows()),
		gains: array(m.Horizon * m.Controls * (1 + len(m.Remembered()) + m.States)), freeChange: array(1), gaps: array(m.Horizon * m.States),
		dials: array(dialStiffness + len(m.Equal)), report: array(reportRows),
		units:      graph.NewParam("units", make([]float64, m.Width()+len(m.Equal))...),
		tolerances: graph.NewParam("tolerances", make([]float64, len(m.Equal))...),
	}
}

// writer builds the stages of one pass.
type writer struct {
	*Model
	memory
	g          *graph.Graph
	remembered []int
	names      int

	stateUnits, controlUnits, rowUnits graph.Vec
}

func newWriter(m *Model, memory memory) *writer {
	w := &writer{Model: m, memory: memory, g: graph.New(), remembered: m.Remembered()}
	units := w.g.Param(memory.units)
	w.stateUnits, w.controlUnits, w.rowUnits = units[:m.States], units[m.States:m.Width()], units[m.Width():]
	return w
}

func (w *writer) inputs(n int) graph.Vec {
	w.names++
	return w.g.Inputs(fmt.Sprint(w.names), n)
}

// place is where a stage is in time: the step of its first run, and how that changes from run to run.
type place struct {
	*autodiff.Stage
	step, direction int
}

// read returns n rows of an array that has width rows for each step.
func (w *writer) read(at place, from *autodiff.Array, width, offset, n int) graph.Vec {
	v := w.inputs(n)
	at.Read(v, from, at.step*width+offset, at.direction*width)
	return v
}

func (at place) write(v graph.Vec, to *autodiff.Array, width, offset int) {
	at.Write(v, to, at.step*width+offset, at.direction*width)
}

// point is a trajectory at one step.
type point struct{ previous, state, control graph.Vec }

func (w *writer) readPoint(at place) point {
	v := w.read(at, w.current, w.Width(), 0, w.Controls+w.Width())
	return point{v[:w.Controls], v[w.Controls:w.Width()], v[w.Width():]}
}

func (w *writer) readDials(at place) graph.Vec {
	return w.read(at, w.dials, 0, 0, dialStiffness+len(w.Equal))
}

// extended is the state of the recursion: the previous controls that matter, then the state itself.
func (w *writer) extended(previous, state graph.Vec) (x graph.Vec) {
	for _, k := range w.remembered {
		x = append(x, previous[k])
	}
	return append(x, state...)
}

// interval is the least and the most that a variable may be. Either may be a constant that is infinite.
type interval [2]graph.Expr

func intervalOf(limits [2]float64) interval { return interval(graph.Consts(limits[:]...)) }

func (i interval) bounded(side int) bool { return !math.IsInf(graph.Vec{i[side]}.Values()[0], 0) }

// limitsAt returns the interval of each control at one step.
func (w *writer) limitsAt(index graph.Expr) (intervals []interval) {
	for k, limits := range w.Limits {
		own := intervalOf(limits)
		for side := range own {
			if w.LiveLimits != nil && own.bounded(side) {
				own[side] = w.g.Param(w.LiveLimits)[2*k+side]
			}
		}
		if w.RestAtEnds {
			own = interval(graph.SelectVec(index.Mul(index.Sub(w.Horizon-1)), own[:], graph.Fill(2, w.Rest[k])))
		}
		intervals = append(intervals, own)
	}
	return intervals
}

// evaluation is the model at one point.
type evaluation struct {
	next          graph.Vec  // nil at the end
	cost, rounded graph.Expr // the second has no kinks
	work          graph.Expr // of the forces, which is taken off the merit
	rows          []row
}

func (w *writer) evaluateStep(at place, dials graph.Vec, index graph.Expr, p point) evaluation {
	out, rounded := applyRounded(w.g, w.Step, slices.Concat(graph.Vec{index}, p.previous, p.state, p.control), w.States, dials[dialSmoothing], 0, w.freeInput(1))
	e := w.evaluate(at, dials, p, out[w.States:], 0)
	e.next, e.rounded = out[:w.States], rounded
	return e
}

func (w *writer) evaluateEnd(at place, dials graph.Vec, p point) evaluation {
	out, rounded := applyRounded(w.g, w.End, slices.Concat(p.previous, p.state), 0, dials[dialSmoothing], w.freeInput(0))
	e := w.evaluate(at, dials, p, out, w.runningRows())
	e.rounded = rounded
	return e
}

// freeInput is the index of the free state among inputs whose previous control starts at first, or else −1.
func (w *writer) freeInput(first int) int {
	if w.Free == nil {
		return -1
	}
	return first + w.Width() - 1
}

func (w *writer) evaluate(at place, dials graph.Vec, p point, out graph.Vec, firstRow int) evaluation {
	e := evaluation{cost: out[0], work: w.read(at, w.forces, w.States, 0, w.States).Dot(p.state)}
	multipliers, tolerances := w.read(at, w.multipliers, w.runningRows(), 0, len(out)-1), w.g.Param(w.tolerances)
	for i, value := range out[1:] {
		k := firstRow + i
		e.rows = append(e.rows, newRow(value, w.rowUnits[k], tolerances[k], w.Equal[k], multipliers[i], dials[dialStiffness+k], dials[dialSmoothing]))
	}
	return e
}

// tally adds an evaluation to the first rows of a report.
func (e evaluation) tally(report graph.Vec, smoothing graph.Expr) graph.Vec {
	report = slices.Clone(report)
	report[reportCost] = report[reportCost].Add(e.cost)
	report[reportMerit] = report[reportMerit].Add(e.rounded.Sub(e.work).Add(penalty(e.rows, smoothing)))
	if e.rounded != e.cost {
		report[reportSlack] = report[reportSlack].Add(graph.Abs(e.rounded.Sub(e.cost)))
	}
	for _, r := range e.rows {
		report[reportViolation], report[reportMiss] = larger(r.violation, report[reportViolation]), larger(r.miss, report[reportMiss])
		report[reportSlack] = report[reportSlack].Add(graph.Abs(r.force.Mul(graph.Max(r.value, farthest))))
	}
	return report
}

// larger is cheaper than graph.Max, since it ignores a NaN. The merit shows those.
func larger(a, b graph.Expr) graph.Expr { return graph.Select(a.Greater(b), a, b) }

// widest returns a report whose violation covers some gaps.
func widest(report, gaps graph.Vec) graph.Vec {
	report = slices.Clone(report)
	for _, gap := range gaps {
		report[reportViolation] = larger(graph.Abs(gap), report[reportViolation])
	}
	return report
}
