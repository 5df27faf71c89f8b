// Package bench runs many trials of scenarios: sweeps that resume and merge, and the tuning of settings.
package bench

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/format"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/memory"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// Settings are documented as scenarios.BenchSettings.
type Settings struct {
	Scenarios      []*format.Scenario
	Planners, Grid []string
	Seed           uint64
	Trials         int
	Shard, Shards  int
	Options        autodiff.Options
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

	journal *journal                  // nil if trials are not kept
	kept    []map[uint64]result.Trial // of each row, by seed
}

type entry struct {
	scenario *format.Scenario
	digest   string       // of all that decides the task's results
	task     *format.Task // compiled already, if the row is among the first
}

const (
	maxTrials = 1_000_000 // of one row
	maxRows   = 10_000
	maxShards = 100_000
)

func (s Settings) check() error {
	switch {
	case len(s.Scenarios) == 0 || slices.Contains(s.Scenarios, nil):
		return &input.Error{Cause: errors.New("a bench needs scenarios")}
	case s.Trials < 1 || s.Trials > maxTrials:
		return &input.Error{Field: "trials", Cause: fmt.Errorf("it is %d; it must be from 1 to the limit of %d", s.Trials, maxTrials)}
	case s.Shard < 1 || s.Shard > s.Shards || s.Shards > maxShards:
		return &input.Error{Field: "shard", Cause: fmt.Errorf("it is %d/%d; in i/n, i runs from 1 to n, and n to the limit of %d", s.Shard, s.Shards, maxShards)}
	}
	if err := s.Options.Validate(); err != nil {
		return &input.Error{Cause: err}
	}
	return nil
}

// New compiles every row, so that a mistake in any is found before the first trial.
func New(s Settings) (*Bench, error) {
	if s.Shard == 0 && s.Shards == 0 {
		s.Shard, s.Shards = 1, 1
	}
	points, err := gridPoints(s.Grid)
	if err = cmp.Or(s.check(), err); err != nil {
		return nil, err
	}
	b := &Bench{sweep: sweep{Version: result.Version, Seed: s.Seed, Trials: s.Trials, Shards: s.Shards}, shard: s.Shard, options: s.Options}
	for _, scenario := range s.Scenarios {
		for _, point := range points {
			if err := b.addRows(scenario, point, s.Planners); err != nil {
				return nil, point.blame(err)
			}
		}
	}
	b.kept = make([]map[uint64]result.Trial, len(b.entries))
	if err := checkMemory(s.Trials * len(b.entries) / s.Shards); err != nil {
		return nil, err
	}
	return b, nil
}

// checkMemory refuses more trials than can be held, with their table and its file.
func checkMemory(trials int) error {
	const each = 2500
	if err := memory.Check(each*float64(trials), "use fewer trials or rows"); err != nil {
		return input.Errorf("trials", "%w", err)
	}
	return nil
}

func (b *Bench) addRows(scenario *format.Scenario, point gridPoint, planners []string) (err error) {
	if scenario, err = scenario.With(point...); err != nil {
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
			return &input.Error{Cause: fmt.Errorf("the bench is past the limit of %d rows", maxRows)}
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

func (b *Bench) compile(scenario *format.Scenario, planner string) (task *format.Task, digest string, err error) {
	options := b.options
	options.Workers = 1
	if task, err = scenario.Task(planner, options); err != nil {
		return nil, "", err
	}
	digest, err = task.Digest()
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
func (b *Bench) Keep(folder *result.Folder) (done int, err error) {
	if folder == nil {
		return 0, errors.New("there is no folder to keep trials in")
	}
	program, err := programIdentity()
	if err != nil {
		return 0, err
	}
	for i, e := range b.entries {
		b.sweep.Rows[i].Key = input.Digest(program, e.digest)
	}
	if b.kept, err = b.sweep.read(folder.Path()); err != nil {
		return 0, err
	}
	for row, trials := range b.kept {
		for seed := range trials {
			if b.sweep.shardOf(row, seed) == b.shard {
				done++
			}
		}
	}
	if old, err := loadSweep(folder.Path()); err == nil && old.Shards > 1 && !old.equal(&b.sweep) {
		b.warn(folder.Path() + " held another sweep in shards. Its trials stay, but a merge now gives this one")
	}
	b.journal = &journal{folder: folder, shard: b.shard}
	return done, folder.Write(sweepFile, b.sweep.write)
}
