package scenarios

import (
	"context"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/format"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// Task is a scenario with every default resolved, compiled for one planner.
type Task struct {
	// Record makes results keep the [History] that pictures need.
	Record bool

	// RecordIterations adds frames of a plan's iterations to that history.
	RecordIterations bool

	// Progress, if set, is told how much of a solve is done.
	Progress func(done, total int)

	compiled *format.Task
}

// Task checks the scenario, fills in its defaults, and compiles it. Every error is an [*InputError].
func (s *Scenario) Task(planner string, options autodiff.Options) (*Task, error) {
	compiled, err := s.parsed.Task(planner, options)
	if err != nil {
		return nil, err
	}
	return &Task{compiled: compiled}, nil
}

// Solve plans, or runs one episode. A task that fails is not an error: the result says so.
// If ctx ends first, Solve returns the result so far together with the context's error.
func (t *Task) Solve(ctx context.Context, seed uint64) (*Result, error) {
	t.compiled.Record, t.compiled.RecordIterations, t.compiled.Progress = t.Record, t.RecordIterations, t.Progress
	return t.compiled.Solve(ctx, seed)
}

// Spec returns the problem with every default filled in, to change in Go and give to package [task].
func (t *Task) Spec() task.Spec { return t.compiled.Spec() }

// OpenLoop reports whether the task is to plan once, not to run an episode.
func (t *Task) OpenLoop() bool { return t.Spec().Planner.OpenLoop() }

// Warnings lists what a user must know before trusting a result, such as links that go unchecked,
// keys that have no effect, or a slow back end.
func (t *Task) Warnings() []string { return t.compiled.Warnings() }

// Engine tells what runs the rollouts.
func (t *Task) Engine() autodiff.Engine { return t.compiled.Engine() }

// Scene describes the task for pictures.
func (t *Task) Scene() Scene { return t.compiled.Scene() }

// Problem returns what the task's planner solves, for use with a planner of your own. Its cost is the scenario's,
// and whatever the planner adds to keep clear of obstacles and limits. It shares the task's data, so do not
// use it while the task is solving.
func (t *Task) Problem() planners.Problem { return t.compiled.Problem() }

// CheckGradient compares the gradient of the planner's cost with finite differences, over a few random steps
// from the start. A kink can spoil one comparison, so it reports an error only if several all fail.
func (t *Task) CheckGradient() error { return t.compiled.CheckGradient() }

// CheckStep reports a time step at which the integrator is unstable, at the start or the goal.
func (t *Task) CheckStep() error { return t.compiled.Locate(t.compiled.CheckStep()) }

// Resolved returns a scenario file that shows every choice, and repeats the run of the given seed.
func (t *Task) Resolved(seed uint64) ([]byte, error) {
	return t.compiled.Resolved(t.Spec().Planner, seed)
}

// Fit infers the scenario's uncertain parameters from the log in a file. It also returns a scenario file that has their values,
// with ranges that have narrowed. Every error is the context's, or an [*InputError].
func (s *Scenario) Fit(ctx context.Context, log string, seed uint64, options autodiff.Options) (fit *Fit, fitted []byte, err error) {
	return s.parsed.Fit(ctx, log, seed, options)
}
