package main

import (
	"errors"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"trajopt": main}) }

// exits runs trajopt, and wants the exit status that is its first argument.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	status, err := 0, ts.Exec("trajopt", args[1:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		status = exit.ExitCode()
	} else {
		ts.Check(err)
	}
	if strconv.Itoa(status) != args[0] {
		ts.Fatalf("exit status %d, want %s", status, args[0])
	}
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:  "testdata",
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits},
		Setup: func(env *testscript.Env) error {
			examples, err := filepath.Abs("../../docs/examples")
			env.Setenv("EXAMPLES", examples)
			return err
		},
	})
}

func TestANameCannotLeadOutOfTheOutputFolder(t *testing.T) {
	for _, name := range []string{"../../up", "/etc", "..", "", `C:\x`, "a\x00b"} {
		if folder := new(flags).path(name); filepath.Dir(folder) != "out" || strings.ContainsAny(filepath.Base(folder), "\\:\x00") {
			t.Errorf("%q goes to %q", name, folder)
		}
	}
}
