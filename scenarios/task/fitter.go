package task

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// fitter makes an arm's spheres tell the truth near a plan. It measures how much more room the true shapes have along a
// path, lets the Newton step use that room, and measures again along the result.
type fitter struct {
	*stage
	workspace *workspace
	gaps      *function // of a posture, by the spheres
	enough    float64
	rejected  planners.Trajectory // the last that the exact check found to touch
}

func newFitter(w *workspace, s *stage, p methods.Settings) (f *fitter, err error) {
	f = &fitter{stage: s, workspace: w, enough: p.Margin}
	g := graph.New()
	q := g.Inputs("q", len(s.start))
	f.gaps, err = newFunction(g, q, w.Gaps(g, q, p.Margin), portable)
	return f, err
}

func (f *fitter) reject(path planners.Trajectory) { f.rejected = path }

// solve plans from some guesses, and again from its own result while that helps.
func (f *fitter) solve(guesses []planners.Trajectory, plan func([]planners.Trajectory) (*planners.Plan, error)) (best *planners.Plan, err error) {
	const rounds, worthwhile = 3, 0.05
	along := planners.Trajectory{States: [][]float64{f.start}}
	if len(guesses) > 0 {
		along = guesses[0]
	}
	for round := range rounds {
		matters, err := f.fit(along)
		if err != nil || round > 0 && !matters {
			return best, err
		}
		f.rejected = planners.Trajectory{}
		next, err := plan(guesses)
		if next == nil || err != nil {
			return next, err
		}
		now, gains := bestOf(next), best == nil || !bestOf(best).Feasible
		if !gains && now.Feasible {
			gain := now.LogPosterior - bestOf(best).LogPosterior
			if gains = gain > worthwhile*math.Abs(now.LogPosterior); gain > 0 {
				best = next
			}
		}
		if gains {
			best = next
		}
		if along = now.Trajectory; !next.Converged && f.rejected.States != nil {
			along = f.rejected
		} else if !gains {
			break
		}
		guesses = slices.Concat([]planners.Trajectory{{Controls: along.Controls, Dt: along.Dt}}, guesses[min(1, len(guesses)):])
	}
	return best, nil
}

// fit sets the allowances for a path, and reports whether they differ much from those before.
func (f *fitter) fit(path planners.Trajectory) (matters bool, err error) {
	var table []float64
	state := f.start
	for step := range max(len(path.Controls), len(path.States)-1) {
		next := slices.Clone(state)
		if path.Controls != nil {
			floats.AddScaled(next, cmp.Or(path.Dt, f.dt), path.Controls[step])
		} else if !floats.HasNaN(path.States[step+1]) {
			next = path.States[step+1]
		}
		middle := floats.AddTo(make([]float64, len(next)), state, next)
		floats.Scale(0.5, middle)
		table, state = slices.Concat(table, f.allowances(middle), f.allowances(next)), next
	}
	before := f.workspace.allowances.Data()
	matters = len(before) != len(table) || floats.Distance(before, table, math.Inf(1)) > f.enough/20
	return matters, f.workspace.allowances.Set(table)
}

// allowances keep only half the spheres' overlap where the true shapes touch, since how far they do is not known.
func (f *fitter) allowances(q []float64) []float64 {
	rooms := f.workspace.TrueGaps(q, f.enough)
	for i, gap := range f.gaps.at(q) {
		if rooms[i] > 0 {
			rooms[i] = max(0, rooms[i]-gap)
		} else {
			rooms[i] = max(0, -gap/2)
		}
	}
	return rooms
}
