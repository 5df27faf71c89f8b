package bench

import (
	"cmp"
	"context"
	"errors"
	"iter"
	"maps"
	"runtime"
	"sync"

	"github.com/steinmpc/steinmpc/scenarios/internal/format"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/memory"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// rowsAtOnce bounds the tasks that a worker holds compiled.
const rowsAtOnce = 16

// job is one trial to run.
type job struct {
	row  int
	seed uint64
}

// jobs lists the shard's trials. Within a group of rows it goes seed by seed, so that an interrupted run has
// tried them equally.
func (b *Bench) jobs() iter.Seq[job] {
	return func(yield func(job) bool) {
		for group := 0; group < len(b.entries); group += rowsAtOnce {
			for i := range uint64(b.sweep.Trials) {
				for row := group; row < min(group+rowsAtOnce, len(b.entries)); row++ {
					if j := (job{row, b.sweep.Seed + i}); b.sweep.shardOf(row, j.seed) == b.shard && !yield(j) {
						return
					}
				}
			}
		}
	}
}

// ledger is what the workers of one run share.
type ledger struct {
	*Bench
	mutex       sync.Mutex
	finished    []map[uint64]result.Trial
	done, total int
}

// Run returns the table of the shard's trials. If ctx ends first, it returns the table of those that finished
// together with the error.
func (b *Bench) Run(ctx context.Context) (*result.Table, error) {
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	l := &ledger{Bench: b}
	for range b.entries {
		l.finished = append(l.finished, map[uint64]result.Trial{})
	}
	for j := range b.jobs() {
		if trial, ok := b.kept[j.row][j.seed]; ok {
			l.finished[j.row][j.seed] = trial
			l.done++
		}
		l.total++
	}
	queue := make(chan job)
	var workers sync.WaitGroup
	for worker := range min(l.total-l.done, cmp.Or(b.options.Workers, runtime.GOMAXPROCS(0))) {
		workers.Go(func() {
			if err := l.work(ctx, queue, worker == 0); err != nil {
				fail(err)
			}
		})
	}
	for j := range b.jobs() {
		if _, ok := b.kept[j.row][j.seed]; !ok && ctx.Err() == nil {
			select {
			case queue <- j:
			case <-ctx.Done():
			}
		}
	}
	close(queue)
	workers.Wait()
	if b.journal != nil {
		b.kept = l.finished
		if err := b.journal.close(); err != nil {
			fail(err)
		}
	}
	return b.sweep.table(l.finished), context.Cause(ctx)
}

// work runs trials until there are no more. The first worker has the tasks that were compiled to check them.
func (l *ledger) work(ctx context.Context, queue <-chan job, first bool) error {
	tasks := map[int]*format.Task{}
	for j := range queue {
		maps.DeleteFunc(tasks, func(row int, _ *format.Task) bool { return row/rowsAtOnce != j.row/rowsAtOnce })
		e := l.entries[j.row]
		if first && e.task != nil {
			tasks[j.row] = e.task
		}
		if tasks[j.row] == nil {
			task, digest, err := l.compile(e.scenario, l.sweep.Rows[j.row].Planner)
			if err == nil && digest != e.digest {
				err = &input.Error{File: e.scenario.Path(), Cause: errors.New("a file that it reads has changed during the bench")}
			}
			if err != nil {
				return err
			}
			tasks[j.row] = task
		}
		r, err := tasks[j.row].Solve(ctx, j.seed)
		trial := result.Trial{Seed: j.seed, Outcome: result.Missed, CostTerms: map[string]float64{}}
		switch mistake, notFinite := errors.AsType[*input.Error](err); {
		case notFinite && !errors.Is(err, memory.ErrTooMuch): // Failing here would stop the sweep at this seed each time that it is resumed.
			trial.Error = mistake.Cause.Error()
		case err != nil:
			return err
		default:
			trial = l.trialOf(r)
		}
		if err := l.record(j, trial); err != nil {
			return err
		}
	}
	return nil
}

// trialOf keeps the course over time of only a row's first trials, since pictures need no more.
func (b *Bench) trialOf(r *result.Result) result.Trial {
	const mostInARow, mostInAll = 200, 4000
	trial := result.Trial{
		Seed: r.Seed, Outcome: r.Outcome, Cost: r.Cost, CostTerms: r.CostTerms,
		Duration: float64(len(r.Controls)) * r.Dt, Rollouts: r.Rollouts, Timing: r.Timing,
	}
	if drawn := min(mostInARow, 1+mostInAll/len(b.entries)); r.Seed-b.sweep.Seed < uint64(drawn) && numbers.Finite(r.Distances...) && numbers.Finite(r.Spent...) {
		trial.Distances = r.Distances
		if r.Distances == nil {
			trial.Spent = r.Spent
		}
	}
	return trial
}

func (l *ledger) record(j job, trial result.Trial) error {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	l.finished[j.row][j.seed] = trial
	l.done++
	if l.Progress != nil {
		l.Progress(l.done, l.total)
	}
	if l.journal == nil {
		return nil
	}
	return l.journal.add(l.sweep.Rows[j.row].Key, trial)
}
