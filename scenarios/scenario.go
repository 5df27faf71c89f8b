// Package scenarios reads scenario files, runs them, and writes their results.
//
//	scenario, err := scenarios.Load("two-gaussians")
//	task, err := scenario.Task(scenarios.SVTrajOpt, autodiff.Options{})
//	result, err := task.Solve(ctx, 1)
//
// To state a problem in Go, with the same defaults, use package [task].
//
// A [Scenario] may be shared between goroutines, and so may a finished [Result] or [Table]. A [Task], a [Bench],
// a [Tuner] and a [Server] each belong to one.
package scenarios

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/builtin"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/format"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/rosmap"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// The planners that a scenario can name.
const (
	SVTrajOpt     = methods.SVTrajOpt
	SVMPC         = methods.SVMPC
	Nonparametric = methods.Nonparametric
	NewtonMPC     = methods.NewtonMPC
	MPPI          = methods.MPPI
	CEM           = methods.CEM
)

// InputError is a mistake in a scenario, a setting or a path. Its fields are File, Line and Field, where known,
// and the Cause.
type InputError = input.Error

// Builtins lists the names of the built-in scenarios.
func Builtins() []string {
	names, _ := fs.Glob(builtin.Files, "*.yaml") // The pattern is well formed.
	for i, name := range names {
		names[i] = strings.TrimSuffix(filepath.Base(name), ".yaml")
	}
	slices.Sort(names)
	return names
}

// Schema returns the JSON Schema of a scenario file, for editors.
func Schema() []byte { return format.Schema() }

// Source returns the file of a built-in scenario.
func Source(name string) ([]byte, error) {
	if !slices.Contains(Builtins(), name) {
		return nil, &InputError{File: name, Cause: fmt.Errorf("no built-in scenario has this name; %s", input.Suggest(name, Builtins()))}
	}
	return builtin.Files.ReadFile(name + ".yaml")
}

// Scenario is a file whose keys and values are well formed. [Scenario.Task] checks that they fit together.
type Scenario struct{ parsed format.Scenario }

// Load reads a built-in scenario by name, or a YAML or JSON file by path.
// Each override, such as "planner.particles=12", sets a key.
func Load(nameOrPath string, overrides ...string) (*Scenario, error) {
	data, err := Source(nameOrPath)
	if err != nil {
		var readErr error
		if data, readErr = input.ReadFile(nameOrPath, document.MaxBytes); readErr != nil {
			if errors.Is(readErr, fs.ErrNotExist) && !strings.ContainsAny(nameOrPath, `./\`) {
				return nil, err
			}
			return nil, &InputError{File: nameOrPath, Cause: readErr}
		}
	}
	return Parse(nameOrPath, data, overrides...)
}

// Parse is like [Load] for a file's contents. The path names it in errors, and locates the files that it refers to.
func Parse(path string, data []byte, overrides ...string) (*Scenario, error) {
	return wrapped(format.Parse(path, data, overrides...))
}

// With returns a copy with more overrides.
func (s *Scenario) With(overrides ...string) (*Scenario, error) {
	return wrapped(s.parsed.With(overrides...))
}

// WithObstacleMoved returns a copy in which an obstacle is shifted. They are counted as a [Scene] lists them: those that stand still, and then those that move.
func (s *Scenario) WithObstacleMoved(obstacle int, by []float64) (*Scenario, error) {
	return wrapped(s.parsed.WithObstacleMoved(obstacle, by))
}

func wrapped(parsed *format.Scenario, err error) (*Scenario, error) {
	if err != nil {
		return nil, err
	}
	return &Scenario{*parsed}, nil
}

// LoadMap reads a map in the format of ROS's map_server, given the path of its YAML file.
func LoadMap(path string) (*costs.Map, error) {
	m, _, err := rosmap.Load(path, input.ReadFile)
	return m, err
}

// Name returns the scenario's name key, or else that of its file.
func (s *Scenario) Name() string { return s.parsed.Name() }

// Description returns the scenario's description key.
func (s *Scenario) Description() string { return s.parsed.Description() }

// Controller returns the planner for closed-loop runs: planner.name, or else the default for its robot. A scenario with a duration can
// only be planned, so that has SV-TrajOpt.
func (s *Scenario) Controller() string { return s.parsed.Controller() }

// IsPlan reports whether a planner, or a variant of one, plans once and is no controller.
func (s *Scenario) IsPlan(planner string) bool { return s.parsed.IsPlan(planner) }

// Planners lists the planners and variants that have settings of their own.
func (s *Scenario) Planners() []string { return s.parsed.Planners() }

// Seed returns the scenario's seed key, or else 1.
func (s *Scenario) Seed() uint64 { return s.parsed.Seed() }
