package planners

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
)

// TrajOpt is SV-TrajOpt: it finds a spread of good open-loop control sequences. With the first-order update it is
// the paper's Algorithm 2, which is this file. Its default, with Newton steps, is explorer.go.
type TrajOpt struct {
	problem  Problem
	settings TrajOptSettings
	explorer *explorer // nil for the first-order update, which has all the rest

	rollout *rollout
	nominal *rollout // for the trajectories; nil unless the other has an ensemble, or is in float32
	checker *Checker // nil unless it has constraints

	particles, start []float64 // the graph's variables
	cost, posterior  *gorgonia.Node
	explore, refine  phase
	evaluate         *autodiff.Runner

	best, passed records // of each particle so far, and of those that were checked and feasible
	iteration    int
	settled      bool // whether the last phase ended by its tolerance
}

// phase is one way of moving the particles.
type phase struct {
	runner *autodiff.Runner
	moved  *gorgonia.Node
	reset  func()
}

// NewTrajOpt compiles a planner. The problem's dynamics and cost must have gradients.
func NewTrajOpt(problem Problem, settings TrajOptSettings) (*TrajOpt, error) {
	if err := problem.validate(); err != nil {
		return nil, err
	}
	if !settings.describesFirstOrder() && !problem.uncertain() {
		p, err := newExploringTrajOpt(problem, settings)
		if !errors.Is(err, ErrTooLarge) || settings.describesNewton() {
			return p, err
		}
	}
	s, err := settings.forFirstOrder(problem)
	if err != nil {
		return nil, err
	}
	p := &TrajOpt{problem: problem, settings: s}
	if err := p.compileRollouts(); err != nil {
		return nil, err
	}
	b := newBuilder(s.Options)
	θ := b.variable(p.particles, s.Particles, s.Horizon, problem.Dynamics.Controls)

	// ∇ log p(θⁱ) = −α·∇ C(x(f, θⁱ, x₀)) + ∇ log p₀(θⁱ)
	p.cost = p.rollout.costs(b, θ, b.variable(p.start, len(p.start)))
	p.posterior = b.sum(b.scaled(p.cost, -s.Alpha), b.logDensity(s.Prior, θ))
	score := b.gradient(p.posterior, θ)

	// Δθⁱ ← 1/m · Σⱼ k(θʲ, θⁱ)·∇ log p(θʲ) + ∇ⱼ k(θʲ, θⁱ)
	// θⁱ ← θⁱ + ε·Δθⁱ
	p.explore.moved, p.explore.reset = b.move(mover{s.Kernel, s.Optimizer, s.Scale}, θ, score)

	// θⁱ ← θⁱ + εᵣ·∇ log p(θⁱ)
	p.refine.moved, p.refine.reset = b.move(mover{nil, s.Refiner, s.Scale}, θ, score)

	p.explore.runner = b.runner(p.posterior, p.explore.moved)
	p.refine.runner = b.runner(p.posterior, p.refine.moved)
	p.evaluate = b.runner(p.posterior, p.cost)
	if b.err != nil {
		return nil, b.err
	}
	return p, nil
}

func (p *TrajOpt) compileRollouts() (err error) {
	s, d := p.settings, p.problem.Dynamics
	if len(p.problem.Constraints) > 0 {
		if p.checker, err = NewChecker(p.problem, s.Options); err != nil {
			return err
		}
	}
	if p.problem, err = p.problem.penalised(); err != nil {
		return err
	}
	config := autodiff.RolloutConfig{Horizon: s.Horizon, Particles: s.Particles, Samples: 1, Options: s.Options}
	if p.rollout, err = p.problem.newRollout(config); err != nil {
		return err
	}
	if err := p.rollout.Differentiate(); err != nil {
		return trajOptNeedsGradients(err)
	}
	p.particles, p.start = make([]float64, s.Particles*s.Horizon*d.Controls), make([]float64, d.States)
	if config.Options.Precision = 64; p.problem.uncertain() || s.Options.Precision == 32 {
		p.nominal, err = p.problem.nominal().newRollout(config)
	}
	return err
}

func trajOptNeedsGradients(err error) error {
	return fmt.Errorf("SV-TrajOpt needs gradients: %w; a Controller with SVMPC, MPPI or CEM needs none", err)
}

// Plan returns the best particles, and marks the best feasible one. Any guesses, each a sequence of [step][control],
// take the place of the first draws. If ctx ends first, it returns those so far together with the context's error.
func (p *TrajOpt) Plan(ctx context.Context, start []float64, guesses ...[]float64) (*Plan, error) {
	trajectories, d := make([]Trajectory, len(guesses)), p.problem.Dynamics
	for i, guess := range guesses {
		if len(guess) != p.settings.Horizon*d.Controls || !allFinite(guess) {
			return nil, fmt.Errorf("each guess needs %d finite values", p.settings.Horizon*d.Controls)
		}
		trajectories[i].Controls = rows(guess, d.Controls)
	}
	return p.PlanFrom(ctx, start, trajectories...)
}

// PlanFrom is like [TrajOpt.Plan], with guesses that have states, controls or both. The states need not follow from
// the controls, and a state's value may be NaN to leave it to the planner. The first-order update needs controls.
func (p *TrajOpt) PlanFrom(ctx context.Context, start []float64, guesses ...Trajectory) (*Plan, error) {
	if err := cmp.Or(p.problem.checkState(start), p.checkGuesses(guesses)); err != nil {
		return nil, err
	}
	if p.explorer != nil {
		return p.explorer.plan(ctx, start, guesses)
	}
	if err := p.initialise(start, guesses...); err != nil { // Sample θⁱ ~ p₀(θ).
		return nil, err
	}
	if err := p.ascend(ctx, &p.explore, p.settings.Iterations); err != nil { // SVGD, until done.
		return nil, err
	}
	if err := p.ascend(ctx, &p.refine, p.settings.Refinements); err != nil { // Refinement.
		return nil, err
	}
	plan, err := p.result() // θ* = argmax log p(θⁱ)
	if err != nil {
		return nil, err
	}
	return plan, ctx.Err()
}

// initialise draws the particles from the prior.
func (p *TrajOpt) initialise(start []float64, guesses ...Trajectory) error {
	s := &p.settings
	copy(p.start, start)
	p.rollout.readMembers()
	rng := rand.New(rand.NewPCG(s.Seed, 0))
	for i := range s.Particles {
		particle := part(p.particles, i, s.Particles)
		if i < len(guesses) {
			copy(particle, slices.Concat(guesses[i].Controls...))
		} else if err := s.Prior.Sample(particle, p.problem.Dynamics.Controls, rng); err != nil {
			return err
		}
	}
	p.problem.clamp(p.particles, s.Particles, p.rollout.Previous)
	p.best.reset(p.particles, s.Particles)
	p.passed.reset(p.particles, s.Particles)
	p.iteration, p.rollout.Key = 0, rng.Uint32()
	return nil
}

// ascend iterates until no control moves by more than the tolerance, or the iterations or the context run out.
func (p *TrajOpt) ascend(ctx context.Context, phase *phase, iterations int) error {
	phase.reset()
	p.settled = false
	for range iterations {
		if ctx.Err() != nil {
			break
		}
		if err := phase.runner.Run(); err != nil {
			return err
		}
		if err := p.record(phase.runner.Values(p.posterior), phase == &p.refine); err != nil {
			return err
		}
		moved := phase.runner.Values(phase.moved)
		p.problem.clamp(moved, p.settings.Particles, p.rollout.Previous)
		change := floats.Distance(moved, p.particles, math.Inf(1))
		copy(p.particles, moved)
		p.iteration++
		if p.settled = change <= p.settings.Tolerance; p.settled {
			break
		}
	}
	return nil
}

// Engine tells what runs the rollouts.
func (p *TrajOpt) Engine() autodiff.Engine {
	if p.explorer != nil {
		return p.explorer.Engine()
	}
	return p.rollout.Engine()
}

// Reset makes the planner as it would be if it were new, with the given seed.
func (p *TrajOpt) Reset(seed uint64) { p.settings.Seed = seed }
