package plots

import (
	"errors"

	"github.com/steinmpc/steinmpc/scenarios"
)

// All returns every figure of a result. Some need its history, and are left out if it has none.
func All(scene scenarios.Scene, r *scenarios.Result) ([]*Figure, error) {
	var figures []*Figure
	var errs []error
	add := func(f *Figure, err error) {
		if err == nil {
			figures = append(figures, f)
		} else if !errors.Is(err, errNoHistory) {
			errs = append(errs, err)
		}
	}
	if r != nil && len(r.Particles) > 0 {
		add(Particles(scene, r))
		add(Convergence(r))
	} else {
		add(Frames(scene, r))
		add(Costs(r))
		add(Weights(r))
	}
	if scene.Body != nil {
		add(Poses(scene, r))
	}
	if scene.Arm != nil {
		add(Views(scene, r))
	}
	add(States(scene, r))
	add(Controls(scene, r))
	return figures, errors.Join(errs...)
}
