package scenarios

import (
	"context"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/format"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// Episode is a scenario's controller and plant, taken one step at a time while the scenario changes.
// It belongs to one goroutine. [task.Episode] explains its methods.
type Episode struct{ compiled *format.Episode }

// Episode compiles one, which stands at the start. Every error is an [*InputError].
func (s *Scenario) Episode(planner string, seed uint64, options autodiff.Options) (*Episode, error) {
	compiled, err := s.parsed.Episode(planner, seed, options)
	if err != nil {
		return nil, err
	}
	return &Episode{compiled}, nil
}

// Spec returns the problem as it began, with every default filled in.
func (e *Episode) Spec() task.Spec { return e.compiled.Spec() }

// Warnings is like [Task.Warnings].
func (e *Episode) Warnings() []string { return e.compiled.Warnings() }

// Scene describes the episode for pictures.
func (e *Episode) Scene() Scene { return e.compiled.Scene() }

// Terms names those of the cost.
func (e *Episode) Terms() []string { return e.compiled.Terms() }

// Step decides on a control and applies it.
func (e *Episode) Step(ctx context.Context) (task.Moment, error) { return e.compiled.Step(ctx) }

// Frame returns where each particle of the last step leads.
func (e *Episode) Frame() (Frame, error) { return e.compiled.Frame() }

// Place puts the robot in another state.
func (e *Episode) Place(state []float64) error { return e.compiled.Place(state) }

// Follow takes over the goal's place, the obstacles and the parameters of a changed copy of its scenario, with no recompiling.
func (e *Episode) Follow(changed *Scenario) error { return e.compiled.Follow(&changed.parsed) }
