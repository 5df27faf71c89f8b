package task

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// CheckGradient compares the gradient of the planner's cost with finite differences, over a few random steps
// from the start. A kink can spoil one comparison, so it reports an error only if several all fail.
func (t *Task) CheckGradient() (err error) {
	const horizon, attempts = 8, 5
	p, options := t.Problem(), t.spec.Options
	options.Precision = 64
	rollout, err := autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: p.Dynamics, Cost: p.Cost, Horizon: horizon, Particles: 1, Options: options})
	if err != nil {
		return err
	}
	// In units of each control's size and of the cost's, one tolerance suits every problem.
	rng, sizes := rand.New(rand.NewPCG(0, 6)), slices.Repeat(numbers.Positive(t.scales.controls), horizon)
	cost := func(x []float64) float64 {
		costs := []float64{0}
		if rollout.Forward(costs, autodiff.RolloutInputs{Particles: floats.MulTo(slices.Clone(x), x, sizes), Start: t.spec.Start}) != nil {
			return math.NaN()
		}
		return costs[0]
	}
	for range attempts {
		x, gradient := probe{t.stage, &t.scales, horizon}.wander(rng, 1), make([]float64, len(sizes))
		floats.Div(x, sizes)
		value := cost(x)
		if err := rollout.Backward(autodiff.RolloutInputs{Particles: gradient}, []float64{1}, nil); err != nil {
			return err
		}
		floats.Mul(gradient, sizes)
		if !numbers.Finite(append(gradient, value)...) {
			err = errors.New("the cost or its gradient is not finite near the start")
			continue
		}
		unit := cmp.Or(floats.Norm(gradient, math.Inf(1))+1e-4*math.Abs(value), 1)
		err = autodiff.CheckGradient(func(x []float64) float64 { return cost(x) / unit }, x, numbers.Scaled(gradient, 1/unit), 1e-5)
		wrong, ok := errors.AsType[*autodiff.GradientError](err)
		if !ok {
			return err
		}
		dims := len(t.stage.robot.Controls)
		err = fmt.Errorf("the slope of the cost in %s at step %d is %.6g, but finite differences give %.6g; is there a jump, such as floor or a comparison?",
			t.stage.robot.Controls[wrong.Input%dims].Name, wrong.Input/dims, wrong.Got*unit/sizes[wrong.Input], wrong.Want*unit/sizes[wrong.Input])
	}
	return err
}
