package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/format"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// Tuner searches a planner's continuous settings with CMA-ES, for more successes and then a lower cost.
// It leaves the horizon and the numbers of rollouts alone, so the tuned planner takes as long as before.
// An arm's shortcut is the exception, since its only knob is the number of searches.
type Tuner struct {
	// Progress, if set, is told how many trials are done.
	Progress func(done, total int)

	task           *format.Task
	path           string
	knobs          []methods.Knob
	budget, trials int
	done           int
}

const (
	population        = 10
	seedsPerCandidate = 4

	// generation is a number of trials.
	generation = population * seedsPerCandidate
)

// NewTuner prepares a search of at most budget trials, whose gain is then measured on a further number of trials.
func NewTuner(s *format.Scenario, planner string, budget, trials int, options autodiff.Options) (*Tuner, error) {
	if budget < generation || max(budget, trials) > maxTrials || trials < 1 {
		return nil, &input.Error{Cause: fmt.Errorf("the budget must be at least %d and the trials at least 1, and neither past the limit of %d", generation, maxTrials)}
	}
	task, err := s.Task(planner, options)
	if err != nil {
		return nil, err
	}
	return &Tuner{task: task, path: s.Path(), knobs: task.Spec().Planner.Knobs(task.Scene().World != nil), budget: budget - budget%generation, trials: trials}, nil
}

// source returns the scenario at a point of the search, where 0 is the start.
func (t *Tuner) source(x []float64, seed uint64) ([]byte, error) {
	moved := t.task.Spec().Planner
	for i, value := range x {
		t.knobs[i](&moved, math.Exp(0.4*min(max(value, -10), 10)))
	}
	return t.task.Resolved(moved, seed)
}

func (t *Tuner) try(ctx context.Context, x []float64, seed uint64, trials int) (row result.Row, err error) {
	source, err := t.source(x, seed)
	if err != nil {
		return row, err
	}
	scenario, err := format.Parse(filepath.Base(t.path), source)
	if err != nil {
		return row, err
	}
	bench, err := New(Settings{Scenarios: []*format.Scenario{scenario}, Seed: seed, Trials: trials, Options: t.task.Spec().Options})
	if err != nil {
		return row, err
	}
	bench.Progress = func(int, int) {
		if t.done++; t.Progress != nil {
			t.Progress(t.done, t.budget+2*t.trials)
		}
	}
	table, err := bench.Run(ctx)
	for _, trial := range table.Rows[0].Runs {
		if trial.Error != "" {
			err = cmp.Or(err, t.task.Locate(input.Errorf("cost", "on seed %d, %s", trial.Seed, trial.Error)))
		}
	}
	return table.Rows[0], err
}

// Run measures the settings on the seeds from first on, searches on later seeds, and measures again.
func (t *Tuner) Run(ctx context.Context, first uint64) (tuned *result.Tuned, err error) {
	t.done, tuned = 0, &result.Tuned{Version: result.Version}
	if tuned.Before, err = t.try(ctx, nil, first, t.trials); err != nil {
		return nil, err
	}
	loss := lossAgainst(tuned.Before)
	best, err := t.search(ctx, first+uint64(t.trials), loss)
	if err != nil {
		return nil, err
	}
	if tuned.After, err = t.try(ctx, best, first, t.trials); err != nil {
		return nil, err
	}
	if tuned.Candidate, err = t.source(best, first); err != nil {
		return nil, err
	}
	if tuned.Improved = tuned.After.Successes >= tuned.Before.Successes && loss(tuned.After) < loss(tuned.Before); !tuned.Improved {
		best = nil
	}
	tuned.Source, err = t.source(best, first)
	return tuned, err
}

// lossAgainst scores each trial's cost between −1 and 1, relative to a reference. Any failure scores worse.
func lossAgainst(reference result.Row) func(result.Row) float64 {
	costs := slices.Sorted(slices.Values(column(reference.Runs, func(t result.Trial) float64 { return t.Cost })))
	typical := stat.Quantile(0.5, stat.Empirical, costs, nil)
	return func(row result.Row) float64 {
		return stat.Mean(column(row.Runs, func(t result.Trial) float64 {
			score := math.Tanh((t.Cost - typical) / cmp.Or(math.Abs(typical), 1))
			if !t.Outcome.Succeeded() {
				score += 2
			}
			return score
		}), nil)
	}
}

// search gives each generation fresh seeds, and returns the centre of the better half of the last.
// The single best candidate would be the luckiest.
func (t *Tuner) search(ctx context.Context, seed uint64, loss func(result.Row) float64) (centre []float64, err error) {
	var points [][]float64
	var losses []float64
	problem := optimize.Problem{
		Func: func(x []float64) float64 {
			row, trialErr := t.try(ctx, x, seed+uint64(len(points)/population*seedsPerCandidate), seedsPerCandidate)
			score := 4.0 // Settings that cannot run are worse than any that fail.
			if trialErr == nil {
				score = loss(row)
			}
			points, losses = append(points, slices.Clone(x)), append(losses, score)
			return score
		},
		Status: func() (optimize.Status, error) { return optimize.NotTerminated, ctx.Err() },
	}
	method := &optimize.CmaEsChol{Population: population, InitStepSize: 1, StopLogDet: math.NaN(), Src: rand.NewPCG(seed, 3)}
	limits := &optimize.Settings{FuncEvaluations: t.budget / seedsPerCandidate, Converger: optimize.NeverTerminate{}}
	if _, err := optimize.Minimize(problem, make([]float64, len(t.knobs)), limits, method); err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	points, losses = points[len(points)-population:], losses[len(losses)-population:]
	order := make([]int, population)
	floats.Argsort(losses, order)
	centre = make([]float64, len(t.knobs))
	for _, i := range order[:population/2] {
		floats.AddScaled(centre, 2.0/population, points[i])
	}
	return centre, nil
}
