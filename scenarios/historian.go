package scenarios

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
)

// historian keeps what the pictures of a plan need.
type historian struct {
	*Task
	history *History // nil if nothing is kept
	checker *planners.Checker
	err     error

	lastDraw, drawsBefore int // A second attempt numbers its draws after those of the first.
}

func (h *historian) begin(t *Task, history *History) {
	h.Task, h.history, h.err, h.lastDraw = t, history, nil, -1
	if history != nil && !t.file.Planner.takesNewtonSteps() {
		history.SVGDIterations = -1
	}
}

func (h *historian) record(it planners.Iteration) {
	history, s := h.history, h.file.Planner
	if history == nil {
		return
	}
	shown := it.Number == 0
	if s.takesNewtonSteps() && shown {
		history.Frames, h.drawsBefore = nil, h.lastDraw+1
	} else if !s.takesNewtonSteps() && it.Refining && history.SVGDIterations < 0 {
		history.SVGDIterations, shown = it.Number, true
	} else if !s.takesNewtonSteps() && !it.Refining {
		shown = shown || it.Number == max(1, *s.Iterations/10)
	}
	var paths []planners.Trajectory
	if shown || !h.minimisesOnlyTheCost() {
		var err error
		if paths, err = it.Trajectories(); err != nil {
			h.err = cmp.Or(h.err, err)
			return
		}
	}
	if shown {
		history.Frames = append(history.Frames, Frame{Number: it.Number, Paths: paths, Scores: slices.Clone(it.LogPosteriors)})
	}
	history.Scores = append(history.Scores, slices.Clone(it.LogPosteriors))
	standings := make([]Standing, len(it.LogPosteriors))
	for i := range standings {
		standing := &standings[i]
		if it.Progress != nil {
			*standing = Standing{h.drawsBefore + it.Draws[i], it.Progress[i].Cost, it.Progress[i].Violation}
			h.lastDraw = max(h.lastDraw, standing.Draw)
		} else {
			*standing = Standing{Draw: i, Violation: h.violation(paths[i])}
		}
		if paths != nil {
			standing.Cost = h.costOf(paths[i])
		}
	}
	history.Standings = append(history.Standings, standings)
}

func (t *Task) minimisesOnlyTheCost() bool {
	s := t.file.Planner
	return s.takesNewtonSteps() && !s.wantsPrior() && *s.Avoidance == 0 && *s.CrashCost == 0
}

// costOf is the scenario's cost, without what the planner adds to it. It is NaN if that is not finite.
func (t *Task) costOf(path planners.Trajectory) float64 {
	own := Result{Dt: cmp.Or(path.Dt, t.file.Dt), States: path.States, Controls: path.Controls}
	if t.accountant.charge(&own) != nil {
		return math.NaN()
	}
	return own.Cost
}

// violation measures a path of the first-order update as the Newton step would.
func (h *historian) violation(path planners.Trajectory) (worst float64) {
	if h.checker == nil {
		constraints := h.allConstraints()
		for k := range constraints {
			constraints[k].Approximate = false
		}
		if h.checker, h.err = h.newChecker(constraints); h.err != nil {
			return math.NaN()
		}
	}
	broken, err := h.checker.Check(path)
	for _, v := range broken {
		worst = max(worst, v.Amount)
	}
	h.err = cmp.Or(h.err, err)
	return worst
}
