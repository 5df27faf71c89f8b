package scenarios

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// seeds returns the full number of seeds if STEINMPC_FULL is set, and otherwise a few.
func seeds(few, full int) int {
	if os.Getenv("STEINMPC_FULL") != "" {
		return full
	}
	return few
}

// long skips a test unless STEINMPC_LONG is set, as it is in CI, or STEINMPC_FULL.
func long(t testing.TB) {
	if os.Getenv("STEINMPC_LONG")+os.Getenv("STEINMPC_FULL") == "" {
		t.Skip("it is long: set STEINMPC_LONG=1")
	}
}

func taskOf(t testing.TB, planner, name string, overrides ...string) *Task {
	t.Helper()
	scenario, err := Load(name, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	task, err := scenario.Task(planner, autodiff.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return task
}

func solve(t testing.TB, task *Task, seed int) *Result {
	t.Helper()
	result, err := task.Solve(t.Context(), uint64(seed))
	if err != nil {
		t.Fatal(err)
	}
	result.Timing = Timing{}
	return result
}

// saved writes a file into a temporary folder.
func saved(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func controllerOf(task *Task) *planners.Controller {
	spec := task.Spec()
	return must(spec.Planner.Controller(task.Problem(), false, spec.Options))
}

func column(trials []Trial, value func(Trial) float64) (values []float64) {
	for _, trial := range trials {
		values = append(values, value(trial))
	}
	return values
}
