package planners

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/priors"
)

// TrajOptSettings configure [TrajOpt]. Only the horizon is required. A zero elsewhere takes the default.
type TrajOptSettings struct {
	Horizon   int
	Particles int          // 24
	Alpha     float64      // the likelihood is exp(−Alpha·cost); 1
	Prior     priors.Prior // a random walk whose steps have a deviation of a tenth of each control's range, or else 1
	Kernel    Kernel       // the averaged factored kernel

	Iterations  int       // the most SVGD iterations; 100. Negative for none
	Optimizer   Optimizer // Adam at a tenth of the largest scale
	Refinements int       // the most iterations with no kernel, which take each particle to its mode; 50. Negative for none
	Refiner     Optimizer // Adam at a hundredth of it
	Tolerance   float64   // either phase ends once no control moves by more than this

	// Scale is the typical size of each control: half its range, or else 1. Step sizes apply to the largest.
	Scale []float64

	// Feasible is the exact check of a trajectory. If it is nil, any with a finite cost is feasible.
	Feasible func(Trajectory) bool

	// CheckEvery, if set, is the number of iterations between checks on the way, starting with the first.
	// A particle that ends infeasible then goes back to the best that passed. These checks allocate.
	CheckEvery int

	// Observer is called before each move of the particles, and after the last.
	Observer func(Iteration)

	Seed    uint64
	Options autodiff.Options
}

func (s TrajOptSettings) resolved(problem Problem) (TrajOptSettings, error) {
	if err := problem.validate(); err != nil {
		return s, err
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
