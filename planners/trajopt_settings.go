package planners

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/priors"
)

// TrajOptSettings configure [TrajOpt]. Only the horizon is required. A zero elsewhere takes the default,
// which suits controls of about 1 in size.
type TrajOptSettings struct {
	Horizon   int
	Particles int          // 24
	Alpha     float64      // the likelihood is exp(−Alpha·cost); 1
	Prior     priors.Prior // a random walk with steps of variance 1
	Kernel    Kernel       // the averaged factored kernel

	Iterations  int       // the most SVGD iterations; 100. Negative for none
	Step        Optimizer // Adam at 0.1
	Refinements int       // the most iterations with no kernel, which take each particle to its mode; 50. Negative for none
	RefineStep  Optimizer // Adam at 0.01
	Tolerance   float64   // either phase ends once no control moves by more than this

	// Scale is the typical size of each control, if they differ. Step sizes then apply to the largest.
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
	if s.Prior == nil {
		s.Prior = priors.RandomWalk(slices.Repeat([]float64{1}, problem.Dynamics.Controls)...)
	}
	if s.Kernel == nil {
		s.Kernel = Factored{Average: true}
	}
	if s.Step == nil {
		s.Step = Adam{0.1}
	}
	if s.RefineStep == nil {
		s.RefineStep = Adam{0.01}
	}
	if s.Scale != nil {
		if err := problem.checkDeviations("the scale", s.Scale); err != nil {
			return s, err
		}
	}
	return s, checkPositive("alpha", s.Alpha)
}
