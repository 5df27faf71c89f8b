package shooting

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// forward rolls out a share of the step, under the feedback of the gains, and writes the trial and its report.
func (w *writer) forward() []*autodiff.Stage {
	start := place{Stage: &autodiff.Stage{}}
	dials, first := w.readDials(start), w.readPoint(start)
	state := slices.Clone(first.state)
	if last := w.States - 1; w.Free != nil {
		moved := state[last].Add(dials[dialLength].Mul(w.read(start, w.freeChange, 0, 0, 1)[0]))
		state[last] = graph.Clamp(graph.Select(dials[dialPlain], state[last], snapped(moved, intervalOf(*w.Free), w.stateUnits[last])), w.Free[0], w.Free[1])
	}
	start.Next = slices.Concat(first.previous, state, make(graph.Vec, 1+reportChange))

	carried := w.inputs(len(start.Next))
	p, index, report := point{previous: carried[:w.Controls], state: carried[w.Controls:w.Width()]}, carried[w.Width()], carried[w.Width()+1:]
	step := place{&autodiff.Stage{Carried: carried, Repeats: w.Horizon}, 0, 1}
	dials = w.readDials(step)
	p.control = w.control(step, dials, index, p)
	e := w.evaluateStep(step, dials, index, p)
	w.record(step, slices.Concat(p.state, p.control), e)
	kept := w.read(step, w.gaps, w.States, 0, w.States).Scale(graph.Const(1).Sub(dials[dialLength]))
	step.Next = slices.Concat(p.control, graph.SelectVec(dials[dialPlain], e.next, e.next.Sub(kept)), graph.Vec{index.Add(1)}, e.tally(widest(report, kept), dials[dialSmoothing]))

	end := place{&autodiff.Stage{Carried: carried}, w.Horizon, 0}
	dials = w.readDials(end)
	e = w.evaluateEnd(end, dials, p)
	w.record(end, p.state, e)
	report = e.tally(report, dials[dialSmoothing])
	report[reportMerit] = report[reportMerit].Add(p.state.Sub(p.state).Sum()) // A state that is not finite spoils it.
	end.write(report, w.report, 0, 0)
	return []*autodiff.Stage{start.Stage, step.Stage, end.Stage}
}

func (w *writer) record(at place, values graph.Vec, e evaluation) {
	at.write(values, w.trial, w.Width(), w.Controls)
	for i, r := range e.rows {
		at.write(graph.Vec{r.value}, w.constraints, w.runningRows(), i)
	}
}

// control applies the gains of one step.
func (w *writer) control(at place, dials graph.Vec, index graph.Expr, now point) graph.Vec {
	old := w.readPoint(at)
	away := w.extended(now.previous, now.state).Sub(w.extended(old.previous, old.state))
	factors := append(graph.Vec{dials[dialLength]}, away...)
	gains := graph.Mat(slices.Collect(slices.Chunk(w.read(at, w.gains, w.Controls*len(factors), 0, w.Controls*len(factors)), len(factors))))
	control := old.control.Add(gains.MulVec(factors))
	for k, limits := range w.limitsAt(index) {
		control[k] = snapped(control[k], limits, w.controlUnits[k])
	}
	return graph.SelectVec(dials[dialPlain], w.g.Apply(w.Clamp, slices.Concat(graph.Vec{index}, now.previous, now.state, old.control)), control)
}

// snapped clamps x, and puts it on a limit that it misses only by rounding, so that the next box QP finds it there.
func snapped(x graph.Expr, limits interval, unit graph.Expr) graph.Expr {
	hair := unit.Mul(1e-14)
	if limits.bounded(0) {
		x = graph.Select(x.Less(hair.Add(limits[0])), limits[0], x)
	}
	if limits.bounded(1) {
		x = graph.Select(x.Greater(limits[1].Sub(hair)), limits[1], x)
	}
	return x
}
