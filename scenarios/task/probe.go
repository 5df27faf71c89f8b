package task

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"gonum.org/v1/gonum/stat"
)

const probeSamples, longestProbe = 64, 100

// probe measures a cost or a constraint on rollouts of random controls.
type probe struct {
	*stage
	scales  *scales
	horizon int
}

func (p probe) newRollout(cost autodiff.Cost) (*autodiff.Rollout, error) {
	return autodiff.NewRollout(autodiff.RolloutConfig{
		Dynamics: p.robot.noiseless(p.dt), Cost: cost, Horizon: p.horizon, Particles: probeSamples,
		Options: autodiff.Options{Workers: p.options.Workers},
	})
}

// wanderers are the same random controls every time, but for their size.
func (p probe) wanderers(factor float64) autodiff.RolloutInputs {
	rng, in := rand.New(rand.NewPCG(0, 4)), autodiff.RolloutInputs{Start: p.start}
	for range probeSamples {
		in.Particles = append(in.Particles, p.wander(rng, factor)...)
	}
	return in
}

// wander returns smooth random controls within the limits, of about their usual size times a factor.
func (p probe) wander(rng *rand.Rand, factor float64) (controls []float64) {
	const correlation = 0.95
	z := make([]float64, len(p.robot.Controls))
	for step := range p.horizon {
		for k, size := range p.scales.controls {
			if fresh := rng.NormFloat64(); step == 0 {
				z[k] = fresh
			} else {
				z[k] = correlation*z[k] + math.Sqrt(1-correlation*correlation)*fresh
			}
			u := z[k] * size * factor / 2
			if limits := p.robot.ControlLimits; limits != nil {
				if middle := (limits[k][0] + limits[k][1]) / 2; numbers.Finite(middle) {
					u += middle
				}
				u = min(max(u, limits[k][0]), limits[k][1])
			}
			controls = append(controls, u)
		}
	}
	return controls
}

// scaleCost finds how much the costs of the rollouts differ in a step.
// If the controls have no limits, it first scales them to the size at which they do the most good.
func (p probe) scaleCost(cost costs.Sum) (scale costScale, err error) {
	rollout, err := p.newRollout(cost)
	if err != nil {
		return scale, err
	}
	unsorted := make([]float64, probeSamples)
	costsAt := func(factor float64) []float64 {
		err = cmp.Or(err, rollout.Forward(unsorted, p.wanderers(factor)))
		finite := slices.DeleteFunc(slices.Clone(unsorted), func(cost float64) bool { return !numbers.Finite(cost) })
		return slices.Sorted(slices.Values(append(finite, slices.Repeat([]float64{math.MaxFloat64}, probeSamples-len(finite))...)))
	}
	if p.robot.ControlLimits == nil && (p.robot.isPlain() || !p.navigates()) {
		p.scales.controls = numbers.Scaled(p.scales.controls, bestFactor(costsAt))
	}
	sorted := costsAt(1)
	scale = costScale{unit: 1, own: true}
	if spread := sorted[probeSamples/2] - sorted[0]; spread > 1e-200 && spread < 1e200 { // The worse half may have diverged.
		scale.unit = spread / float64(p.horizon)
	}
	if p.navigates() {
		states := make([]float64, probeSamples*(p.horizon+1)*len(p.start))
		err = cmp.Or(err, rollout.Trace(autodiff.Trace{States: states}))
		scale.pulled = p.pulls(unsorted, numbers.Rows(states, len(states)/probeSamples))
	}
	return scale, err
}

// bestFactor is the size of the controls at which the better rollouts cost least, and less than doing nothing.
func bestFactor(sortedCosts func(factor float64) []float64) float64 {
	const better = probeSamples / 16
	best, least, idle := 1.0, sortedCosts(1)[better], sortedCosts(0)[0]
	for power := -12; power <= 12; power++ {
		factor := math.Pow(10, float64(power)/2)
		if cost := sortedCosts(factor)[better]; cost < least && cost < idle {
			best, least = factor, cost
		}
	}
	return best
}

// pulls reports whether the rollouts that end nearer the goal tend to cost less.
func (p probe) pulls(costs []float64, paths [][]float64) bool {
	var distances []float64
	for _, path := range paths {
		distances = append(distances, p.goal.distance(path[len(path)-len(p.start):]))
	}
	return stat.Correlation(costs, distances, nil) > 0.6
}

// scaleConstraints gives each a scale, unless it has one: how far it is from its bound, in the calmer rollouts.
func (p probe) scaleConstraints(constraints []planners.Constraint) error {
	if constraints == nil {
		return nil
	}
	size := func(values func(graph.Step) graph.Vec, steps int) func(graph.Step) graph.Expr {
		if values == nil {
			return nil
		}
		return func(s graph.Step) graph.Expr {
			v := values(s)
			return v.Map(graph.Abs).Sum().Div(steps * max(1, len(v)))
		}
	}
	var sizes costs.Sum
	for _, c := range constraints {
		sizes = append(sizes, costs.Term{Running: size(c.Running, p.horizon), Terminal: size(c.Terminal, 1)})
	}
	rollout, err := p.newRollout(sizes)
	if err != nil {
		return err
	}
	terms := make([]float64, probeSamples*len(sizes))
	err = cmp.Or(rollout.Forward(nil, p.wanderers(1)), rollout.Trace(autodiff.Trace{Terms: terms}))
	for i, column := range numbers.Transpose(numbers.Rows(terms, len(sizes))) {
		column = slices.DeleteFunc(column, func(x float64) bool { return !(x > 0 && x < 1e200) })
		if len(column) > 0 && constraints[i].Scale == 0 {
			constraints[i].Scale = slices.Sorted(slices.Values(column))[len(column)/4]
		}
	}
	return err
}
