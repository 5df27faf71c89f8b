// Package task solves a problem that is stated in Go, with the defaults, guidance, seeds and exact check that a
// scenario file gets.
//
// [Plan] and [Run] are the short way. [New] compiles a problem once, for many seeds, and [NewController] for a
// loop of your own. A [Task] and a [Controller] each belong to one goroutine at a time.
//
// A problem passes through these parts in order, and each reads only those before it: the stage (robot, space and
// goal), the scales, the objective, the seeds, the solver, and the judge.
package task

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// InputError is a mistake in a problem. Its Field is the key that a scenario file has for it, and its Cause says why.
type InputError = input.Error

// Task is a problem with every default resolved, compiled for one planner.
type Task struct {
	// Record makes results keep the history that pictures need.
	Record bool

	// RecordIterations adds frames of a plan's iterations to that history.
	RecordIterations bool

	// Progress, if set, is told how much of a solve is done.
	Progress func(done, total int)

	spec      Spec
	stage     *stage
	scales    scales
	objective *objective
	seeds     *seeds
	solver    solver
	judge     *judge
	appetite  appetite

	warnings    []string
	compileTime time.Duration
}

// solver is a planner at work on a task.
type solver interface {
	// solve fills in the trajectory, its outcome, and how the planner fared.
	solve(ctx context.Context, r *result.Result, progress func(done, total int)) error
	engine() autodiff.Engine
}

// Plan finds a whole trajectory, with the seed 1. The result has all that pictures need.
func Plan(ctx context.Context, spec Spec) (*result.Result, error) {
	spec.Planner.Name = methods.SVTrajOpt
	return solveOnce(ctx, spec)
}

// Run is like [Plan] for one episode of closed-loop control.
func Run(ctx context.Context, spec Spec) (*result.Result, error) {
	if err := spec.chooseController(); err != nil {
		return nil, err
	}
	return solveOnce(ctx, spec)
}

func solveOnce(ctx context.Context, spec Spec) (*result.Result, error) {
	t, err := New(spec)
	if err != nil {
		return nil, err
	}
	t.Record = true
	r, err := t.Solve(ctx, 1)
	if r != nil {
		r.Scene = new(t.Scene())
	}
	return r, err
}

// New checks a problem, fills in its defaults, and compiles it. Every error is an [*InputError].
func New(spec Spec) (*Task, error) { return buildOrSimplify(spec, forSolving) }

// buildOrSimplify does without the Newton step for a model that is too large for it, or has no gradients.
func buildOrSimplify(spec Spec, use purpose) (*Task, error) {
	t, err := build(spec, use)
	if (errors.Is(err, planners.ErrTooLarge) || errors.Is(err, graph.ErrNoGradient)) && spec.plannerName() == methods.NewtonMPC {
		why := errors.Unwrap(err)
		spec.Planner.Name = methods.SVMPC
		if t, err = build(spec, use); err == nil {
			t.warnings = append(t.warnings, "using "+methods.SVMPC+": "+why.Error())
		}
		return t, err
	}
	if !errors.Is(err, planners.ErrTooLarge) || spec.Duration != nil || spec.Planner.Optimizer != "" {
		return t, err
	}
	why := errors.Unwrap(err)
	spec.Planner.Refinements = new(200) // Stating it chooses the first-order update.
	if t, err = build(spec, forSolving); err == nil {
		t.warnings = append(t.warnings, "using the first-order update: "+why.Error())
	}
	return t, err
}

// build checks and compiles a problem, with no fallback to a simpler planner.
func build(spec Spec, use purpose) (*Task, error) {
	began := time.Now()
	spec.choosePlanner()
	if err := cmp.Or(spec.Options.Validate(), input.Validate(spec)); err != nil {
		return nil, asInputError(err)
	}
	stage, err := newStage(&spec, use)
	if err != nil {
		return nil, asInputError(err)
	}
	t, err := compile(spec, stage)
	if err != nil {
		return nil, asInputError(err)
	}
	t.warnings = slices.Concat(stage.space.warnings(), stage.warnings, stage.robot.warnings, t.plantWarnings(), t.ignoredKeys(), stage.anglesInDegrees(spec.World), t.precisionWarnings(), t.uncertaintyWarnings())
	if err := t.CheckStep(); err != nil {
		t.warnings = append(t.warnings, err.Error())
	}
	if why := t.Engine().Fallback; why != nil && !stage.robot.External { // Another program's steps cannot be compiled.
		t.warnings = append(t.warnings, "using the portable back end: "+why.Error())
	}
	t.compileTime = time.Since(began) - t.seeds.searchTime
	return t, nil
}

func asInputError(err error) error {
	if mistake, ok := errors.AsType[*InputError](err); ok {
		return mistake
	}
	return &InputError{Cause: err}
}

// Spec returns the problem with every default filled in. It shares the task's lists, so replace any that you would change.
func (t *Task) Spec() Spec { return t.spec }

// Warnings lists what a user must know before trusting a result, such as links that go unchecked,
// settings that have no effect, or a slow back end.
func (t *Task) Warnings() []string { return t.warnings }

// Engine tells what runs the rollouts.
func (t *Task) Engine() autodiff.Engine { return t.solver.engine() }

// Problem returns what the task's planner solves, for use with a planner of your own. Its cost is the one that was
// stated, and whatever the planner adds to keep clear of obstacles and limits. It shares the task's data, so do not
// use it while the task is solving.
func (t *Task) Problem() planners.Problem { return t.objective.problem(t.spec.Planner) }

// Scene describes the task for pictures.
func (t *Task) Scene() result.Scene {
	r := t.stage.robot
	scene := result.Scene{States: r.States, Controls: r.Controls, Limits: r.ControlLimits, StateLimits: r.StateLimits, Body: r.Body, Ground: r.Ground}
	if d := t.stage.drives; d != nil {
		scene.Efforts = d.Efforts
	}
	t.stage.space.draw(&scene, t.stage.goal)
	if r.Body == nil {
		scene.Tree = r.tree
	}
	if scene.Tree != nil && scene.World != nil && scene.Outlines == nil {
		scene.Outlines = fromAbove(scene)
	}
	if scene.Place == nil && scene.World == nil {
		scene.Place = landmark(scene)
	}
	if g := t.stage.goal; g != nil && g.path != nil {
		scene.Path = g.path.points
	}
	return scene
}

// Solve plans, or runs one episode. A task that fails is not an error: the result says so.
// If ctx ends first, Solve returns the result so far together with the context's error.
func (t *Task) Solve(ctx context.Context, seed uint64) (*result.Result, error) {
	r := &result.Result{
		Version: result.Version, Scenario: t.spec.Name, Planner: t.spec.Planner.Name, Seed: seed,
		Backend: string(t.Engine().Backend), Dt: t.spec.Dt, Warnings: t.warnings,
		StateNames: names(t.stage.robot.States), ControlNames: names(t.stage.robot.Controls),
		Timing: result.Timing{CompileMS: milliseconds(t.compileTime)},
	}
	if t.Engine().Precision == 32 {
		r.Precision = 32
	}
	bytes := t.appetite.solving
	if t.Record {
		r.History, bytes = &result.History{}, bytes+t.appetite.pictures
	}
	if t.Record && t.RecordIterations {
		r.History.Iterations = []result.Frame{}
	}
	release, err := reserve(bytes)
	if err != nil {
		return nil, err
	}
	defer release()
	progress := t.Progress
	if progress == nil {
		progress = func(int, int) {}
	}
	err = t.solver.solve(ctx, r, progress)
	if errors.Is(err, planners.ErrNoFiniteCost) && t.judge.runAway(r, t.spec.Planner.Horizon) {
		err = nil
	}
	if err == nil {
		err = t.judge.conclude(r)
	}
	if err != nil {
		return nil, err
	}
	r.Advice = cmp.Or(r.Advice, advise(r, t.spec, t.scales))
	return r, ctx.Err()
}
