package scenarios

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/planners"
	"gonum.org/v1/gonum/floats"
)

// maxRolloutSteps bounds particles × samples × horizon.
const maxRolloutSteps = 20_000_000

func (t *Task) checkSize() error {
	s := t.file.Planner
	particles, samples := max(1, s.Particles), max(1, s.Samples)
	switch s.Name {
	case MPPI, CEM:
		particles = 1
	case SVTrajOpt:
		samples = 1
	}
	if float64(particles)*float64(samples)*float64(s.Horizon) > maxRolloutSteps {
		return t.doc.Errorf("planner", "%d particles × %d samples × a horizon of %d is past the limit of %d", particles, samples, s.Horizon, maxRolloutSteps)
	}
	return nil
}

// checkSettings finds the resolved settings that do not fit together.
func (t *Task) checkSettings() error {
	s := t.file.Planner
	switch {
	case !t.OpenLoop() && *s.Iterations == 0:
		return t.doc.Errorf(t.setting("iterations"), "a controller needs at least 1")
	case t.OpenLoop() && s.Guess == "search" && !t.reaches():
		return t.doc.Errorf(t.setting("guess"), "search is for an arm with a goal")
	case t.OpenLoop() && s.Guess == "routes" && !s.takesNewtonSteps():
		return t.doc.Errorf(t.setting("guess"), "routes is for the optimizer newton; the first-order update takes prior or controller")
	case (s.Name == SVMPC || s.Name == Nonparametric) && s.Optimizer == "newton":
		return t.doc.Errorf(t.setting("optimizer"), "newton is for %s; a controller takes sgd or adam", SVTrajOpt)
	case t.OpenLoop() && s.Prior == "mixture":
		return t.doc.Errorf(t.setting("prior"), "the mixture prior is for controllers; use smoothness or uniform")
	case s.Name == SVMPC && s.Prior == "smoothness":
		return t.doc.Errorf(t.setting("prior"), "%s takes mixture or uniform", SVMPC)
	case (s.Name == SVMPC || s.Name == Nonparametric) && *s.Restarts >= s.Particles:
		return t.doc.Errorf(t.setting("restarts"), "it must be below the number of particles, %d", s.Particles)
	case s.Name == Nonparametric && s.Gradient == "score" && t.robot.dynamics(t.file.Dt).Noise == 0:
		return t.doc.Errorf(t.setting("gradient"), "the score function needs robot.control_noise or robot.state_noise")
	}
	for _, clique := range s.Cliques {
		if len(clique) == 0 || slices.Max(clique) >= s.Horizon {
			return t.doc.Errorf(t.setting("cliques"), "the clique %v must hold steps from 0 to %d", clique, s.Horizon-1)
		}
	}
	return nil
}

// explain points a planner's failure at the scenario's cost.
func (t *Task) explain(err error) error {
	if errors.Is(err, planners.ErrNoFiniteCost) {
		return t.doc.Errorf("cost", "%w: look for a division by zero, a root or logarithm of a negative number, or dynamics too fast for a dt of %v", err, t.file.Dt)
	}
	return err
}

func scaled(values []float64, factor float64) []float64 {
	return floats.ScaleTo(make([]float64, len(values)), factor, values)
}

func (s settings) kernel() (kernel planners.Kernel) {
	if kernel = (planners.Factored{Cliques: s.Cliques, Average: s.Kernel == "factored-mean"}); s.Kernel == "rbf" {
		kernel = planners.RBF{}
	}
	if !*s.ShareGradients {
		return planners.Unshared{Kernel: kernel}
	}
	return kernel
}

func (s settings) optimizer(rate float64) planners.Optimizer {
	switch s.Optimizer {
	case "sgd":
		return planners.SGD{Rate: rate}
	case "bridge":
		return planners.Bridge{Rate: rate}
	}
	return planners.Adam{Rate: rate}
}

func (s settings) algorithm() planners.Algorithm {
	utility := planners.EU{Alpha: s.Alpha, EffectiveSamples: s.EffectiveSamples}
	switch s.Name {
	case MPPI:
		return planners.MPPI{Samples: s.Samples, Likelihood: utility}
	case CEM:
		return planners.CEM{Samples: s.Samples, EliteFraction: s.EliteFraction}
	}
	stein := planners.Stein{Particles: s.Particles, Kernel: s.kernel(), Optimizer: s.optimizer(s.StepSize), Restarts: *s.Restarts}
	if s.Prior == "mixture" {
		stein.PriorStd = s.PriorStd
	}
	switch {
	case s.Name == Nonparametric:
		return planners.Nonparametric{Stein: stein, Alpha: s.Alpha, Samples: s.Samples, Smoothness: s.Smoothness, ScoreFunction: s.Gradient == "score"}
	case s.Likelihood == "plc":
		return planners.SVMPC{Stein: stein, Samples: s.Samples, Likelihood: planners.PLC{EliteFraction: s.EliteFraction}}
	}
	return planners.SVMPC{Stein: stein, Samples: s.Samples, Likelihood: utility}
}

func (t *Task) newController(problem planners.Problem, s settings) (*planners.Controller, error) {
	shifts := map[string]planners.Shift{"repeat": planners.RepeatLast, "zero": planners.ZeroLast}
	return planners.NewController(problem, s.algorithm(), planners.ControllerSettings{
		Horizon: s.Horizon, Iterations: *s.Iterations, Warmup: *s.Warmup, Budget: time.Duration(s.BudgetMS * float64(time.Millisecond)),
		Noise: s.Noise, NoiseRange: s.NoiseRange, Correlation: *s.Correlation, AverageClamped: s.Average == "clamped", KeepMean: *cmp.Or(s.KeepMean, new(false)),
		Initial: s.Initial, Shift: shifts[s.Shift], DrawParticle: s.Choose == "draw", DrawControl: s.Execute == "sample",
		Options: t.options,
	})
}
