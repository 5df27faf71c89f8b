package scenarios

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/steinmpc/steinmpc/autodiff"
)

// sweepOf has 18 rows, which is more than a worker holds at once, of 3 trials each.
func sweepOf(overrides ...string) BenchSettings {
	return BenchSettings{
		Scenarios: []*Scenario{must(Load("planar-nav", append(overrides, "steps=12", "goal.tolerance=25.3", "planner.warmup=1")...))},
		Planners:  []string{MPPI, CEM}, Grid: []string{"planner.noise=4,10,[1, 20]", "planner.horizon=4,5,6"}, Seed: 7, Trials: 3,
	}
}

func keeping(settings BenchSettings, folder string) (bench *Bench, done int) {
	bench = must(NewBench(settings))
	return bench, must(bench.Keep(must(OpenFolder(folder))))
}

func wantSameTable(t *testing.T, got, want *Table) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.IgnoreTypes(Timing{})); diff != "" {
		t.Error(diff)
	}
}

func TestARowOfAGridIsTheRunWithItsSettings(t *testing.T) {
	table := must(must(NewBench(sweepOf())).Run(t.Context()))
	row := table.Rows[15]
	if want := map[string]string{"planner.noise": "[1, 20]", "planner.horizon": "5"}; len(table.Rows) != 18 || row.Planner != CEM || !cmp.Equal(row.Settings, want) {
		t.Fatalf("of %d rows, one is %s with %v", len(table.Rows), row.Planner, row.Settings)
	}
	task := must(sweepOf("planner.noise=[1, 20]", "planner.horizon=5").Scenarios[0].Task(CEM, autodiff.Options{}))
	if want := solve(t, task, 9).Cost; row.Runs[2].Cost != want {
		t.Errorf("the cost is %v, and alone %v", row.Runs[2].Cost, want)
	}
}

func TestAStoppedSweepResumes(t *testing.T) {
	folder, want := t.TempDir(), must(must(NewBench(sweepOf())).Run(t.Context()))
	settings := sweepOf()
	settings.Options.Workers = 1
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	bench, _ := keeping(settings, folder)
	bench.Progress = func(done, _ int) {
		if done == 20 {
			stop()
		}
	}
	if _, err := bench.Run(ctx); !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	journal := must(filepath.Glob(filepath.Join(folder, "trials", "*")))[0]
	must(0, os.Truncate(journal, must(os.Stat(journal)).Size()-10)) // as if it were killed while writing

	bench, done := keeping(sweepOf(), folder)
	ran := 0
	bench.Progress = func(int, int) { ran++ }
	if wantSameTable(t, must(bench.Run(t.Context())), want); done != 19 || ran != 54-19 {
		t.Errorf("%d trials were reused, and %d ran", done, ran)
	}
}

func TestShardsMergeIntoOneRun(t *testing.T) {
	folders, want := []string{t.TempDir(), t.TempDir()}, must(must(NewBench(sweepOf())).Run(t.Context()))
	run := func(shard int, folder string, overrides ...string) {
		settings := sweepOf(overrides...)
		settings.Shard, settings.Shards = shard, 4
		bench, _ := keeping(settings, folder)
		must(bench.Run(t.Context()))
	}
	run(1, folders[0])
	run(3, folders[1])
	if _, err := Merge(folders...); !errors.Is(err, ErrMissingTrials) || !strings.HasSuffix(err.Error(), "27 of 54 trials are missing, from shards 2/4, 4/4") {
		t.Errorf("got %v", err)
	}
	run(2, folders[0], "dt=0.02")
	if _, err := Merge(folders...); err == nil || !strings.Contains(err.Error(), "another sweep") {
		t.Errorf("got %v", err)
	}
	run(4, folders[0])
	if _, err := Merge(folders...); err == nil || !strings.HasSuffix(err.Error(), "from shard 2/4") {
		t.Errorf("got %v", err)
	}
	run(2, folders[0])
	wantSameTable(t, must(Merge(folders...)), want)
}

func TestTrialsAreReusedOnlyIfNothingChanged(t *testing.T) {
	out, here, there := t.TempDir(), filepath.Join(t.TempDir(), "a"), filepath.Join(t.TempDir(), "b")
	must(0, os.CopyFS(here, os.DirFS("../docs/examples")))
	must(0, os.CopyFS(there, os.DirFS("../docs/examples")))
	reused := func(folder string, backend autodiff.Backend, overrides ...string) int {
		scenario := must(Load(filepath.Join(folder, "office.yaml"), append(overrides, "steps=2", "planner.warmup=0")...))
		bench, done := keeping(BenchSettings{Scenarios: []*Scenario{scenario}, Trials: 2, Options: autodiff.Options{Backend: backend}}, out)
		must(bench.Run(t.Context()))
		return done
	}
	got := []int{reused(here, ""), reused(here, ""), reused(there, ""), reused(here, "", "robot.radius=0.2"), reused(here, autodiff.Portable)}
	image := filepath.Join(there, "office.pgm")
	pixels := must(os.ReadFile(image))
	pixels[len(pixels)-2]++
	must(0, os.WriteFile(image, pixels, 0o600))
	if got, want := append(got, reused(there, "")), []int{0, 2, 2, 0, 0, 0}; !cmp.Equal(got, want) {
		t.Errorf("reused %v trials, want %v", got, want)
	}
}

func TestAFileInAnotherRoleIsAnotherScenario(t *testing.T) {
	resolved := string(must(taskOf(t, MPPI, "../docs/examples/office.yaml").Resolved(1)))
	digest := func(text string) string { return must(taskOf(t, MPPI, saved(t, "s.yaml", text)).compiled.Digest()) }
	if digest(resolved) == digest(strings.Replace(resolved, " map:", " costmap:", 1)) {
		t.Error("a map and a costmap have one digest")
	}
}

func TestMistakesInAGrid(t *testing.T) {
	for want, grid := range map[string][]string{
		"--grid planner.noise: write it as":                {"planner.noise"},
		"--grid dt: write it as":                           {"dt=[1,2"},
		"use --seed":                                       {"seed=1,2"},
		"--grid dt: it is given twice":                     {"dt=1", "dt=2"},
		"the value 1 is given twice":                       {"dt=1,1"},
		"--grid dt: it must be above 0, not -1 (at dt=-1)": {"dt=0.1,-1"},
		`--grid planner.nose: unknown key; did you mean`:   {"planner.nose=1"},
		"past the limit of 10000 points":                   {"a=0,1,2,3,4,5,6,7,8,9", "b=0,1,2,3,4,5,6,7,8,9", "c=0,1,2,3,4,5,6,7,8,9", "d=0,1,2,3,4,5,6,7,8,9", "e=0,1"},
	} {
		settings := sweepOf()
		settings.Grid = grid
		if _, err := NewBench(settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
