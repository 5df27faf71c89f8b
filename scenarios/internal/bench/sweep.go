package bench

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// sweepFile says which trials a folder is to hold, so that they can be merged without the scenarios.
const sweepFile = "sweep.json"

type sweep struct {
	Version int        `json:"version"`
	Seed    uint64     `json:"seed"`
	Trials  int        `json:"trials"`
	Shards  int        `json:"shards"`
	Rows    []sweepRow `json:"rows"`
}

type sweepRow struct {
	Scenario string            `json:"scenario"`
	Planner  string            `json:"planner"`
	Settings map[string]string `json:"settings,omitempty"`
	Key      string            `json:"key"` // under which its trials are kept
}

func (s *sweep) write(w io.Writer) error { return json.NewEncoder(w).Encode(s) }

// equal reports whether two sweeps have the same trials, however they are shared out.
func (s *sweep) equal(other *sweep) bool {
	return s.Seed == other.Seed && s.Trials == other.Trials && slices.EqualFunc(s.Rows, other.Rows, func(a, b sweepRow) bool { return a.Key == b.Key })
}

// shardOf deals the trials out in turn, so that each shard has an even share of every row.
func (s *sweep) shardOf(row int, seed uint64) int {
	return 1 + int((uint64(row)*uint64(s.Trials)+seed-s.Seed)%uint64(s.Shards))
}

func (s *sweep) table(finished []map[uint64]result.Trial) *result.Table {
	table := &result.Table{Version: result.Version}
	for i, r := range s.Rows {
		row := summarise(slices.SortedFunc(maps.Values(finished[i]), func(a, b result.Trial) int { return cmp.Compare(a.Seed, b.Seed) }))
		row.Scenario, row.Planner, row.Settings = r.Scenario, r.Planner, r.Settings
		table.Rows = append(table.Rows, row)
	}
	return table
}

// ErrMissingTrials is the cause of an error from merging a sweep that is not finished.
var ErrMissingTrials = errors.New("trials are missing")

// Merge returns the table of the last sweep that was started in some folders, from the trials kept in any of them.
// If some are missing, it returns the table of the rest together with an error that names their shards.
func Merge(folders ...string) (*result.Table, error) {
	var s *sweep
	for _, folder := range folders {
		own, err := loadSweep(folder)
		if err != nil {
			return nil, err
		}
		if s = cmp.Or(s, own); !own.equal(s) {
			return nil, &input.Error{File: folder, Cause: fmt.Errorf("it holds another sweep than %s: the scenarios, settings, seeds or program differ", folders[0])}
		}
	}
	if s == nil {
		return nil, &input.Error{Cause: errors.New("there are no folders to merge")}
	}
	if err := checkMemory(s.Trials * len(s.Rows)); err != nil {
		return nil, err
	}
	finished, err := s.read(folders...)
	if err != nil {
		return nil, err
	}
	if err = s.missing(finished); err != nil {
		err = &input.Error{File: strings.Join(folders, ", "), Cause: err}
	}
	return s.table(finished), err
}

func loadSweep(folder string) (*sweep, error) {
	s, path := &sweep{}, filepath.Join(folder, sweepFile)
	if err := input.ReadJSON(path, result.Version, s); err != nil {
		return nil, err
	}
	if min(s.Trials, s.Shards, len(s.Rows)) < 1 || s.Trials > maxTrials || s.Shards > maxShards || len(s.Rows) > maxRows {
		return nil, &input.Error{File: path, Cause: errors.New("its trials, shards or rows are missing or past their limits")}
	}
	return s, nil
}

func (s *sweep) missing(finished []map[uint64]result.Trial) error {
	absent, total := make([]bool, s.Shards+1), 0
	for row, trials := range finished {
		for i := range uint64(s.Trials) {
			if _, ok := trials[s.Seed+i]; !ok {
				absent[s.shardOf(row, s.Seed+i)], total = true, total+1
			}
		}
	}
	var shards []string
	for shard, lacking := range absent {
		if lacking {
			shards = append(shards, fmt.Sprintf("%d/%d", shard, s.Shards))
		}
	}
	if total == 0 {
		return nil
	}
	where := "shard"
	if len(shards) > 1 {
		where = "shards"
	}
	return fmt.Errorf("%d of %d %w, from %s %s", total, s.Trials*len(s.Rows), ErrMissingTrials, where, strings.Join(shards, ", "))
}
