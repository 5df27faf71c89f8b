// Package slurm submits the shards of a bench as a Slurm job array.
package slurm

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// Array is a bench to run in shards.
type Array struct {
	Shards           int
	Program          string
	Directory        string // to run in
	Flags, Scenarios []string
}

// Script returns the job script. Whatever a user wrote is quoted, and comes after sbatch has stopped reading
// directives. Unless the flags say otherwise, a task has a worker for each core that Slurm gave it.
func (a Array) Script() string {
	return fmt.Sprintf(`#!/bin/sh
set -eu
cd %s
exec %s bench --shard "$SLURM_ARRAY_TASK_ID/%d" --workers "${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}" %s -- %s
`, quote(a.Directory), quote(a.Program), a.Shards, quote(a.Flags...), quote(a.Scenarios...))
}

// sbatch refuses a script in which a line feed follows a carriage return, so empty quotes part them.
var quoted = strings.NewReplacer("'", `'\''`, "\r", "\r''")

func quote(words ...string) string {
	var all []string
	for _, word := range words {
		all = append(all, "'"+quoted.Replace(word)+"'")
	}
	return strings.Join(all, " ")
}

// Submit hands sbatch a script, given by its absolute path, and returns the job's number. Each shard's log goes
// beside the script. The options are sbatch's own.
func (a Array) Submit(ctx context.Context, script string, options ...string) (job string, err error) {
	logs := filepath.Join(strings.ReplaceAll(filepath.Dir(script), "%", "%%"), "shard-%a.log")
	if strings.Contains(logs, `\`) {
		return "", errors.New("Slurm cannot write logs to a folder whose path has a backslash")
	}
	args := append([]string{"--parsable", "--job-name=trajopt", fmt.Sprint("--array=1-", a.Shards), "--output=" + logs}, options...)
	command, complaints := exec.CommandContext(ctx, "sbatch", append(args, script)...), &strings.Builder{}
	command.Stderr = complaints
	answer, err := command.Output()
	job, _, _ = strings.Cut(strings.TrimSpace(string(answer)), ";")
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", errors.New("sbatch is not on the PATH: submit from a node that has Slurm")
	case err != nil && job == "":
		return "", fmt.Errorf("sbatch: %w: %s", err, strings.TrimSpace(complaints.String()))
	}
	return job, nil // With --wait, sbatch fails if a shard does. A merge says which.
}
