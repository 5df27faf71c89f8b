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

// reject prefers a path whose only fault is to touch.
func (f *fitter) reject(path planners.Trajectory) {
	outside := slices.ContainsFunc(path.States, func(q []float64) bool { return !f.robot.allows(q) })
	if f.rejected.States == nil || !outside && (!f.goal.hasTarget() || f.goal.beyond(path.States[len(path.Controls)]) <= 0) {
		f.rejected = path
	}
}

// solve plans from some guesses, and again from its own result while that helps.
func (f *fitter) solve(guesses []planners.Trajectory, plan func([]planners.Trajectory) (*planners.Plan, error)) (best *planners.Plan, err error) {
	const rounds, worthwhile = 4, 0.05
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

// fit sets the allowances for a path, and reports whether they differ much from those before. Each measured posture answers
// for the motion about it too, so a plan that cuts a corner between two of them is held further off.
func (f *fitter) fit(path planners.Trajectory) (matters bool, err error) {
	const looks = 4 // in half a step
	var trues, spheres [][]float64
	state := f.start
	for step := range max(len(path.Controls), len(path.States)-1) {
		way := make([]float64, len(state))
		if path.Controls != nil {
			floats.AddScaled(way, cmp.Or(path.Dt, f.dt), path.Controls[step])
		} else if !floats.HasNaN(path.States[step+1]) {
			floats.SubTo(way, path.States[step+1], state)
		}
		for range 2 * looks {
			state = floats.AddScaledTo(make([]float64, len(way)), state, 0.5/looks, way)
			spheres = append(spheres, slices.Clone(f.gaps.at(state)))
			trues = append(trues, f.trueGaps(state, spheres[len(spheres)-1]))
		}
	}
	var table []float64
	for at := looks - 1; at < len(trues); at += looks {
		for i, gap := range spheres[at] {
			least := math.Inf(1)
			for _, near := range trues[at-looks/2 : min(len(trues), at+looks/2+1)] {
				least = min(least, near[i])
			}
			table = append(table, max(least-gap, -0.7*f.enough)) // The spheres show no more than enough.
		}
	}
	before := f.workspace.allowances.Data()
	matters = len(before) != len(table) || floats.Distance(before, table, math.Inf(1)) > f.enough/20
	return matters, f.workspace.allowances.Set(table)
}

// trueGaps takes shapes that touch to overlap by most of what their spheres do, since how far they do is not known.
func (f *fitter) trueGaps(q, spheres []float64) []float64 {
	if slices.Min(spheres) >= f.enough {
		return spheres
	}
	gaps := f.workspace.TrueGaps(q, f.enough)
	for i, gap := range gaps {
		if gap == 0 {
			gaps[i] = min(0, 0.7*spheres[i])
		}
	}
	return gaps
}
