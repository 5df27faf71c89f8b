package planners

import (
	"math/rand/v2"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Algorithm is how a [Controller] improves its plans. The controller does the rest: the warm start,
// the limits, the choice of a control, and the shift.
type Algorithm interface {
	// Build calls [Belief.NewSampler], and returns one iteration, which updates the particles and their weights.
	Build(b *Belief) (improve func() error, err error)
}

// Belief is a controller's weighted particles, as its algorithm sees them. Its slices stay in place.
type Belief struct {
	Problem  Problem
	Settings ControllerSettings
	Rand     *rand.Rand

	State     []float64 // to plan from
	Time      float64   // of that state
	Previous  []float64 // the control that led to it
	Iteration int       // within this control step, from 0
	Particles []float64 // [particle][step][control, or parameter of the policy]
	Weights   []float64

	// The particles and weights as this step began, after the shift. At the first step the means are the first guess.
	PriorMeans, PriorWeights []float64

	// An algorithm may set these as it is built.
	Scatter bool         // starts the particles apart, by the sampling noise
	Weigh   func() error // sets the weights, after a step's last iteration

	stated      Problem      // with its constraints, where Problem has their penalty
	unscattered int          // how many of the first values Scatter leaves alone
	iterations  int          // that this step is to have
	schedule    *graph.Param // the share of the noise that annealing leaves, and the steps since a knot
	ramps       []float64
	sampler     *Sampler
	stats       Stats
}

// Particle returns one of the particles.
func (b *Belief) Particle(i int) []float64 { return part(b.Particles, i, len(b.Weights)) }

// Clamp brings the particles within the limits. The controller calls it after each iteration.
func (b *Belief) Clamp() {
	if !b.Settings.Policy.given() {
		b.Problem.clamp(b.Particles, len(b.Weights), b.Previous)
	}
}

func (b *Belief) rolloutConfig(samples int, actor autodiff.Actor) autodiff.RolloutConfig {
	return autodiff.RolloutConfig{Actor: actor, Horizon: b.Settings.Horizon, Particles: len(b.Weights), Samples: samples, Options: b.Settings.Options}
}

// newExactRollout executes each particle as it is, and in float64, since plans are checked.
func (b *Belief) newExactRollout(p Problem) (*rollout, error) {
	config := b.rolloutConfig(1, b.exactActor())
	config.Options.Precision = 64
	return p.newRollout(config)
}
