package bench

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// trialsFolder holds the journals. Each process writes one of its own, so shards need no locks on a shared disk.
const trialsFolder = "trials"

// journal is a file with a line for each finished trial.
type journal struct {
	folder *result.Folder
	shard  int
	file   *os.File // nil until the first trial
}

type journalLine struct {
	Key       string       `json:"key"`
	Trial     result.Trial `json:"trial"`
	Distances []float64    `json:"distances,omitempty"`
	Spent     []float64    `json:"spent,omitempty"`
}

func (j *journal) add(key string, trial result.Trial) (err error) {
	if j.file == nil {
		err = j.open()
	}
	if err == nil {
		err = json.NewEncoder(j.file).Encode(journalLine{key, trial, trial.Distances, trial.Spent})
	}
	if err != nil {
		return fmt.Errorf("keeping a trial: %w", err)
	}
	return nil
}

func (j *journal) open() (err error) {
	path := filepath.Join(j.folder.Path(), trialsFolder)
	if err := os.MkdirAll(path, 0o777); err != nil {
		return err
	}
	if j.file, err = os.CreateTemp(path, fmt.Sprintf("shard-%d-*.jsonl", j.shard)); err != nil {
		return err
	}
	return j.file.Chmod(0o644)
}

func (j *journal) close() (err error) {
	if j.file != nil {
		err, j.file = j.file.Close(), nil
	}
	return err
}

// read returns the sweep's trials that are kept in any of the folders, for each row by seed.
func (s *sweep) read(folders ...string) ([]map[uint64]result.Trial, error) {
	byKey, rows := map[string]map[uint64]result.Trial{}, make([]map[uint64]result.Trial, len(s.Rows))
	for i, row := range s.Rows {
		if byKey[row.Key] == nil {
			byKey[row.Key] = map[uint64]result.Trial{}
		}
		rows[i] = byKey[row.Key]
	}
	keep := func(line journalLine) {
		if trials, trial := byKey[line.Key], line.Trial; trials != nil && trial.Outcome != "" && trial.Seed-s.Seed < uint64(s.Trials) {
			trial.Distances, trial.Spent = line.Distances, line.Spent
			trials[trial.Seed] = trial
		}
	}
	for _, folder := range folders {
		path := filepath.Join(folder, trialsFolder)
		files, err := os.ReadDir(path)
		for _, file := range files {
			if file.Type().IsRegular() && filepath.Ext(file.Name()) == ".jsonl" {
				err = cmp.Or(err, readJournal(filepath.Join(path, file.Name()), keep))
			}
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, &input.Error{File: path, Cause: err}
		}
	}
	return rows, nil
}

// readJournal skips a line that is damaged, as the last is if its writer was killed. That trial runs again.
func readJournal(path string, keep func(journalLine)) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	for lines := bufio.NewReader(file); err == nil; {
		var text []byte
		var line journalLine
		if text, err = lines.ReadBytes('\n'); json.Unmarshal(text, &line) == nil {
			keep(line)
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return err
}
