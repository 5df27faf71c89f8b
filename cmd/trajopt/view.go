package main

import (
	"fmt"
	"net"
	"os/exec"
	"runtime"
	"slices"

	"github.com/spf13/cobra"

	"github.com/steinmpc/steinmpc/cmd/trajopt/internal/view"
	"github.com/steinmpc/steinmpc/scenarios"
)

func viewCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "view SCENARIO",
		Short:   "Watch a scenario in the browser, and push it about",
		Example: "  trajopt view planar-nav\n  trajopt view mine.yaml --planner svtrajopt --port 0 --no-open",
		Args:    cobra.ExactArgs(1),
	}
	f := &flags{command: command}
	f.addScenarioFlags()
	port := command.Flags().Int("port", 8716, "port on 127.0.0.1; 0 takes a free one, as does the default if it is busy")
	noOpen := command.Flags().Bool("no-open", false, "do not open a browser")
	command.RunE = func(_ *cobra.Command, args []string) error {
		if _, err := f.load(args[0]); err != nil { // It also settles the seed.
			return err
		}
		config := view.Config{Load: func() (*scenarios.Scenario, error) { return f.load(args[0]) }, Planner: f.planner, Seed: f.seed, Options: f.options}
		if !slices.Contains(scenarios.Builtins(), args[0]) {
			config.Path = args[0]
		}
		listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", *port))
		if err != nil && !command.Flags().Changed("port") {
			listener, err = net.Listen("tcp", "127.0.0.1:0")
		}
		if err != nil {
			return badFlag("port", "%v", err)
		}
		defer listener.Close()
		server, err := view.New(command.Context(), config)
		if err != nil {
			return err
		}
		address := "http://" + listener.Addr().String() + "/"
		if _, err := fmt.Fprintln(command.OutOrStdout(), address); err != nil {
			return err
		}
		if f.warn(server.Warnings()...); !*noOpen {
			go f.openBrowser(address)
		}
		return server.Serve(command.Context(), listener)
	}
	return command
}

func (f *flags) openBrowser(address string) {
	opener := exec.Command("xdg-open", address)
	switch runtime.GOOS {
	case "darwin":
		opener = exec.Command("open", address)
	case "windows":
		opener = exec.Command("rundll32", "url.dll,FileProtocolHandler", address)
	}
	if opener.Run() != nil {
		f.warn("no browser could be opened; open " + address + " yourself")
	}
}
