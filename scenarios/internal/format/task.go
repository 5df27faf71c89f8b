package format

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph/onnx"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// choice is a scenario with the settings of one planner, or of a variant of one.
type choice struct {
	file  file
	doc   *document.Document
	label string
	maps  mapFiles
}

func (s *Scenario) choose(label string, options autodiff.Options) (c choice, spec task.Spec, err error) {
	c = choice{file: s.file, doc: s.doc, label: label}
	if err := options.Validate(); err != nil {
		return c, spec, &input.Error{Cause: err}
	}
	if c.file.Planner, err = s.settings(label); err != nil {
		return c, spec, err
	}
	s.dropOthersKeys(&c.file.Planner, label)
	c.file.Planners = nil
	w, err := c.file.World.read(c.file.Robot, &c.maps)
	return c, c.file.spec(w, options), c.Locate(err)
}

// Locate adds the file and the line to a mistake. For a planner's setting, that is wherever it was given.
func (c choice) Locate(err error) error {
	if mistake, ok := errors.AsType[*input.Error](err); ok && mistake.File == "" {
		key, isSetting := strings.CutPrefix(mistake.Field, "planner.")
		for _, name := range []string{c.label, c.file.Planner.Name} {
			if own := "planners." + name + "." + key; isSetting && c.doc.Has(own) {
				return c.doc.Locate(&input.Error{Field: own, Cause: mistake.Cause})
			}
		}
	}
	return c.doc.Locate(err)
}

// warnings puts those of the files before those of their task.
func (c choice) warnings(ofTask []string) []string {
	return slices.Concat(c.doc.Warnings, c.maps.warnings, ofTask)
}

// Task is a task that came from a file.
type Task struct {
	*task.Task
	choice
}

// Task compiles the scenario for a planner, or for a variant of one. Every error is an [*input.Error].
func (s *Scenario) Task(planner string, options autodiff.Options) (*Task, error) {
	c, spec, err := s.choose(planner, options)
	if err != nil {
		return nil, err
	}
	t, err := task.New(spec)
	if err != nil {
		return nil, c.Locate(err)
	}
	return &Task{t, c}, nil
}

// NewController is like [Scenario.Task], for a loop of the caller's own.
func (s *Scenario) NewController(planner string, seed uint64, options autodiff.Options) (_ *task.Controller, warnings []string, err error) {
	c, spec, err := s.choose(planner, options)
	if err != nil {
		return nil, nil, err
	}
	controller, err := task.NewController(spec, seed)
	if err != nil {
		return nil, nil, c.Locate(err)
	}
	return controller, c.warnings(controller.Warnings()), nil
}

// Warnings lists those of the files and of the task.
func (t *Task) Warnings() []string { return t.warnings(t.Task.Warnings()) }

// Solve is that of the task, with its planner and its errors as the file names them.
func (t *Task) Solve(ctx context.Context, seed uint64) (*result.Result, error) {
	r, err := t.Task.Solve(ctx, seed)
	if r != nil {
		r.Planner, r.Warnings = t.label, t.warnings(r.Warnings)
	}
	return r, t.Locate(err)
}

// CheckGradient is that of the task, with its errors located.
func (t *Task) CheckGradient() error { return t.Locate(t.Task.CheckGradient()) }

// Resolved returns a scenario file that shows every choice, and repeats the run of a seed with the given settings.
func (t *Task) Resolved(settings methods.Settings, seed uint64) ([]byte, error) {
	f := t.file.resolved(t.Spec())
	f.Planner, f.Seed = settings, &seed
	return document.Encoder{Variants: models()}.Encode(f)
}

// Digest covers all that decides the task's results, but the seed and the program. Files count by what they hold,
// not by where they are, so machines may mount them in different places.
func (t *Task) Digest() (string, error) {
	spec := t.Spec()
	content := func(path string) string {
		data, err := input.ReadFile(path, math.MaxInt32)
		return input.Digest(sha256.Sum256(data), err)
	}
	f := t.file.resolved(spec)
	f.Seed = nil
	text, err := document.Encoder{Variants: models(), Path: content}.Encode(f)
	for _, name := range slices.Sorted(maps.Keys(f.Networks)) { // Its weights may be in a side file.
		network, readErr := onnx.Read(f.Networks[name])
		text = fmt.Append(text, network, readErr)
	}
	if t.Engine().Precision == 32 {
		text = append(text, "float32"...)
	}
	plant := cmp.Or(spec.Plant, &spec.Robot)
	return input.Digest(string(text), t.maps.digest, spec.Robot.Model.Describe().Digest, plant.Model.Describe().Digest,
		cmp.Or(spec.Options.Backend, autodiff.Native), spec.Options.InstructionSet), err
}
