// Package scenarios reads scenario files, runs them, and writes their results.
//
//	scenario, err := scenarios.Load("two-gaussians")
//	task, err := scenario.Task(scenarios.SVTrajOpt, autodiff.Options{})
//	result, err := task.Solve(ctx, 1)
//
// A [Scenario] may be shared between goroutines, and so may a finished [Result] or [Table]. A [Task], a [Bench],
// a [Tuner] and a [Server] each belong to one.
package scenarios

import (
	"cmp"
	_ "embed" // for the schema
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/builtin"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// The planners that a scenario can name.
const (
	SVTrajOpt     = "svtrajopt"
	SVMPC         = "svmpc"
	Nonparametric = "svmpc-nonparametric"
	MPPI          = "mppi"
	CEM           = "cem"
)

var plannerNames = []string{SVTrajOpt, SVMPC, Nonparametric, MPPI, CEM}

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

//go:embed schema.json
var schema string

// Schema returns the JSON Schema of a scenario file, for editors.
func Schema() []byte { return []byte(schema) }

// Source returns the file of a built-in scenario.
func Source(name string) ([]byte, error) {
	if !slices.Contains(Builtins(), name) {
		return nil, &InputError{File: name, Cause: fmt.Errorf("no built-in scenario has this name; %s", input.Suggest(name, Builtins()))}
	}
	return builtin.Files.ReadFile(name + ".yaml")
}

// Scenario is a file whose keys and values are well formed. [Scenario.Task] checks that they fit together.
type Scenario struct {
	file   file
	doc    *document.Document
	folder string // that its paths are relative to

	source    []byte
	overrides []string
}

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
	if len(data) > document.MaxBytes {
		return nil, &InputError{File: path, Cause: fmt.Errorf("the file is past the limit of %d MiB", document.MaxBytes>>20)}
	}
	doc, err := document.Parse(path, data)
	if err != nil {
		return nil, err
	}
	s := &Scenario{doc: doc, folder: filepath.Dir(path), source: slices.Clone(data), overrides: slices.Clone(overrides)}
	if err := s.override(overrides); err != nil {
		return nil, err
	}
	if err := doc.Decode("version", &s.file.Version); err == nil && s.file.Version > Version { // It explains any unknown keys.
		return nil, doc.Errorf("version", "this release reads version %d, and the file is version %d; upgrade steinmpc", Version, s.file.Version)
	}
	if err := doc.Decode("", &s.file); err != nil {
		return nil, err
	}
	for _, name := range doc.Keys("planners") {
		if own, known := s.file.Planners[name].Name, slices.Contains(plannerNames, name); known && own != "" && own != name {
			return nil, doc.Errorf("planners."+name+".name", "it must be %s; give a variant a key of its own", name)
		} else if !known && (own == "" || strings.ContainsAny(name, ".[],")) {
			return nil, doc.Errorf("planners."+name, "unknown planner; %s (a variant needs a name key, and no dot or comma)", input.Suggest(name, plannerNames))
		}
	}
	s.file.Version = Version
	s.file.Name = cmp.Or(s.file.Name, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	return s, nil
}

// with returns the scenario with more overrides.
func (s *Scenario) with(overrides ...string) (*Scenario, error) {
	if len(overrides) == 0 {
		return s, nil
	}
	return Parse(s.doc.File, s.source, slices.Concat(s.overrides, overrides)...)
}

func (s *Scenario) override(overrides []string) error {
	for _, override := range overrides {
		path, value, ok := strings.Cut(override, "=")
		if !ok {
			return &InputError{Field: "--set " + override, Cause: errors.New("write it as key=value, such as planner.particles=12")}
		}
		path = strings.TrimSpace(path)
		if err := s.doc.Set(path, value); err != nil {
			return err
		}
		keys := s.doc.Keys("planner")
		for _, key := range keys { // What is set for every planner beats each one's own.
			if key != "name" && (path == "planner" || strings.HasPrefix(path+".", "planner."+key+".")) {
				for _, planner := range s.doc.Keys("planners") {
					s.doc.Remove("planners."+planner, key)
				}
			}
		}
	}
	return nil
}

// Name returns the scenario's name key, or else that of its file.
func (s *Scenario) Name() string { return s.file.Name }

// Description returns the scenario's description key.
func (s *Scenario) Description() string { return s.file.Description }

// Controller returns the planner for closed-loop runs: planner.name, or else SV-MPC. A scenario with a duration can
// only be planned, so that has SV-TrajOpt.
func (s *Scenario) Controller() string {
	if s.file.Duration != nil {
		return cmp.Or(s.file.Planner.Name, SVTrajOpt)
	}
	return cmp.Or(s.file.Planner.Name, SVMPC)
}

// Planners lists the planners and variants that have settings of their own.
func (s *Scenario) Planners() []string { return s.doc.Keys("planners") }

// Seed returns the scenario's seed key, or else 1.
func (s *Scenario) Seed() uint64 { return *cmp.Or(s.file.Seed, new(uint64(1))) }
