package task

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// historian keeps what the pictures of a plan need.
type historian struct {
	settings   methods.Settings
	objective  *objective
	accountant *accountant
	checker    *planners.Checker // nil until it is needed

	history *result.History // nil if nothing is kept
	film    stride
	err     error

	lastDraw, drawsBefore int // A second attempt numbers its draws after those of the first.
}

func (h *historian) begin(history *result.History) {
	h.history, h.film, h.err, h.lastDraw = history, 1, nil, -1
	if history != nil && !h.settings.TakesNewtonSteps() {
		history.SVGDIterations = -1
	}
}

func (h *historian) record(it planners.Iteration) {
	history := h.history
	if history == nil {
		return
	}
	shown, number := h.shows(it), len(history.Scores)
	filmed := history.Iterations != nil && h.film.takes(&history.Iterations, number, mostIterationFrames)
	var paths []planners.Trajectory
	if shown || filmed || !h.minimisesOnlyTheCost() {
		var err error
		if paths, err = it.Trajectories(); err != nil {
			h.err = cmp.Or(h.err, err)
			return
		}
	}
	for i, path := range paths {
		paths[i] = h.objective.ownStates(path)
	}
	if shown {
		history.Frames = append(history.Frames, result.Frame{Number: it.Number, Paths: paths, Scores: slices.Clone(it.LogPosteriors)})
	}
	if filmed {
		history.Iterations = append(history.Iterations, result.Frame{Number: number, Paths: paths, Scores: slices.Clone(it.LogPosteriors)})
	}
	history.Scores = append(history.Scores, slices.Clone(it.LogPosteriors))
	standings := make([]result.Standing, len(it.LogPosteriors))
	for i := range standings {
		standing := &standings[i]
		if it.Progress != nil {
			*standing = result.Standing{Draw: h.drawsBefore + it.Draws[i], Cost: it.Progress[i].Cost, Violation: it.Progress[i].Violation}
			h.lastDraw = max(h.lastDraw, standing.Draw)
		} else {
			*standing = result.Standing{Draw: i, Violation: h.violation(paths[i])}
		}
		if paths != nil {
			standing.Cost = h.accountant.costOf(paths[i])
		}
	}
	history.Standings = append(history.Standings, standings)
}

// shows reports whether an iteration gets a frame, and notes where an attempt or the refinement begins.
func (h *historian) shows(it planners.Iteration) bool {
	switch newton := h.settings.TakesNewtonSteps(); {
	case newton && it.Number == 0:
		h.history.Frames, h.drawsBefore = nil, h.lastDraw+1
	case !newton && it.Refining && h.history.SVGDIterations < 0:
		h.history.SVGDIterations = it.Number
		return true
	case !newton && !it.Refining && it.Number == max(1, *h.settings.Iterations/10):
		return true
	}
	return it.Number == 0
}

func (h *historian) minimisesOnlyTheCost() bool {
	p := h.settings
	return p.TakesNewtonSteps() && p.Horizon > 0 && !p.WantsPrior() && *p.Avoidance == 0 && *p.CrashCost == 0
}

// violation measures a path of the first-order update as the Newton step would.
func (h *historian) violation(path planners.Trajectory) (worst float64) {
	if h.checker == nil {
		constraints := slices.Concat(h.objective.constraints, h.objective.standIns(h.objective.usualPlan(h.settings)))
		for k := range constraints {
			constraints[k].Approximate = false
		}
		if h.checker, h.err = h.objective.newChecker(constraints); h.err != nil {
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
