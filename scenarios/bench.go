package scenarios

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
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

	sweep    sweep
	shard    int
	entries  []entry // of each row
	options  autodiff.Options
	warnings []string

	journal *journal           // nil if trials are not kept
	kept    []map[uint64]Trial // of each row, by seed
}

type entry struct {
	scenario *Scenario
	digest   string // of all that decides the task's results
	task     *Task  // compiled already, if the row is among the first
}

const (
	maxTrials = 1_000_000 // of one row
	maxRows   = 10_000
	maxShards = 100_000
)

func (s BenchSettings) check() error {
	switch {
	case len(s.Scenarios) == 0 || slices.Contains(s.Scenarios, nil):
		return &InputError{Cause: errors.New("a bench needs scenarios")}
	case s.Trials < 1 || s.Trials > maxTrials:
		return &InputError{Field: "trials", Cause: fmt.Errorf("it is %d; it must be from 1 to the limit of %d", s.Trials, maxTrials)}
	case s.Shard < 1 || s.Shard > s.Shards || s.Shards > maxShards:
		return &InputError{Field: "shard", Cause: fmt.Errorf("it is %d/%d; in i/n, i runs from 1 to n, and n to the limit of %d", s.Shard, s.Shards, maxShards)}
	}
	if err := s.Options.Validate(); err != nil {
		return &InputError{Cause: err}
	}
	return nil
}

// NewBench compiles every row, so that a mistake in any is found before the first trial.
func NewBench(s BenchSettings) (*Bench, error) {
	if s.Shard == 0 && s.Shards == 0 {
		s.Shard, s.Shards = 1, 1
	}
	points, err := gridPoints(s.Grid)
	if err = cmp.Or(s.check(), err); err != nil {
		return nil, err
	}
	b := &Bench{sweep: sweep{Version: Version, Seed: s.Seed, Trials: s.Trials, Shards: s.Shards}, shard: s.Shard, options: s.Options}
	for _, scenario := range s.Scenarios {
		for _, point := range points {
			if err := b.addRows(scenario, point, s.Planners); err != nil {
				return nil, point.blame(err)
			}
		}
	}
	b.kept = make([]map[uint64]Trial, len(b.entries))
	return b, nil
}

func (b *Bench) addRows(scenario *Scenario, point gridPoint, planners []string) (err error) {
	if scenario, err = scenario.with(point...); err != nil {
		return err
	}
	if len(planners) == 0 {
		planners = scenario.Planners()
	}
	if len(planners) == 0 {
		planners = []string{scenario.Controller()}
	}
	for _, planner := range planners {
		if len(b.entries) == maxRows {
			return &InputError{Cause: fmt.Errorf("the bench is past the limit of %d rows", maxRows)}
		}
		e := entry{scenario: scenario}
		if e.task, e.digest, err = b.compile(scenario, planner); err != nil {
			return err
		}
		b.warn(e.task.Warnings()...)
		if slices.ContainsFunc(b.entries, func(other entry) bool { return other.digest == e.digest }) {
			b.warn("some rows have the same settings in effect, and so the same numbers")
		}
		if len(b.entries) >= rowsAtOnce {
			e.task = nil
		}
		b.entries = append(b.entries, e)
		b.sweep.Rows = append(b.sweep.Rows, sweepRow{Scenario: scenario.Name(), Planner: planner, Settings: point.settings()})
	}
	return nil
}

func (b *Bench) compile(scenario *Scenario, planner string) (task *Task, digest string, err error) {
	options := b.options
	options.Workers = 1
	if task, err = scenario.Task(planner, options); err != nil {
		return nil, "", err
	}
	digest, err = task.digest()
	return task, digest, err
}

func (b *Bench) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(b.warnings, warning) {
			b.warnings = append(b.warnings, warning)
		}
	}
}

// Warnings lists those of the rows' tasks, and of the bench itself.
func (b *Bench) Warnings() []string { return b.warnings }

// Keep makes the bench save each finished trial in a folder, and reuse those that are there. A trial is reused only
// if its scenario, the files that it reads, the back end and this program are all unchanged. Any number of
// shards may share a folder. It returns how many of this shard's trials are done already.
func (b *Bench) Keep(folder *Folder) (done int, err error) {
	if folder == nil {
		return 0, errors.New("there is no folder to keep trials in")
	}
	program, err := programIdentity()
	if err != nil {
		return 0, err
	}
	for i, e := range b.entries {
		b.sweep.Rows[i].Key = digestOf(program, e.digest)
	}
	if b.kept, err = b.sweep.read(folder.Path()); err != nil {
		return 0, err
	}
	for row, trials := range b.kept {
		for seed := range trials {
			done += count(b.sweep.shardOf(row, seed) == b.shard)
		}
	}
	if old, err := loadSweep(folder.Path()); err == nil && old.Shards > 1 && !old.equal(&b.sweep) {
		b.warn(folder.Path() + " held another sweep in shards. Its trials stay, but a merge now gives this one")
	}
	b.journal = &journal{folder: folder, shard: b.shard}
	return done, folder.Write(sweepFile, b.sweep.write)
}
