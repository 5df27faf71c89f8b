package task

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/guess"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// readGuesses returns the stated guesses of a plan, and the one in its guess file.
// If nothing else gives the number of steps, the first does.
func (s *Spec) readGuesses(r *robot) ([]planners.Trajectory, error) {
	p := &s.Planner
	if !p.OpenLoop() {
		return nil, nil
	}
	guesses := slices.Clone(s.Guesses)
	for i := range guesses {
		if err := s.fit(&guesses[i]); err != nil {
			return nil, input.Errorf(fmt.Sprintf("guesses[%d]", i), "%w", err)
		}
	}
	if p.GuessFile == "" {
		return guesses, nil
	}
	read, err := guess.Read(p.GuessFile, guess.Shape{States: names(r.States), Controls: names(r.Controls), Steps: cmp.Or(p.Horizon, s.Steps)})
	if err == nil {
		err = s.fit(&read)
	}
	if _, located := errors.AsType[*InputError](err); err != nil && !located {
		return nil, &InputError{File: p.GuessFile, Field: "the guess", Cause: err}
	}
	return append(guesses, read), err
}

func (s *Spec) fit(guess *planners.Trajectory) error {
	p := &s.Planner
	if len(guess.States) == 0 {
		guess.States = nil
	}
	if len(guess.Controls) == 0 {
		guess.Controls = nil
	}
	if s.Steps == 0 {
		p.Horizon = cmp.Or(p.Horizon, len(guess.Controls), max(len(guess.States)-1, 1))
	}
	switch steps := cmp.Or(p.Horizon, s.Steps); {
	case guess.States == nil && guess.Controls == nil:
		return errors.New("it has no states and no controls")
	case guess.States != nil && len(guess.States) != steps+1:
		return fmt.Errorf("it has %d states, but a plan of %d steps has %d", len(guess.States), steps, steps+1)
	case guess.Controls != nil && len(guess.Controls) != steps:
		return fmt.Errorf("it has %d controls, but the plan has %d steps", len(guess.Controls), steps)
	case guess.Controls == nil && !p.TakesNewtonSteps():
		return errors.New("it has no controls, which the first-order update needs")
	}
	return nil
}
