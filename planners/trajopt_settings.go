package planners

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/priors"
)

// TrajOptSettings configure [TrajOpt]. Only the horizon is required. A zero elsewhere takes the default.
//
// Particles take [Newton] steps towards the least cost. They take the paper's first-order update instead if any of
// its settings is given, or if the problem has an [Ensemble] or is too large for the Newton step.
type TrajOptSettings struct {
	Horizon   int
	Particles int // 8, or 24 for the first-order update

	// Iterations is the most with the kernel: 3000, or 100 for the first-order update. Refinements is the most that
	// follow with none, which take each particle to its mode: 200, or 50. Either is negative for none.
	// With no setting for the Newton step, giving Refinements chooses the first-order update.
	Iterations, Refinements int

	// For the Newton step.
	Duration   [2]float64 // if set, the least and the most seconds that the plan may last
	RestAtEnds bool       // whether the first and last controls must be 0, or the limit nearest to it
	Draws      int        // the most particles to start, counting those that replace others; 256
	Repulsion  float64    // how hard young particles push each other apart; 1. Negative for not at all

	// For the first-order update.
	Alpha     float64      // the likelihood is exp(−Alpha·cost); 1
	Prior     priors.Prior // a random walk whose steps have a deviation of a tenth of each control's range, or else 1
	Kernel    Kernel       // the averaged factored kernel
	Optimizer Optimizer    // Adam at a tenth of the largest scale
	Refiner   Optimizer    // for the refinements; Adam at a hundredth of it
	Tolerance float64      // either phase ends once no control moves by more than this
	Scale     []float64    // the typical size of each control: half its range, or else 1. Step sizes apply to the largest

	// Feasible is the exact check of a trajectory, beyond the problem's constraints. If it is nil, any passes.
	Feasible func(Trajectory) bool

	// CheckEvery, if set, is the number of iterations between checks on the way, starting with the first.
	// A particle that ends infeasible then goes back to the best that passed. These checks allocate.
	CheckEvery int

	// Observer is called before each move of the particles, and after the last.
	Observer func(Iteration)

	Seed    uint64
	Options autodiff.Options
}

func (s TrajOptSettings) describesFirstOrder() bool {
	return s.Alpha != 0 || s.Prior != nil || s.Kernel != nil || s.Optimizer != nil || s.Refiner != nil || s.Tolerance != 0 || s.Scale != nil ||
		s.Refinements != 0 && !s.describesNewton()
}

func (s TrajOptSettings) describesNewton() bool {
	return s.Duration != [2]float64{} || s.RestAtEnds || s.Draws != 0 || s.Repulsion != 0
}

func (s TrajOptSettings) forNewton() (TrajOptSettings, error) {
	s.Iterations, s.Refinements = max(cmp.Or(s.Iterations, 3000), 0), max(cmp.Or(s.Refinements, 200), 0)
	s.Particles, s.Draws, s.Repulsion = cmp.Or(s.Particles, 8), cmp.Or(s.Draws, 256), cmp.Or(s.Repulsion, 1)
	if s.Draws < 0 || s.CheckEvery < 0 || notFinite(s.Repulsion) {
		return s, fmt.Errorf("got %d draws, checks every %d iterations and a repulsion of %v; the first two cannot be negative, nor the last infinite", s.Draws, s.CheckEvery, s.Repulsion)
	}
	return s, nil
}

func (s TrajOptSettings) forFirstOrder(problem Problem) (TrajOptSettings, error) {
	if s.describesNewton() {
		return s, errors.New("Duration, RestAtEnds, Draws and Repulsion are for the Newton step, and do not go with an ensemble or a setting of the first-order update")
	}
	s.Particles, s.Alpha = cmp.Or(s.Particles, 24), cmp.Or(s.Alpha, 1)
	s.Iterations, s.Refinements = cmp.Or(s.Iterations, 100), cmp.Or(s.Refinements, 50)
	sizes, deviations := slices.Repeat([]float64{1}, problem.Dynamics.Controls), slices.Repeat([]float64{1}, problem.Dynamics.Controls)
	for k, limits := range problem.Limits {
		if width := limits[1] - limits[0]; width > 0 && !notFinite(width) {
			sizes[k], deviations[k] = width/2, width/10
		}
	}
	if s.Scale == nil {
		s.Scale = sizes
	}
	if err := checkDeviations("the scale", s.Scale, problem.Dynamics.Controls); err != nil {
		return s, err
	}
	if s.Prior == nil {
		s.Prior = priors.RandomWalk(deviations...)
	}
	if s.Kernel == nil {
		s.Kernel = Factored{Average: true}
	}
	if s.Optimizer == nil {
		s.Optimizer = Adam{slices.Max(s.Scale) / 10}
	}
	if s.Refiner == nil {
		s.Refiner = Adam{slices.Max(s.Scale) / 100}
	}
	return s, checkPositive("alpha", s.Alpha)
}
