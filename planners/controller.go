package planners

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Controller is model-predictive control: a state in, a control out. Between steps, the parameters and tables
// that its problem reads may change freely.
type Controller struct {
	belief  *Belief
	improve func() error
	memory  // carried from step to step
	saved   memory
	plans   *rollout // nil until it is needed

	act            func(control, particle []float64) error
	first, control []float64 // the chosen particle's first step, and what it gave
	returned       []float64 // a copy of that, which the caller may change
}

// memory is all that a step changes, so that one which fails can be undone.
type memory struct {
	particles, weights, previous, state []float64
	source                              rand.PCG
	steps                               int
}

func (m *memory) copyFrom(other *memory) {
	m.particles, m.weights = append(m.particles[:0], other.particles...), append(m.weights[:0], other.weights...)
	m.previous, m.source, m.steps = append(m.previous[:0], other.previous...), other.source, other.steps
	m.state = append(m.state[:0], other.state...)
}

// NewController compiles a controller.
func NewController(problem Problem, algorithm Algorithm, settings ControllerSettings) (*Controller, error) {
	if algorithm == nil {
		return nil, errors.New("a controller needs an algorithm")
	}
	settings, err := settings.resolved(problem)
	if err != nil {
		return nil, err
	}
	if settings.LiveLimits {
		problem = problem.withLiveLimits()
	}
	stated := problem
	if problem, err = problem.penalised(); err != nil {
		return nil, err
	}
	c := &Controller{first: make([]float64, settings.Policy.Width), control: make([]float64, problem.Dynamics.Controls)}
	c.returned = slices.Clone(c.control)
	c.belief = &Belief{Problem: problem, stated: stated, Settings: settings, State: make([]float64, problem.Dynamics.States), Rand: rand.New(&c.source), Previous: problem.rest()}
	c.belief.schedule, c.belief.ramps = graph.NewParam("the schedule of the noise", 1, 0), settings.ramps()
	if c.improve, err = algorithm.Build(c.belief); err != nil {
		return nil, err
	}
	if c.belief.sampler == nil {
		return nil, errors.New("the algorithm did not call Belief.NewSampler")
	}
	if c.act, err = c.belief.compileAct(); err != nil {
		return nil, err
	}
	c.particles, c.weights, c.previous, c.state = c.belief.Particles, c.belief.Weights, c.belief.Previous, c.belief.State
	c.Reset(settings.Seed)
	c.saved.copyFrom(&c.memory)
	return c, nil
}

// Reset makes the controller as it would be if it were new, with the given seed.
func (c *Controller) Reset(seed uint64) {
	b := c.belief
	c.source.Seed(seed, 1)
	c.steps, b.stats, b.Time = 0, Stats{}, 0
	copy(c.previous, b.Problem.rest())
	for i := range c.weights {
		c.weights[i] = 1 / float64(len(c.weights))
	}
	for i := range c.particles {
		c.particles[i] = b.Settings.Initial[i%len(b.Settings.Initial)]
	}
	copy(b.PriorMeans, c.particles)
	if b.Scatter {
		b.Perturb(c.particles[b.unscattered:], 1)
	}
	b.Clamp()
}

// Step plans from a state, and returns the control to apply, which the next step overwrites.
// It allocates nothing. After an error the controller is as it was, but [Controller.Samples] shows what failed.
func (c *Controller) Step(state []float64) ([]float64, error) {
	b := c.belief
	if err := b.Problem.checkState(state); err != nil {
		return nil, err
	}
	stats, then := b.stats, b.Time
	c.saved.copyFrom(&c.memory)
	copy(b.State, state)
	b.stats, b.Time = Stats{}, float64(c.steps)*b.Problem.Dynamics.Dt
	if c.steps > 0 {
		copy(b.Previous, c.control)
	}
	if err := c.replan(); err != nil {
		c.copyFrom(&c.saved)
		b.stats, b.Time = stats, then
		return nil, err
	}
	c.steps++
	copy(c.returned, c.control)
	return c.returned, nil
}

// iterate improves the particles until the iterations or the budget run out.
func (c *Controller) iterate() error {
	b, s := c.belief, &c.belief.Settings
	began := time.Now()
	if b.iterations = s.Iterations; c.steps == 0 {
		b.iterations += s.Warmup
	}
	for b.Iteration = 0; b.Iteration < b.iterations; b.Iteration++ {
		if elapsed := time.Since(began); s.Budget > 0 && b.Iteration > 0 && elapsed+elapsed/time.Duration(b.Iteration) > s.Budget {
			break
		}
		if err := c.improve(); err != nil {
			return err
		}
		b.Clamp()
	}
	b.stats.Iterations = b.Iteration
	return nil
}

// shift drops the control that was executed from each particle.
func (c *Controller) shift() {
	b := c.belief
	for i := range c.weights {
		b.Settings.Shift(b.Particle(i), b.Settings.Policy.Width)
	}
	b.Clamp()
}

// choose returns the heaviest particle, or one drawn by weight.
func (c *Controller) choose() int {
	if b := c.belief; b.Settings.DrawParticle {
		left := b.Rand.Float64()
		for i, weight := range c.weights {
			if left -= weight; left < 0 {
				return i
			}
		}
	}
	return floats.MaxIdx(c.weights)
}

// execute gets the control from the first step of a particle.
func (c *Controller) execute(chosen int) error {
	b := c.belief
	copy(c.first, b.Particle(chosen))
	if b.Settings.DrawControl {
		b.Perturb(c.first, 1)
	}
	b.stats.Chosen, b.stats.Weights = chosen, c.weights
	return c.act(c.control, c.first)
}

// Stats describe the last step.
type Stats struct {
	Iterations       int
	Rollouts         int       // a backward pass counts as two
	NonFinite        int       // rollouts that got no weight because their cost was NaN or infinite
	EffectiveSamples float64   // in the last iteration: 1/Σw² over all samples
	Weights          []float64 // of the particles; the next step overwrites them
	Chosen           int       // the particle that gave the control
}

// Stats describes the last step.
func (c *Controller) Stats() Stats { return c.belief.stats }

// Particle returns a particle as the last step left it, as [step][value]. The next step overwrites it.
func (c *Controller) Particle(i int) []float64 { return c.belief.Particle(i) }

// Engine tells what runs the rollouts.
func (c *Controller) Engine() autodiff.Engine { return c.belief.sampler.rollout.Engine() }

var errNoStep = errors.New("the controller has not taken a step yet")

// Samples returns the rollouts of the last iteration, particle by particle. With an [Ensemble], each sample has
// one for each member.
func (c *Controller) Samples() ([]Trajectory, error) { return c.FirstSamples(math.MaxInt) }

// FirstSamples is like [Controller.Samples], but returns at most some rollouts of each particle, and at least one.
func (c *Controller) FirstSamples(most int) ([]Trajectory, error) {
	if c.steps == 0 {
		return nil, errNoStep
	}
	return c.belief.sampler.rollout.firstRuns(max(1, most))
}

// Plans returns where each particle leads from the last state, with no sampling noise.
func (c *Controller) Plans() (plans []Trajectory, err error) {
	b := c.belief
	if c.steps == 0 {
		return nil, errNoStep
	}
	if c.plans == nil {
		if c.plans, err = b.newExactRollout(b.Problem.nominal()); err != nil {
			return nil, err
		}
	}
	c.plans.Time, c.plans.Previous = b.Time, slices.Clone(c.previous)
	return c.plans.follow(c.particles, b.State)
}
