package scenarios

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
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

	label       string // the planner, or the variant of one
	robot       *robot
	plantRobot  *robot // the robot, unless the plant differs
	world       *world
	goal        *goal // nil if there is none
	definitions []formula
	cost        costs.Sum
	constraints constraints
	guess       []planners.Trajectory // the one in planner.guess_file, if any
	scales      scales
	serving     bool // if so, obstacles may come later

	guide      *costs.Guide // these four are nil where they are not needed
	routes     []costs.Route
	driver     *driver
	pathfinder *pathfinder

	warnings []string
	ignored  []costs.Contact
	sources  []string // digests of what was read from other files

	solver       solver
	accountant   *accountant
	compileTime  time.Duration
	planningTime time.Duration // spent in finding the horizon
}

// solver is a planner at work on a task.
type solver interface {
	solve(ctx context.Context, result *Result) error
	engine() autodiff.Engine
}

// Task checks the scenario, fills in its defaults, and compiles it. Every error is an [*InputError].
func (s *Scenario) Task(planner string, options autodiff.Options) (*Task, error) {
	t, err := s.task(planner, options, false)
	if !errors.Is(err, planners.ErrTooLarge) || s.file.Duration != nil || s.doc.Has("planner.optimizer") || s.doc.Has("planners."+planner+".optimizer") {
		return t, err
	}
	firstOrder := *s
	firstOrder.file.Planner.Refinements = new(200)
	why := errors.Unwrap(err)
	if t, err = firstOrder.task(planner, options, false); err == nil {
		t.warnings = append(t.warnings, "using the first-order update: "+why.Error())
	}
	return t, err
}

func (s *Scenario) task(planner string, options autodiff.Options, serving bool) (*Task, error) {
	began := time.Now()
	t := &Task{serving: serving, file: s.file, doc: s.doc, folder: s.folder, options: options}
	if err := options.Validate(); err != nil {
		return nil, &InputError{Cause: err}
	}
	for _, stage := range []func() error{func() error { return t.choose(planner) }, t.describe, t.resolve, t.compile} {
		if err := stage(); err != nil {
			return nil, t.located(err)
		}
	}
	if why := t.Engine().Fallback; why != nil && t.robot.Model != "mujoco" { // MuJoCo is never anything else.
		t.warnings = append(t.warnings, "using the portable back end: "+why.Error())
	}
	t.compileTime = time.Since(began) - t.planningTime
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
	name := cmp.Or(t.file.Planners[planner].Name, planner)
	if !slices.Contains(plannerNames, name) {
		known := slices.Concat(plannerNames, t.doc.Keys("planners"))
		slices.Sort(known)
		return &InputError{Cause: fmt.Errorf("the planner %q is unknown; %s", planner, input.Suggest(planner, slices.Compact(known)))}
	}
	err := cmp.Or(t.doc.Decode("planners."+name, &t.file.Planner), t.doc.Decode("planners."+planner, &t.file.Planner))
	t.label, t.file.Planner.Name, t.file.Planners = planner, name, nil
	if t.prefersNewton() {
		t.file.Planner.Optimizer = "newton"
	}
	return err
}

// setting returns the field that gave one of the planner's keys.
func (t *Task) setting(key string) string {
	for _, name := range []string{t.label, t.file.Planner.Name} {
		if own := "planners." + name + "." + key; t.doc.Has(own) {
			return own
		}
	}
	return "planner." + key
}

// describe builds the robot, its world and its goal.
func (t *Task) describe() (err error) {
	if t.robot, err = t.newRobot("robot", t.file.Robot); err != nil {
		return err
	}
	t.file.Robot, t.plantRobot = t.robot.robotKeys, t.robot
	if t.definitions, err = t.parseAll("define", t.file.Define); err != nil {
		return err
	}
	if t.file.Start = orElse(t.file.Start, t.robot.home); t.file.Start == nil {
		return t.doc.Errorf("start", "it is missing")
	}
	if err := checkLength(t.doc, "start", len(t.file.Start), t.robot.states); err != nil {
		return err
	}
	if err := t.checkPosition(); err != nil {
		return err
	}
	if t.world, err = t.newWorld(); err != nil {
		return err
	}
	if why := t.obstruction(t.file.Start, 0); why != "" {
		return t.doc.Errorf("start", "the start is %s", why)
	}
	if t.file.Goal != nil {
		if t.goal, err = t.newGoal(*t.file.Goal); err != nil {
			return err
		}
		t.file.Goal = &t.goal.goalKeys
		return t.compileTipMiss()
	}
	return nil
}

func (t *Task) compile() (err error) {
	if err := t.compileCondition(); err != nil {
		return err
	}
	if t.accountant, err = t.newAccountant(); err != nil {
		return err
	}
	if t.OpenLoop() {
		t.solver, err = t.newOpenLoop()
	} else {
		t.solver, err = t.newClosedLoop()
	}
	return err
}

// OpenLoop reports whether the task is to plan once, not to run an episode.
func (t *Task) OpenLoop() bool { return t.file.Planner.Name == SVTrajOpt }

// Warnings lists what a user must know before trusting a result, such as links that go unchecked,
// or a slow back end.
func (t *Task) Warnings() []string { return t.warnings }

// Engine tells what runs the rollouts.
func (t *Task) Engine() autodiff.Engine { return t.solver.engine() }

// Solve plans, or runs one episode. A task that fails is not an error: the result says so.
// If ctx ends first, Solve returns the result so far together with the context's error.
func (t *Task) Solve(ctx context.Context, seed uint64) (*Result, error) {
	result := &Result{
		Version: Version, Scenario: t.file.Name, Planner: t.label, Seed: seed,
		Backend: string(t.Engine().Backend), Dt: t.file.Dt, Warnings: t.warnings,
		StateNames: names(t.robot.states), ControlNames: names(t.robot.controls),
		Timing: Timing{CompileMS: milliseconds(t.compileTime)},
	}
	if t.Record {
		result.History = &History{}
	}
	if err := t.solver.solve(ctx, result); err != nil {
		return nil, err
	}
	if err := cmp.Or(t.conclude(result), t.accountant.charge(result)); err != nil {
		return nil, err
	}
	if t.goal != nil && t.goal.target != nil {
		for _, state := range result.States {
			result.Distances = append(result.Distances, t.goal.distance(state))
		}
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
	if f.Seed = &seed; f.Duration != nil {
		f.Dt = 0
	}
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	err := cmp.Or(encoder.Encode(f), encoder.Close())
	return text.Bytes(), err
}
