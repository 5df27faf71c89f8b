package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"github.com/steinmpc/steinmpc/cmd/trajopt/internal/slurm"
	"github.com/steinmpc/steinmpc/scenarios"
)

type slurmFlags struct {
	set     *pflag.FlagSet
	tasks   int
	options []string
	wait    bool
}

func addSlurmFlags(command *cobra.Command) *slurmFlags {
	s := &slurmFlags{set: command.Flags()}
	s.set.IntVar(&s.tasks, "slurm", 0, "submit this many shards as a Slurm job array")
	s.set.StringArrayVar(&s.options, "sbatch", nil, "an option for sbatch, such as --sbatch=--partition=short (repeatable)")
	s.set.BoolVar(&s.wait, "wait", false, "with --slurm, wait for the shards and merge them")
	return s
}

// shard returns the share of the trials that this process stands for.
func (s *slurmFlags) shard(text string) (shard, shards int, err error) {
	for _, option := range s.options {
		if len(option) < 2 || option[0] != '-' {
			return 0, 0, badFlag("sbatch", "%q is not an option; write one as --sbatch=--time=30", option)
		}
	}
	switch {
	case s.set.Changed("slurm") && s.tasks < 1:
		return 0, 0, badFlag("slurm", "it must be at least 1, not %d", s.tasks)
	case s.tasks > 0 && s.set.Changed("shard"):
		return 0, 0, badFlag("shard", "--slurm runs every shard, so give one or the other")
	case s.tasks > 0:
		return 1, s.tasks, nil
	case s.wait || s.options != nil:
		return 0, 0, badFlag("slurm", "--wait and --sbatch need it")
	case s.set.Changed("shard"):
		return parseShard(text)
	}
	return 1, 1, nil
}

// forwarded returns the flags that were given, but for those that concern only this process.
func (s *slurmFlags) forwarded() (args []string) {
	s.set.Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, ok := flag.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			if !slices.Contains([]string{"slurm", "sbatch", "wait", "json"}, flag.Name) {
				args = append(args, "--"+flag.Name+"="+value)
			}
		}
	})
	return args
}

func (f *flags) submit(s *slurmFlags, bench *scenarios.Bench, folder *scenarios.Folder, names []string) error {
	const script = "job.sh"
	directory, err := os.Getwd()
	path, absErr := filepath.Abs(filepath.Join(folder.Path(), "slurm", time.Now().Format("2006-01-02_150405.000")))
	if err = cmp.Or(err, absErr); err != nil {
		return err
	}
	files, err := scenarios.OpenFolder(path, script, "trajopt")
	if err != nil {
		return err
	}
	array := slurm.Array{Shards: s.tasks, Program: filepath.Join(path, "trajopt"), Directory: directory, Flags: s.forwarded(), Scenarios: names}
	// Queued tasks get a copy of this program, since it may be rebuilt or, after go run, deleted.
	if err := cmp.Or(files.Write("trajopt", copySelf), os.Chmod(array.Program, 0o755), files.Write(script, text(array.Script()))); err != nil {
		return err
	}
	if s.wait {
		s.options = append(s.options, "--wait")
	}
	job, err := array.Submit(f.command.Context(), filepath.Join(path, script), s.options...)
	switch {
	case f.command.Context().Err() != nil && job != "":
		return fmt.Errorf("interrupted, but job %s goes on", job)
	case err != nil:
		return err
	case s.wait:
		if _, err := bench.Keep(folder); err != nil { // Another bench may have used the folder since.
			return err
		}
		if err := f.merge([]string{folder.Path()}, false); err != nil {
			return fmt.Errorf("%w; the logs of job %s are in %s", err, job, path)
		}
		return nil
	}
	answer := map[string]any{"version": scenarios.Version, "job": job, "shards": s.tasks, "folder": folder.Path()}
	return f.print(answer, "Submitted %d shards as job %s. Once they are done: trajopt merge %s\n", s.tasks, job, folder.Path())
}

func copySelf(w io.Writer) error {
	path, err := os.Executable()
	if err != nil {
		return err
	}
	program, err := os.Open(path)
	if err != nil {
		return err
	}
	defer program.Close()
	_, err = io.Copy(w, program)
	return err
}
