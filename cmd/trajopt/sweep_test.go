package main

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/steinmpc/steinmpc/scenarios"
)

// awkward is text that a shell, sbatch or a pattern of file names would read as something else.
const awkward = `it's "$HOME" $(touch ran) ; %a *`

// sweep has 240 trials.
var sweep = []string{
	"bench", "--planners", "mppi,cem", "--grid", "planner.noise=10,[8, 12]", "--trials", "60", "--no-plots",
	"--set", "name=" + awkward, "--set", "description=\"one\r\n#SBATCH --array=9\n`touch ran`\"",
}

func trajopt(t *testing.T, args ...string) string {
	t.Helper()
	said, err := exec.Command("trajopt", args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%v: %s", err, said)
	}
	return string(said)
}

// wantASingleRun compares the table in a folder with that of one undisturbed run.
func wantASingleRun(t *testing.T, folder, scenario string) {
	t.Helper()
	trajopt(t, slices.Concat(sweep, []string{"--out", "single", "--", scenario})...)
	want, err := scenarios.LoadTable("single/bench.json")
	got, gotErr := scenarios.LoadTable(filepath.Join(folder, "bench.json"))
	if err != nil || gotErr != nil || got.Rows[0].Scenario != awkward {
		t.Fatal(err, gotErr, got)
	}
	if diff := cmp.Diff(want, got, cmpopts.IgnoreTypes(scenarios.Timing{})); diff != "" {
		t.Error(diff)
	}
}

func keptTrials(folder string) (lines int) {
	paths, _ := filepath.Glob(filepath.Join(folder, "trials", "*"))
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		lines += bytes.Count(data, []byte("\n"))
	}
	return lines
}

func TestAKilledSweepResumes(t *testing.T) {
	long(t)
	t.Chdir(t.TempDir())
	args := slices.Concat(sweep, []string{"--out", "killed", "planar-nav"})
	command := exec.Command("trajopt", append(args, "--workers", "1")...)
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	for deadline := time.Now().Add(time.Minute); keptTrials("killed") < 60 && time.Now().Before(deadline); {
		time.Sleep(5 * time.Millisecond)
	}
	if command.Process.Kill() != nil || command.Wait() == nil {
		t.Fatal("it ended before it was killed")
	}
	if said := trajopt(t, args...); !strings.Contains(said, "reusing") || keptTrials("killed") != 240 {
		t.Errorf("%d trials ran in all: %s", keptTrials("killed"), said)
	}
	wantASingleRun(t, "killed", "planar-nav")
}

func TestFourSlurmTasksGiveOneRun(t *testing.T) {
	if os.Getenv("STEINMPC_SLURM") == "" {
		t.Skip("this submits jobs, so it runs only under .ci/slurm")
	}
	here, scenario := filepath.Join(t.TempDir(), awkward), "-"+awkward+".yaml"
	if err := os.Mkdir(here, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Chdir(here)
	if err := os.WriteFile(scenario, []byte(trajopt(t, "show", "planar-nav")), 0o600); err != nil {
		t.Fatal(err)
	}
	submit := func(options ...string) []string {
		return slices.Concat(sweep, []string{"--slurm", "4", "--out", awkward}, options, []string{"--", scenario})
	}
	if said, err := exec.Command("trajopt", submit("--sbatch=--partition=absent")...).CombinedOutput(); err == nil || !bytes.Contains(said, []byte("invalid partition")) {
		t.Errorf("a partition that is absent gave %v: %s", err, said)
	}
	trajopt(t, submit("--wait", "--sbatch=--time=5")...)
	submissions := must(os.ReadDir(filepath.Join(awkward, "slurm")))
	for _, shard := range []string{"1", "2", "3", "4"} {
		if log, err := os.ReadFile(filepath.Join(awkward, "slurm", submissions[1].Name(), "shard-"+shard+".log")); !bytes.Contains(log, []byte("Shard "+shard+"/4 is kept")) {
			t.Errorf("the log of shard %s is %q, with %v", shard, log, err)
		}
	}
	if _, err := os.Stat("ran"); err == nil {
		t.Error("the user's text ran as a command")
	}
	wantASingleRun(t, awkward, scenario)
}
