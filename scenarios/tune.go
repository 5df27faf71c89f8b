package scenarios

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"
)

// Tuner searches a planner's continuous settings with CMA-ES, for more successes and then a lower cost.
// It leaves the horizon and the numbers of rollouts alone, so the tuned planner takes as long as before.
type Tuner struct {
	// Progress, if set, is told how many trials are done.
	Progress func(done, total int)

	task           *Task
	knobs          []knob
	budget, trials int
	done           int
}

// Tuned is the result of a search.
type Tuned struct {
	Version  int  `json:"version"`
	Before   Row  `json:"before"` // on seeds that the search did not use
	After    Row  `json:"after"`  // on the same
	Improved bool `json:"improved"`

	// Source is the scenario with the new settings if they are better, and with the old ones otherwise.
	Source []byte `json:"-"`

	// Candidate is the scenario with the new settings, better or not.
	Candidate []byte `json:"-"`
}

const (
	population        = 10
	seedsPerCandidate = 4

	// generation is a number of trials.
	generation = population * seedsPerCandidate
)

// NewTuner prepares a search of at most budget trials, whose gain is then measured on a further number of trials.
func NewTuner(s *Scenario, planner string, budget, trials int, options autodiff.Options) (*Tuner, error) {
	if budget < generation || max(budget, trials) > maxTrials || trials < 1 {
		return nil, &InputError{Cause: fmt.Errorf("the budget must be at least %d and the trials at least 1, and neither past the limit of %d", generation, maxTrials)}
	}
	task, err := s.Task(planner, options)
	if err != nil {
		return nil, err
	}
	return &Tuner{task: task, knobs: task.knobs(), budget: budget - budget%generation, trials: trials}, nil
}

// knob multiplies one setting by a factor.
type knob func(s *settings, factor float64)

func (t *Task) knobs() (knobs []knob) {
	s := t.file.Planner
	add := func(applies bool, k knob) {
		if applies {
			knobs = append(knobs, k)
		}
	}
	odds := func(share, factor float64) float64 { return tidy(share * factor / (1 - share + share*factor)) }
	elites, stein := s.Name == CEM || s.Name == SVMPC && s.Likelihood == "plc", s.Name != MPPI && s.Name != CEM
	adaptive := !elites && !s.usesGradients() && s.EffectiveSamples > 0

	add(!t.OpenLoop(), func(s *settings, f float64) { s.Noise = tidied(s.Noise, f) })
	add(!t.OpenLoop(), func(s *settings, f float64) { s.Correlation = new(odds(min(max(*s.Correlation, 0.2), 0.99), f*f)) })
	add(s.NoiseRange > 1, func(s *settings, f float64) { s.NoiseRange = tidy(math.Pow(s.NoiseRange, min(f, 5))) })
	add(elites, func(s *settings, f float64) { s.EliteFraction = odds(s.EliteFraction, f) })
	add(adaptive, func(s *settings, f float64) { s.EffectiveSamples = min(odds(s.EffectiveSamples, f), 0.99) })
	add(!elites && !adaptive, func(s *settings, f float64) { s.Alpha = tidy(s.Alpha * f * f) })
	add(stein, func(s *settings, f float64) { s.StepSize = tidy(s.StepSize * f) })
	add(t.OpenLoop(), func(s *settings, f float64) { s.RefineStepSize = tidy(s.RefineStepSize * f) })
	add(stein && s.Prior == "mixture", func(s *settings, f float64) { s.PriorStd = tidied(s.PriorStd, f) })
	add(s.usesGradients() && s.Smoothness != nil, func(s *settings, f float64) { s.Smoothness = tidied(s.Smoothness, f) })
	add(*s.Avoidance > 0, func(s *settings, f float64) { s.Avoidance = new(tidy(*s.Avoidance * f * f)) })
	add(*s.Avoidance+*s.CrashCost > 0 && t.inPlane(), func(s *settings, f float64) { s.Margin = tidy(s.Margin * f) })
	return knobs
}

// source returns the scenario at a point of the search, where 0 is the start.
func (t *Tuner) source(x []float64, seed uint64) ([]byte, error) {
	moved := *t.task
	for i, value := range x {
		t.knobs[i](&moved.file.Planner, math.Exp(0.4*min(max(value, -10), 10)))
	}
	return moved.Resolved(seed)
}

func (t *Tuner) try(ctx context.Context, x []float64, seed uint64, trials int) (row Row, err error) {
	source, err := t.source(x, seed)
	if err != nil {
		return row, err
	}
	scenario, err := Parse(filepath.Base(t.task.doc.File), source)
	if err != nil {
		return row, err
	}
	bench, err := NewBench(BenchSettings{Scenarios: []*Scenario{scenario}, Seed: seed, Trials: trials, Options: t.task.options})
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
			err = cmp.Or(err, t.task.doc.Errorf("cost", "on seed %d, %s", trial.Seed, trial.Error))
		}
	}
	return table.Rows[0], err
}

// Run measures the settings on the seeds from first on, searches on later seeds, and measures again.
func (t *Tuner) Run(ctx context.Context, first uint64) (tuned *Tuned, err error) {
	t.done, tuned = 0, &Tuned{Version: Version}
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
func lossAgainst(reference Row) func(Row) float64 {
	costs := slices.Sorted(slices.Values(column(reference.Runs, func(t Trial) float64 { return t.Cost })))
	typical := stat.Quantile(0.5, stat.Empirical, costs, nil)
	return func(row Row) float64 {
		return stat.Mean(column(row.Runs, func(t Trial) float64 {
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
func (t *Tuner) search(ctx context.Context, seed uint64, loss func(Row) float64) (centre []float64, err error) {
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
