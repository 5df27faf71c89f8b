package scenarios

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"gonum.org/v1/gonum/stat"
)

// needsProbe reports whether a default depends on the scale of the user's cost, or on that of unlimited controls.
func (t *Task) needsProbe() bool {
	s := t.file.Planner
	if s.takesNewtonSteps() {
		return t.hasPenalties() && s.Avoidance == nil || s.wantsPrior() && (s.Alpha == 0 || s.Smoothness == nil)
	}
	penalties := t.constraints.stated != nil && s.Penalty == 0 || t.hasPenalties() && (s.Avoidance == nil || s.CrashCost == nil || s.Guidance == nil && !t.OpenLoop())
	sized := t.OpenLoop() && s.Smoothness != nil && s.StepSize > 0 || !t.OpenLoop() && s.Noise != nil
	unguided := t.navigates() && !t.OpenLoop() && s.Guidance == nil
	return penalties || unguided || s.usesGradients() && s.Alpha == 0 || t.robot.ControlLimits == nil && !sized
}

const probeSamples, longestProbe = 64, 100

func (t *Task) newProbe(cost autodiff.Cost) (*autodiff.Rollout, error) {
	return autodiff.NewRollout(autodiff.RolloutConfig{
		Dynamics: t.robot.noiseless(t.file.Dt), Cost: cost, Horizon: min(t.file.Planner.Horizon, longestProbe), Particles: probeSamples,
		Options: autodiff.Options{Workers: t.options.Workers},
	})
}

// wanderers are the same random controls every time, but for their size.
func (t *Task) wanderers(horizon int, factor float64) autodiff.RolloutInputs {
	rng, in := rand.New(rand.NewPCG(0, 4)), autodiff.RolloutInputs{Start: t.file.Start}
	for range probeSamples {
		in.Particles = append(in.Particles, t.wander(rng, horizon, factor)...)
	}
	return in
}

// probe rolls out random controls, and returns how much their costs differ in a step.
// If the controls have no limits, it first finds the size at which they do the most good.
func (t *Task) probe() (unit float64, err error) {
	const samples = probeSamples
	horizon, r := min(t.file.Planner.Horizon, longestProbe), t.robot
	rollout, err := t.newProbe(t.cost)
	if err != nil {
		return 0, err
	}
	unsorted := make([]float64, samples)
	costsAt := func(factor float64) []float64 {
		err = cmp.Or(err, rollout.Forward(unsorted, t.wanderers(horizon, factor)))
		costs := slices.DeleteFunc(slices.Clone(unsorted), func(cost float64) bool { return math.IsNaN(cost - cost) })
		return slices.Sorted(slices.Values(append(costs, slices.Repeat([]float64{math.MaxFloat64}, samples-len(costs))...)))
	}
	if r.ControlLimits == nil && (r.Model == "custom" || !t.navigates()) {
		best, least := 1.0, costsAt(1)[samples/16]
		for power := -12; power <= 12; power++ {
			factor := math.Pow(10, float64(power)/2)
			if cost := costsAt(factor)[samples/16]; cost < least && cost < costsAt(0)[0] {
				best, least = factor, cost
			}
		}
		t.scales.controls = scaled(t.scales.controls, best)
	}
	costs := costsAt(1)
	if t.navigates() {
		states := make([]float64, samples*(horizon+1)*len(r.states))
		err = cmp.Or(err, rollout.Trace(autodiff.Trace{States: states}))
		t.scales.pulled = t.costMentions("goal_") || t.pulls(unsorted, slices.Collect(slices.Chunk(states, len(states)/samples)))
	}
	spread := costs[samples/2] - costs[0] // The worst may have diverged.
	if !(spread > 1e-200 && spread < 1e200) {
		return 1, err
	}
	return spread / float64(horizon), err
}

// pulls reports whether the rollouts that end nearer the goal tend to cost less.
func (t *Task) pulls(costs []float64, paths [][]float64) bool {
	var distances []float64
	for _, path := range paths {
		distances = append(distances, t.goal.distance(path[len(path)-len(t.robot.states):]))
	}
	return stat.Correlation(costs, distances, nil) > 0.6
}

// wander returns smooth random controls within the limits, of about their usual size times a factor.
func (t *Task) wander(rng *rand.Rand, horizon int, factor float64) (controls []float64) {
	z := make([]float64, len(t.robot.controls))
	for step := range horizon {
		for k, size := range t.scales.controls {
			const correlation = 0.95
			if fresh := rng.NormFloat64(); step == 0 {
				z[k] = fresh
			} else {
				z[k] = correlation*z[k] + math.Sqrt(1-correlation*correlation)*fresh
			}
			u := z[k] * size * factor / 2
			if limits := t.robot.ControlLimits; limits != nil {
				if middle := (limits[k][0] + limits[k][1]) / 2; !math.IsNaN(middle - middle) {
					u += middle
				}
				u = min(max(u, limits[k][0]), limits[k][1])
			}
			controls = append(controls, u)
		}
	}
	return controls
}
