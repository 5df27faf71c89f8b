package methods

import (
	"cmp"
	"fmt"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// Controller compiles the controller of settings that are resolved. With liveLimits, the limits of its controls can change.
func (s Settings) Controller(problem planners.Problem, liveLimits bool, options autodiff.Options) (*planners.Controller, error) {
	if s.OpenLoop() || s.Iterations == nil || s.Warmup == nil || s.Correlation == nil {
		return nil, fmt.Errorf("the settings of %q are not the resolved ones of a controller", s.Name)
	}
	shifts := map[string]planners.Shift{"repeat": planners.RepeatLast, "zero": planners.ZeroLast, "initial": endWith(s.Initial)}
	return planners.NewController(problem, s.method().algorithm(s), planners.ControllerSettings{
		Horizon: s.Horizon, Iterations: *s.Iterations, Warmup: *s.Warmup, Budget: time.Duration(s.BudgetMS * float64(time.Millisecond)),
		Noise: s.Noise, NoiseRange: s.NoiseRange, NoiseRamp: *cmp.Or(s.NoiseRamp, new(0.0)), Correlation: *s.Correlation,
		Knots: *cmp.Or(s.Knots, new(0)), Annealing: s.Annealing,
		AverageClamped: s.Average == "clamped", KeepMean: s.KeepMean != nil && *s.KeepMean,
		Initial: s.Initial, Shift: shifts[s.Shift], DrawParticle: s.Choose == "draw", DrawControl: s.Execute == "sample",
		LiveLimits: liveLimits, Options: options,
	})
}

// endWith is the shift that ends with a control.
func endWith(control []float64) planners.Shift {
	return func(sequence []float64, dims int) {
		planners.RepeatLast(sequence, dims)
		copy(sequence[len(sequence)-dims:], control)
	}
}

const (
	controllerKeys = "timestep risk members warmup budget_ms noise noise_range noise_ramp knots correlation initial shift choose execute "
	samplerKeys    = controllerKeys + "samples annealing average keep_mean "
)

// resolveController fills in what all controllers share.
func (s *Settings) resolveController(f Facts, iterations int) error {
	s.Iterations, s.Warmup = cmp.Or(s.Iterations, &iterations), cmp.Or(s.Warmup, new(30))
	if f.Navigates && s.Noise == nil && s.Name != NewtonMPC { // Its Newton steps take the noise out.
		s.NoiseRamp = cmp.Or(s.NoiseRamp, new(0.3))
	}
	s.Noise = numbers.Or(s.Noise, numbers.Tidied(f.Controls, 0.4))
	s.NoiseRange, s.Correlation = cmp.Or(s.NoiseRange, 20), cmp.Or(s.Correlation, new(0.9))
	s.Initial = numbers.Or(s.Initial, f.Initial)
	s.Shift, s.Choose, s.Execute = cmp.Or(s.Shift, "repeat"), cmp.Or(s.Choose, "best"), cmp.Or(s.Execute, "mean")
	if s.Knots != nil && *s.Knots == 1 {
		return input.Errorf("planner.knots", "a spline needs at least 2; 0 gives each step its own noise")
	}
	if *s.Iterations == 0 {
		return input.Errorf("planner.iterations", "a controller needs at least 1")
	}
	return nil
}

// resolveSampler does that for a controller that averages samples. It returns how many rollouts an iteration can afford.
func (s *Settings) resolveSampler(f Facts) (rollouts int, err error) {
	s.Average, s.KeepMean = cmp.Or(s.Average, "unclamped"), cmp.Or(s.KeepMean, new(true))
	if f.Body != nil {
		return f.Body.Rollouts / bodyIterations, s.resolveBody(f)
	}
	if f.Slow { // A simulator of the caller's own, which is no MJCF file.
		return 128, s.resolveController(f, 1)
	}
	return s.shared(512, f), s.resolveController(f, 2)
}

// shared is how many of some samples are left when each is run once for every member.
func (s Settings) shared(samples int, f Facts) int {
	if s.Members > 2 && f.Outcomes {
		return samples / 2
	}
	return samples
}

// resolveUtility lets the temperature adapt, unless it is given.
func (s *Settings) resolveUtility(f Facts) {
	if s.Alpha == 0 {
		s.EffectiveSamples = cmp.Or(s.EffectiveSamples, s.countingShare(f))
	}
}

func (s Settings) utility() planners.EU {
	return planners.EU{Alpha: s.Alpha, EffectiveSamples: s.EffectiveSamples}
}

func (s Settings) utilityKeys() string {
	return "effective_samples " + when(s.EffectiveSamples == 0, "alpha")
}

// countingShare is that of the samples which count. A body with more controls gains by averaging more of its few.
func (s Settings) countingShare(f Facts) float64 {
	if f.Body == nil {
		return 0.05
	}
	return numbers.Tidy(min(0.25, max(1, 0.4*float64(len(f.Controls)))/float64(s.Samples)))
}

func oneParticle(s Settings) (particles, samples int) { return 1, s.Samples }
