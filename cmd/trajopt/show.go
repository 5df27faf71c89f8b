package main

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/steinmpc/steinmpc/scenarios"
)

func listCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the built-in scenarios",
		Example: "  trajopt list",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			var text strings.Builder
			for _, name := range scenarios.Builtins() {
				scenario, err := scenarios.Load(name)
				if err != nil {
					return err
				}
				fmt.Fprintf(&text, "%-18s %s\n", name, scenario.Description())
			}
			_, err := fmt.Fprint(command.OutOrStdout(), text.String())
			return err
		},
	}
}

func showCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "show NAME",
		Short:     "Print a built-in scenario, as a file to start from",
		Example:   "  trajopt show clutter > mine.yaml",
		Args:      cobra.ExactArgs(1),
		ValidArgs: scenarios.Builtins(),
		RunE: func(command *cobra.Command, args []string) error {
			source, err := scenarios.Source(args[0])
			if err == nil {
				_, err = command.OutOrStdout().Write(source)
			}
			return err
		},
	}
}

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "schema",
		Short:   "Print the JSON Schema of a scenario file, for editors",
		Example: "  trajopt schema > scenario.schema.json",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			_, err := command.OutOrStdout().Write(scenarios.Schema())
			return err
		},
	}
}
