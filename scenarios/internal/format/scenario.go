// Package format turns a scenario file into a [task.Spec], and a task back into a file.
// It adds the file and the line to an error about a field.
package format

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// Scenario is a file whose keys and values are well formed.
type Scenario struct {
	file file
	doc  *document.Document

	source    []byte
	overrides []string
}

// Parse reads a file's contents. The path names it in errors, and locates the files that it refers to.
// Each override, such as "planner.particles=12", sets a key.
func Parse(path string, data []byte, overrides ...string) (*Scenario, error) {
	if len(data) > document.MaxBytes {
		return nil, &input.Error{File: path, Cause: fmt.Errorf("the file is past the limit of %d MiB", document.MaxBytes>>20)}
	}
	doc, err := document.Parse(path, data, "planners")
	if err != nil {
		return nil, err
	}
	doc.Variants = models()
	s := &Scenario{doc: doc, source: slices.Clone(data), overrides: slices.Clone(overrides)}
	for _, step := range []func() error{s.override, s.decode, s.checkPlanners} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	s.file.Version = result.Version
	s.file.Name = cmp.Or(s.file.Name, strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)))
	return s, nil
}

// With returns the scenario with more overrides.
func (s *Scenario) With(overrides ...string) (*Scenario, error) {
	if len(overrides) == 0 {
		return s, nil
	}
	key := func(override string) string { return strings.SplitN(override, "=", 2)[0] }
	kept := slices.DeleteFunc(slices.Clone(s.overrides), func(old string) bool { // A key that is set again and again takes no more room.
		return slices.ContainsFunc(overrides, func(override string) bool { return key(override) == key(old) })
	})
	return Parse(s.doc.File, s.source, slices.Concat(kept, overrides)...)
}

func (s *Scenario) override() error {
	for _, override := range s.overrides {
		path, value, ok := strings.Cut(override, "=")
		if !ok {
			return input.Errorf("--set "+override, "write it as key=value, such as planner.particles=12")
		}
		path = strings.TrimSpace(path)
		if err := s.doc.Set(path, value); err != nil {
			return err
		}
		for _, key := range s.doc.Keys("planner") { // What is set for every planner beats each one's own.
			if key != "name" && (path == "planner" || strings.HasPrefix(path+".", "planner."+key+".")) {
				for _, planner := range s.doc.Keys("planners") {
					s.doc.Remove("planners."+planner, key)
				}
			}
		}
	}
	return nil
}

func (s *Scenario) decode() error {
	f := &s.file
	if err := s.doc.Decode("version", &f.Version); err == nil && f.Version > result.Version { // It explains any unknown keys.
		return s.doc.Errorf("version", "this release reads version %d, and the file is version %d; upgrade steinmpc", result.Version, f.Version)
	}
	if s.doc.Has("image") && !s.doc.Has("robot") {
		return s.doc.Errorf("image", "this is the file of a map; name it in a scenario, under world.map")
	}
	f.keyframe = s.doc.Word("start")
	if err := s.doc.Decode("", f); err != nil || f.Plant == nil {
		return err
	}
	f.Plant = new(f.Robot) // The plant is the robot, but for its own keys.
	f.Plant.Model, _ = f.Robot.DefaultPlant()
	return s.doc.Decode("plant", f.Plant)
}

// Path returns the path that the scenario was parsed with.
func (s *Scenario) Path() string { return s.doc.File }

// Name returns the scenario's name key, or else that of its file.
func (s *Scenario) Name() string { return s.file.Name }

// Description returns the scenario's description key.
func (s *Scenario) Description() string { return s.file.Description }

// Controller returns planner.name, or else the default controller, unless the scenario can only be planned.
func (s *Scenario) Controller() string {
	switch _, tuned := s.file.Planners[methods.SVMPC]; {
	case s.file.Planner.Name != "":
		return s.file.Planner.Name
	case s.file.Duration != nil:
		return methods.SVTrajOpt
	case tuned:
		return methods.SVMPC
	}
	spec := s.file.spec(task.World{Crash: s.file.World.Crash}, autodiff.Options{})
	return spec.DefaultController()
}

// Planners lists the planners and variants that have settings of their own.
func (s *Scenario) Planners() []string { return s.doc.Keys("planners") }

// Seed returns the scenario's seed key, or else 1.
func (s *Scenario) Seed() uint64 { return *cmp.Or(s.file.Seed, new(uint64(1))) }
