package main

import (
	"cmp"
	"errors"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/scenarios"
)

func mergeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "merge FOLDER...",
		Short:   "Join the shards of a bench into one table",
		Example: "  trajopt merge out/planar-nav\n  trajopt merge from-laptop from-desktop --out both",
		Args:    cobra.MinimumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
	}
	f := addOutputFlags(command, "the first FOLDER")
	partial := command.Flags().Bool("partial", false, "make the table even if trials are missing")
	command.RunE = func(_ *cobra.Command, args []string) error { return f.merge(args, *partial) }
	return command
}

func (f *flags) merge(folders []string, partial bool) error {
	table, err := scenarios.Merge(folders...)
	if partial && errors.Is(err, scenarios.ErrMissingTrials) {
		f.warn(err.Error())
	} else if err != nil {
		return err
	}
	folder, err := scenarios.OpenFolder(cmp.Or(f.out, folders[0]), tableFiles...)
	if err != nil {
		return err
	}
	return f.report(table, folder)
}
