package shooting

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// quadratic is slope·δ + ½·δᵀ·curvature·δ, for a change δ of some variables.
type quadratic struct {
	slope     graph.Vec
	curvature graph.Mat // symmetric
}

func (q quadratic) packed() graph.Vec {
	values := slices.Clone(q.slope)
	for j, column := range q.curvature {
		values = append(values, column[:j+1]...)
	}
	return values
}

func unpacked(n int, values graph.Vec) quadratic {
	return quadratic{values[:n], graph.Symmetric(n, func(i, j int) graph.Expr { return values[n+j*(j+1)/2+i] })}
}

// backward is the Riccati recursion. From the end to the start, it carries a report and the quadratic model of the
// cost that is still to come, and writes the gains of each step.
func (w *writer) backward() []*autodiff.Stage {
	n := len(w.remembered) + w.States
	end := place{&autodiff.Stage{}, w.Horizon, 0}
	dials, p := w.readDials(end), w.readPoint(end)
	e, x := w.evaluateEnd(end, dials, p), w.extended(p.previous, p.state)
	last := w.expand(e, w.g.Derivatives(x), nil, dials[dialCurvature])
	end.Next = slices.Concat(e.tally(make(graph.Vec, reportRows), dials[dialSmoothing]), graph.Consts(float64(w.Horizon-1)), last.packed())

	carried := w.inputs(len(end.Next))
	report, index, toCome := carried[:reportRows], carried[reportRows], unpacked(n, carried[reportRows+1:])
	step := place{&autodiff.Stage{Carried: carried, Repeats: w.Horizon}, w.Horizon - 1, -1}
	nextReport, earlier := w.recurse(step, report, index, toCome)
	step.Next = slices.Concat(nextReport, graph.Vec{index.Sub(1)}, earlier.packed())

	start := place{Stage: &autodiff.Stage{Carried: carried}}
	if report = slices.Clone(report); w.Free != nil {
		report[reportChange] = report[reportChange].Add(w.chooseFree(start, toCome))
	}
	start.write(report, w.report, 0, 0)
	return []*autodiff.Stage{end.Stage, step.Stage, start.Stage}
}

// expand returns the quadratic model of an evaluation's cost and penalties. costate weighs the curvature of the dynamics.
func (w *writer) expand(e evaluation, d *graph.Derivatives, costate graph.Vec, curved graph.Expr) quadratic {
	weighted := func(weight, x graph.Expr) graph.Expr { return graph.StopGradient(weight).Mul(x) }
	lagrangian, slope := e.rounded, d.Jacobian(graph.Vec{e.rounded.Sub(e.work)})[0]
	for i, next := range e.next {
		if w.Receding {
			break
		}
		lagrangian = lagrangian.Add(weighted(costate[i].Mul(curved), next))
	}
	var normals, springs graph.Mat
	for _, r := range e.rows {
		normal := d.Jacobian(graph.Vec{r.value})[0]
		slope, normals, springs = slope.Add(normal.Scale(r.force)), append(normals, normal), append(springs, normal.Scale(r.curvature))
		if e.next == nil && !r.equal { // A goal is usually convex, and a step would slide off it without this.
			lagrangian = lagrangian.Add(weighted(r.force, r.value))
		} else if !w.Receding {
			lagrangian = lagrangian.Add(weighted(r.force.Mul(curved), r.value))
		}
	}
	hessian := d.Hessian(lagrangian)
	return quadratic{slope, graph.Symmetric(len(slope), func(i, j int) graph.Expr {
		sum := hessian[i][j]
		for k, normal := range normals {
			sum = sum.Add(springs[k][i].Mul(normal[j]))
		}
		return sum
	})}
}

// recurse takes the model of the cost to come one step back.
func (w *writer) recurse(at place, report graph.Vec, index graph.Expr, toCome quadratic) (graph.Vec, quadratic) {
	dials, p := w.readDials(at), w.readPoint(at)
	e, n := w.evaluateStep(at, dials, index, p), len(toCome.slope)
	report = e.tally(report, dials[dialSmoothing])

	// The next state will be a gap away from the one about which the cost to come was expanded.
	gaps := e.next.Sub(w.read(at, w.current, w.Width(), w.Controls+w.Width(), w.States))
	at.write(gaps, w.gaps, w.States, 0)
	report = widest(report, gaps)
	for i, gap := range gaps {
		report[reportGaps] = report[reportGaps].Add(graph.Abs(gap).Mul(graph.Const(1).Div(w.stateUnits[i])))
	}
	shift := w.extended(make(graph.Vec, w.Controls), gaps)
	slopeThere := toCome.slope.Add(toCome.curvature.MulVec(shift))
	change := shift.Dot(toCome.slope.Add(slopeThere)).Mul(0.5)

	d := w.g.Derivatives(slices.Concat(w.extended(p.previous, p.state), p.control))
	own := w.expand(e, d, toCome.slope[len(w.remembered):], dials[dialCurvature])
	columns := d.Jacobian(w.extended(p.control, e.next)).T()
	pulled := make(graph.Mat, len(columns))
	for j, column := range columns {
		pulled[j] = toCome.curvature.MulVec(column)
	}
	damping := w.damping(dials[dialDamping])
	q := quadratic{own.slope.Add(columns.MulVec(slopeThere)), graph.Symmetric(len(columns), func(i, j int) graph.Expr {
		sum := own.curvature[i][j].Add(columns[i].Dot(pulled[j]))
		if i == j {
			return sum.Add(damping[i])
		}
		return sum
	})}

	byControl, cross := quadratic{q.slope[n:], nil}, graph.Mat{}
	for _, row := range q.curvature[n:] {
		byControl.curvature, cross = append(byControl.curvature, row[n:]), append(cross, row[:n])
	}
	move, factor := w.boxQP(byControl, w.limitsAt(index), p.control)
	residual, byState, gains := byControl.slope.Add(byControl.curvature.MulVec(move)), cross.T(), graph.Mat{}
	for _, column := range byState {
		gains = append(gains, factor.solve(column.Scale(-1)))
	}
	at.write(slices.Concat(append(graph.Mat{move}, gains...).T()...), w.gains, w.Controls*(1+n), 0)

	change = change.Add(move.Dot(byControl.slope.Add(residual)).Mul(0.5))
	report[reportChange] = graph.Select(factor.definite, report[reportChange].Add(change), math.NaN())
	return report, quadratic{
		q.slope[:n].Add(byState.MulVec(move)).Add(gains.MulVec(residual)),
		graph.Symmetric(n, func(i, j int) graph.Expr { return q.curvature[i][j].Add(byState[i].Dot(gains[j])) }),
	}
}

// damping is what a step pays for the square of its change in each variable.
func (w *writer) damping(weight graph.Expr) graph.Vec {
	weights := slices.Concat(graph.Fill(w.States, weight.Mul(0.3)), graph.Fill(w.Controls, weight))
	if w.Free != nil {
		weights[w.States-1] = weight
	}
	for i, unit := range slices.Concat(w.stateUnits, w.controlUnits) {
		weights[i] = weights[i].Div(unit.Square())
	}
	return append(make(graph.Vec, len(w.remembered)), weights...)
}

// chooseFree writes the best change of the free state, and returns what that does to the cost.
func (w *writer) chooseFree(at place, whole quadratic) graph.Expr {
	last := len(whole.slope) - 1
	slope, curvature := whole.slope[last], whole.curvature[last][last]
	move, factor := w.boxQP(quadratic{graph.Vec{slope}, graph.Mat{{curvature}}}, []interval{intervalOf(*w.Free)}, w.readPoint(at).state[w.States-1:])
	at.write(move, w.freeChange, 0, 0)
	return graph.Select(factor.definite, move[0].Mul(slope.Add(move[0].Mul(curvature).Mul(0.5))), math.NaN())
}
