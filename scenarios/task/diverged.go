package task

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"gonum.org/v1/gonum/floats"
)

// isLost reports whether a state is too large for anything but a blow-up to explain.
func (st *stability) isLost(state []float64) bool {
	return !(floats.Norm(state, math.Inf(1)) < 1e15*st.size) || !numbers.Finite(state...)
}

// blowUp says why a path has blown up, or is empty if it has not. It has if an unstable step has made the state jump
// by far more than its size, or if the state is huge and still grows by leaps. Where the cost is negative, that may be the aim.
func (st *stability) blowUp(path planners.Trajectory, cost float64) string {
	last := len(path.Controls)
	for k, control := range path.Controls {
		if !(floats.Distance(path.States[k], path.States[k+1], math.Inf(1)) <= 10*st.size) {
			if err := st.check(path.States[k], control, path.Dt, last); err != nil {
				return errors.Unwrap(err).Error()
			}
			break
		}
	}
	end, before := floats.Norm(path.States[last], math.Inf(1)), floats.Norm(path.States[last*3/4], math.Inf(1))
	if st.isLost(path.States[last]) || last >= 4 && end > 1e6*st.size && end > 10*before && !(cost < 0) {
		return growsWithoutBound
	}
	return ""
}

const growsWithoutBound = "a shorter dt or rk4, a look at the signs in the equations, or controls that are strong enough to hold the system: its state grows without bound"

// declareDiverged gives a result that has blown up that outcome, and cuts it short where its numbers are lost.
func (j *judge) declareDiverged(r *result.Result) bool {
	why := j.stability.blowUp(r.Trajectory(), j.accountant.costOf(r.Trajectory()))
	if why == "" && r.Outcome != result.Diverged {
		return false
	}
	r.Outcome, r.Advice = result.Diverged, cmp.Or(why, "a shorter dt, or guarding the roots, logarithms and divisions in the equations")
	r.Converged, r.Optima, r.Gains, r.PreviousGains = false, nil, nil, nil
	steps := len(r.Controls)
	if lost := slices.IndexFunc(r.States, j.stability.isLost); lost > 0 {
		steps = lost - 1
	}
	for steps > 0 && math.IsNaN(j.accountant.costOf(planners.Trajectory{States: r.States[:steps+1], Controls: r.Controls[:steps], Dt: r.Dt})) {
		steps /= 2
	}
	if steps < len(r.Controls) {
		r.States, r.Controls, r.Particles, r.History = r.States[:steps+1], r.Controls[:steps], nil, nil
	}
	if j.accountant.charge(r) != nil {
		r.Cost, r.CostTerms = 0, map[string]float64{}
	}
	return true
}

// runAway is for a planner that found no rollout with a finite cost. If the robot blows up under its first guess
// of a control, it makes that the result.
func (j *judge) runAway(r *result.Result, steps int) bool {
	free, err := newPlant(j.robot, j.dt, j.options)
	if err != nil {
		return false
	}
	path, control := planners.Trajectory{States: [][]float64{j.start}, Dt: j.dt}, j.robot.firstGuess()
	for step := 0; step < steps && !j.stability.isLost(path.States[step]); step++ {
		next := free.step(r.Seed, step, path.States[step], control, control)
		if slices.ContainsFunc(next, math.IsNaN) {
			break
		}
		path.States, path.Controls = append(path.States, next), append(path.Controls, control)
	}
	if len(path.Controls) == 0 || j.stability.blowUp(path, 0) == "" {
		return false
	}
	r.States, r.Controls, r.Outcome, r.History = path.States, path.Controls, result.Diverged, nil
	return true
}
