package scenarios

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"go.yaml.in/yaml/v3"
)

// Task is a scenario with every default resolved, compiled for one planner.
type Task struct {
	// Record makes results keep the [History] that pictures need.
	Record bool

	// Progress, if set, is told how much of a solve is done.
	Progress func(done, total int)

	file    file
	doc     *document.Document
	folder  string
	options autodiff.Options

	robot       *robot
	world       *world
	goal        *goal // nil if there is none
	definitions []formula
	cost        costs.Sum
	solver      solver
	accountant  *accountant
	compileTime time.Duration
}

// solver is a planner at work on a task.
type solver interface {
	solve(ctx context.Context, result *Result) error
	engine() autodiff.Engine
}

// Task checks the scenario, fills in its defaults, and compiles it. Every error is an [*InputError].
func (s *Scenario) Task(planner string, options autodiff.Options) (*Task, error) {
	began := time.Now()
	t := &Task{file: s.file, doc: s.doc, folder: s.folder, options: options}
	if err := options.Validate(); err != nil {
		return nil, &InputError{Cause: err}
	}
	for _, stage := range []func() error{func() error { return t.choose(planner) }, t.describe, t.resolve, t.compile} {
		if err := stage(); err != nil {
			return nil, t.located(err)
		}
	}
	t.compileTime = time.Since(began)
	return t, nil
}

func (t *Task) located(err error) error {
	if mistake, ok := errors.AsType[*InputError](err); ok {
		return mistake
	}
	return &InputError{File: t.doc.File, Cause: err}
}

// choose merges the settings of one planner.
func (t *Task) choose(planner string) error {
	if !slices.Contains(plannerNames, planner) {
		return &InputError{Cause: fmt.Errorf("the planner %q is unknown; %s", planner, document.Suggest(planner, plannerNames))}
	}
	err := t.doc.Decode("planners."+planner, &t.file.Planner)
	t.file.Planner.Name, t.file.Planners = planner, maps.Clone(t.file.Planners)
	delete(t.file.Planners, planner)
	return err
}

// settingError returns an error about a setting, wherever it was given.
func (t *Task) settingError(key, format string, args ...any) error {
	if own := "planners." + t.file.Planner.Name + "." + key; t.doc.Has(own) {
		return t.doc.Errorf(own, format, args...)
	}
	return t.doc.Errorf("planner."+key, format, args...)
}

// describe builds the robot, its world and its goal.
func (t *Task) describe() (err error) {
	if t.robot, err = t.newRobot("robot", t.file.Robot); err != nil {
		return err
	}
	t.file.Robot = t.robot.robotKeys
	if t.definitions, err = t.parseAll("define", t.file.Define); err != nil {
		return err
	}
	if err := checkLength(t.doc, "start", len(t.file.Start), t.robot.states); err != nil {
		return err
	}
	if t.world, err = t.newWorld(); err != nil {
		return err
	}
	if t.world.collides(t.file.Start, t.file.Start) {
		return t.doc.Errorf("start", "the start is inside an obstacle or outside the bounds, or nearer to them than the robot's radius")
	}
	if t.file.Goal != nil {
		if t.goal, err = t.newGoal(t.doc, *t.file.Goal); err != nil {
			return err
		}
		t.file.Goal = &t.goal.goalKeys
	}
	return nil
}

func (t *Task) compile() (err error) {
	if t.cost, err = t.newCost("cost", t.file.Cost); err != nil {
		return err
	}
	if t.accountant, err = t.newAccountant(); err != nil {
		return err
	}
	t.solver, err = t.newOpenLoop()
	return err
}

// Problem returns the dynamics, cost and limits, for use with a planner of your own.
func (t *Task) Problem() planners.Problem {
	return planners.Problem{Dynamics: t.robot.dynamics(t.file.Dt), Cost: t.cost, Limits: t.robot.ControlLimits}
}

// Engine tells what runs the rollouts.
func (t *Task) Engine() autodiff.Engine { return t.solver.engine() }

// Solve plans once. A task that fails is not an error: the result says so.
// If ctx ends first, Solve returns the result so far together with the context's error.
func (t *Task) Solve(ctx context.Context, seed uint64) (*Result, error) {
	result := &Result{
		Version: Version, Scenario: t.file.Name, Planner: t.file.Planner.Name, Seed: seed,
		Backend: string(t.Engine().Backend), Dt: t.file.Dt,
		StateNames: names(t.robot.states), ControlNames: names(t.robot.controls),
		Timing: Timing{CompileMS: milliseconds(t.compileTime)},
	}
	if t.Record {
		result.History = &History{}
	}
	if err := t.solver.solve(ctx, result); err != nil {
		return nil, err
	}
	result.Success = result.Outcome.succeeded()
	if err := t.accountant.charge(result); err != nil {
		return nil, err
	}
	return result, ctx.Err()
}

func (t *Task) progress(done, total int) {
	if t.Progress != nil {
		t.Progress(done, total)
	}
}

// Resolved returns a scenario file that shows every choice, and repeats the run of the given seed.
func (t *Task) Resolved(seed uint64) ([]byte, error) {
	f := t.file
	f.Seed = &seed
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := cmp.Or(encoder.Encode(f), encoder.Close())
	return text.Bytes(), err
}
