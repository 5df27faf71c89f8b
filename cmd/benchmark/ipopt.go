package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios"
)

// ipopt compares plans with those of CasADi and IPOPT, whose script also judges ours.
type ipopt struct {
	python, folder string
	rounds         int
	options        autodiff.Options
}

// verdict is what the script says of one result.
type verdict struct {
	Outcome   string  `json:"outcome"`
	Succeeds  bool    `json:"truly_succeeds"`
	Ratio     float64 `json:"cost_ratio"`
	Violation float64 `json:"violation"`
}

// compare plans with one seed in each round. Our time runs from reading the file, and includes the garbage collector.
func (b ipopt) compare(problems string) error {
	runtime.GOMAXPROCS(1)
	paths, err := filepath.Glob(filepath.Join(problems, "*.yaml"))
	if err != nil || paths == nil {
		return cmp.Or(err, fmt.Errorf("%s has no scenarios", problems))
	}
	fmt.Printf("%-18s %9s %5s %10s %9s %8s %9s  %s\n", "", "within 1%", "false", "worst cost", "violation", "ours, ms", "IPOPT, ms", "ratio")
	var medians []float64
	for _, path := range paths {
		var ours, theirs, ratios []float64
		results := []string{"--judge", path}
		for round := range b.rounds {
			results = append(results, filepath.Join(b.folder, fmt.Sprint(round, ".json")))
			own, ownErr := b.plan(path, uint64(round+1), results[len(results)-1])
			other, otherErr := b.solve(path)
			if err := cmp.Or(ownErr, otherErr); err != nil {
				return err
			}
			ours, theirs, ratios = append(ours, own), append(theirs, other), append(ratios, own/other)
		}
		verdicts, err := b.script(results...)
		if err != nil {
			return err
		}
		good, wrong, worst, violation := 0, 0, math.Inf(-1), 0.0
		for line := range bytes.Lines(verdicts) {
			var v verdict
			if err := json.Unmarshal(line, &v); err != nil {
				return err
			}
			if claimed := v.Outcome == "reached" || v.Outcome == "completed"; claimed && !v.Succeeds {
				wrong++
			} else if claimed && v.Ratio <= 1.01 {
				good++
			}
			worst, violation = max(worst, v.Ratio), max(violation, v.Violation)
		}
		medians = append(medians, median(ratios))
		fmt.Printf("%-18s %9d %5d %10.4f %9.1e %8.0f %9.0f  %s\n", strings.TrimSuffix(filepath.Base(path), ".yaml"), good, wrong, worst, violation, median(ours), median(theirs), spread(ratios))
	}
	fmt.Println("\nover the problems, the ratio is", spread(medians))
	return nil
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// plan saves a result, and returns the milliseconds that it took.
func (b ipopt) plan(path string, seed uint64, saveAs string) (float64, error) {
	runtime.GC()
	began := time.Now()
	scenario, err := scenarios.Load(path)
	if err != nil {
		return 0, err
	}
	task, err := scenario.Task(scenarios.SVTrajOpt, b.options)
	if err != nil {
		return 0, err
	}
	result, err := task.Solve(context.Background(), seed)
	if err != nil {
		return 0, err
	}
	took, text := time.Since(began), &bytes.Buffer{}
	return 1000 * took.Seconds(), cmp.Or(result.WriteJSON(text), os.WriteFile(saveAs, text.Bytes(), 0o600))
}

// solve returns the milliseconds of CasADi's set-up and one start. A first problem takes the loading of IPOPT.
func (b ipopt) solve(path string) (float64, error) {
	text, err := b.script(path, path)
	if err != nil {
		return 0, err
	}
	var times struct {
		Setup float64 `json:"setup_cpu"`
		Solve float64 `json:"ipopt_cpu"`
	}
	err = json.Unmarshal(text[max(0, bytes.LastIndexByte(text, '{')):], &times)
	return 1000 * (times.Setup + times.Solve), err
}

func (b ipopt) script(args ...string) ([]byte, error) {
	return output(1, b.python, append([]string{filepath.Join(b.folder, "baselines", "ipopt.py")}, args...)...)
}
