package scenarios

import (
	"context"
	"errors"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/bench"
)

// BenchSettings say which trials a [Bench] runs. It has a row for each scenario, point of the grid and planner,
// and every row gets the same seeds.
type BenchSettings struct {
	Scenarios []*Scenario
	Planners  []string // if none, those that a scenario has settings for, or else its controller
	Grid      []string // each is a key and its values, such as "planner.particles=4,8,16"

	Seed   uint64 // the first
	Trials int    // in each row

	// Shard, from 1 to Shards, is the share of the trials to run. If both are 0, it is all of them.
	Shard, Shards int

	// Options apply to every trial, but the workers share out whole trials.
	Options autodiff.Options
}

// Bench is many trials of planners on scenarios. It belongs to one goroutine at a time.
type Bench struct {
	// Progress, if set, is called after each trial, by one goroutine at a time.
	Progress func(done, total int)

	trials *bench.Bench
}

// NewBench compiles every row, so that a mistake in any is found before the first trial.
func NewBench(s BenchSettings) (*Bench, error) {
	settings := bench.Settings{Planners: s.Planners, Grid: s.Grid, Seed: s.Seed, Trials: s.Trials, Shard: s.Shard, Shards: s.Shards, Options: s.Options}
	for _, scenario := range s.Scenarios {
		if scenario == nil {
			return nil, &InputError{Cause: errors.New("a bench needs scenarios, and one is nil")}
		}
		settings.Scenarios = append(settings.Scenarios, &scenario.parsed)
	}
	trials, err := bench.New(settings)
	if err != nil {
		return nil, err
	}
	return &Bench{trials: trials}, nil
}

// Warnings lists those of the rows' tasks, and of the bench itself.
func (b *Bench) Warnings() []string { return b.trials.Warnings() }

// Keep makes the bench save each finished trial in a folder, and reuse those that are there. A trial is reused only
// if its scenario, the files that it reads, the back end and this program are all unchanged. Any number of
// shards may share a folder. It returns how many of this shard's trials are done already.
func (b *Bench) Keep(folder *Folder) (done int, err error) { return b.trials.Keep(folder) }

// Run returns the table of the shard's trials. If ctx ends first, it returns the table of those that finished
// together with the error.
func (b *Bench) Run(ctx context.Context) (*Table, error) {
	b.trials.Progress = b.Progress
	return b.trials.Run(ctx)
}

// ErrMissingTrials is the cause of an error from merging a sweep that is not finished.
var ErrMissingTrials = bench.ErrMissingTrials

// Merge returns the table of the last sweep that was started in some folders, from the trials kept in any of them.
// If some are missing, it returns the table of the rest together with an error that names their shards.
func Merge(folders ...string) (*Table, error) { return bench.Merge(folders...) }

// Tuner searches a planner's continuous settings with CMA-ES, for more successes and then a lower cost.
// It leaves the horizon and the numbers of rollouts alone, so the tuned planner takes as long as before.
// An arm's shortcut is the exception, since its only knob is the number of searches.
type Tuner struct {
	// Progress, if set, is told how many trials are done.
	Progress func(done, total int)

	search *bench.Tuner
}

// NewTuner prepares a search of at most budget trials, whose gain is then measured on a further number of trials.
func NewTuner(s *Scenario, planner string, budget, trials int, options autodiff.Options) (*Tuner, error) {
	search, err := bench.NewTuner(&s.parsed, planner, budget, trials, options)
	if err != nil {
		return nil, err
	}
	return &Tuner{search: search}, nil
}

// Run measures the settings on the seeds from first on, searches on later seeds, and measures again.
func (t *Tuner) Run(ctx context.Context, first uint64) (*Tuned, error) {
	t.search.Progress = t.Progress
	return t.search.Run(ctx, first)
}
