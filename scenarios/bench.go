package scenarios

import (
	"cmp"
	"context"

	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/steinmpc/steinmpc/autodiff"
)

// Bench is many trials of planners on scenarios. Every planner gets the same seeds.
type Bench struct {
	// Progress, if set, is called after each trial, by one goroutine at a time.
	Progress func(done, total int)

	entries []entry
	trials  int
	options autodiff.Options
}

type entry struct {
	scenario *Scenario
	planner  string
	task     *Task // already compiled, for the first worker
}

// maxTrials bounds those of one row.
const maxTrials = 1_000_000

// drawnTrials is the number of each row whose course over time is kept.
const drawnTrials = 200

// NewBench checks and compiles each planner on each scenario. With no planners given, it takes those that
// a scenario has settings for, or else its controller. Trials, not rollouts, are shared among the workers.
func NewBench(scenarios []*Scenario, planners []string, trials int, options autodiff.Options) (*Bench, error) {
	b := &Bench{trials: trials, options: options}
	if trials < 1 || trials > maxTrials {
		return nil, &InputError{Field: "trials", Cause: fmt.Errorf("it is %d; it must be from 1 to the limit of %d", trials, maxTrials)}
	}
	if err := options.Validate(); err != nil {
		return nil, &InputError{Cause: err}
	}
	for _, scenario := range scenarios {
		chosen := planners
		if len(chosen) == 0 {
			chosen = scenario.Planners()
		}
		if len(chosen) == 0 {
			chosen = []string{scenario.Controller()}
		}
		for _, planner := range chosen {
			e := entry{scenario: scenario, planner: planner}
			var err error
			if e.task, err = b.compile(e); err != nil {
				return nil, err
			}
			b.entries = append(b.entries, e)
		}
	}
	return b, nil
}

// Tasks returns each row's task, for its warnings and its engine.
func (b *Bench) Tasks() (tasks []*Task) {
	for _, e := range b.entries {
		tasks = append(tasks, e.task)
	}
	return tasks
}

func (b *Bench) compile(e entry) (*Task, error) {
	options := b.options
	options.Workers = 1
	return e.scenario.Task(e.planner, options)
}

// Run tries the seeds from first on. If ctx ends, or a trial cannot run, it returns the table of
// the trials that finished together with the error.
func (b *Bench) Run(ctx context.Context, first uint64) (*Table, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	var (
		mutex      sync.Mutex
		workers    sync.WaitGroup
		next, done int
	)
	total, finished := b.trials*len(b.entries), make([][]Trial, len(b.entries))
	// Seed by seed, so that an interrupted run has tried every planner equally.
	take := func() (row int, seed uint64, ok bool) {
		mutex.Lock()
		defer mutex.Unlock()
		next++
		return (next - 1) % len(b.entries), first + uint64((next-1)/len(b.entries)), next <= total && ctx.Err() == nil
	}
	for worker := range min(total, cmp.Or(b.options.Workers, runtime.GOMAXPROCS(0))) {
		workers.Go(func() {
			tasks := make([]*Task, len(b.entries))
			for row, seed, ok := take(); ok; row, seed, ok = take() {
				trial, err := b.try(ctx, b.entries[row], &tasks[row], worker, seed)
				if err != nil {
					fail(err)
					return
				}
				if seed-first >= drawnTrials {
					trial.Distances, trial.Spent = nil, nil
				}
				mutex.Lock()
				if finished[row], done = append(finished[row], trial), done+1; b.Progress != nil {
					b.Progress(done, total)
				}
				mutex.Unlock()
			}
		})
	}
	workers.Wait()

	table := &Table{Version: Version}
	for row, e := range b.entries {
		slices.SortFunc(finished[row], func(a, b Trial) int { return cmp.Compare(a.Seed, b.Seed) })
		table.Rows = append(table.Rows, summarise(e.scenario.Name(), e.planner, finished[row]))
	}
	return table, context.Cause(ctx)
}

func (b *Bench) try(ctx context.Context, e entry, task **Task, worker int, seed uint64) (trial Trial, err error) {
	if worker == 0 {
		*task = e.task
	} else if *task == nil {
		if *task, err = b.compile(e); err != nil {
			return trial, err
		}
	}
	r, err := (*task).Solve(ctx, seed)
	if err != nil {
		return trial, err
	}
	steps := len(r.Controls)
	return Trial{
		Seed: seed, Outcome: r.Outcome, Cost: r.Cost, CostTerms: r.CostTerms, Duration: float64(steps) * r.Dt, Rollouts: r.Rollouts, Timing: r.Timing,
		Distances: r.distances, Spent: r.spent,
	}, nil
}
