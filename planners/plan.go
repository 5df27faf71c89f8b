package planners

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// Trajectory is a sequence of controls and where they lead. It has one more state than controls.
type Trajectory struct {
	States   [][]float64 `json:"states"`
	Controls [][]float64 `json:"controls"`
	Dt       float64     `json:"dt,omitempty"` // seconds per step, if the duration is free
}

// Particle is one trajectory of a plan.
type Particle struct {
	LogPosterior float64 `json:"log_posterior"`
	Cost         float64 `json:"cost"`
	Feasible     bool    `json:"feasible"`
	Trajectory
}

// Plan is the result of [TrajOpt].
type Plan struct {
	Particles  []Particle
	Best       int // the feasible particle of highest posterior, or the highest of all if none is feasible
	Iterations int
	Dt         float64 // seconds per step of the best particle

	Converged bool      // whether the optimiser met its stopping test, for the best particle
	Violation Violation // the worst of the best particle

	// Optima is how many of the first particles are distinct local optima. The first-order update finds none.
	Optima int

	// Gains are the Newton step's feedback about the best particle, as [step][control][state]: off the plan, add
	// their product with the state's excess over the planned one to the control. If the problem reads the previous
	// control, PreviousGains do the same for its excess.
	Gains, PreviousGains [][][]float64
}

// Iteration is what an observer sees. It is valid only during the call.
type Iteration struct {
	Number        int  // of moves so far
	Refining      bool // whether the next move is a refinement
	LogPosteriors []float64

	// With the Newton step: how each particle is doing, and which draw it is. A new number is a new particle.
	Progress []Progress
	Draws    []int

	trajectories func() ([]Trajectory, error)
}

// Trajectories returns a copy of where each particle leads.
func (it Iteration) Trajectories() ([]Trajectory, error) { return it.trajectories() }

func (p *TrajOpt) trajectories() ([]Trajectory, error) {
	if p.nominal == nil {
		return p.rollout.trajectories()
	}
	return p.nominal.follow(p.particles, p.start)
}

// records holds the highest posterior that each particle has had, and where.
type records struct{ particles, posteriors []float64 }

func (r *records) reset(particles []float64, count int) {
	r.particles, r.posteriors = slices.Clone(particles), slices.Repeat([]float64{math.Inf(-1)}, count)
}

func (r *records) isBeaten(i int, posterior float64) bool {
	return posterior > r.posteriors[i] && !notFinite(posterior)
}

func (r *records) set(i int, posterior float64, particles []float64) {
	r.posteriors[i] = posterior
	copy(part(r.particles, i, len(r.posteriors)), part(particles, i, len(r.posteriors)))
}

// record keeps each particle's best so far, and tells the observer.
func (p *TrajOpt) record(posteriors []float64, refining bool) error {
	for i, posterior := range posteriors {
		if p.best.isBeaten(i, posterior) {
			p.best.set(i, posterior, p.particles)
		}
	}
	if p.settings.Observer != nil {
		p.settings.Observer(Iteration{Number: p.iteration, Refining: refining, LogPosteriors: posteriors, trajectories: p.trajectories})
	}
	if every := p.settings.CheckEvery; every > 0 && p.iteration%every == 0 {
		return p.check(posteriors)
	}
	return nil
}

// check keeps the particles of the last rollout that are feasible, and better than any that was.
func (p *TrajOpt) check(posteriors []float64) error {
	trajectories, err := p.trajectories()
	for i, trajectory := range trajectories {
		if !p.passed.isBeaten(i, posteriors[i]) {
			continue
		}
		worst, checkErr := p.checker.worst(trajectory)
		if err = cmp.Or(err, checkErr); worst.Amount <= ConstraintTolerance && (p.settings.Feasible == nil || p.settings.Feasible(trajectory)) {
			p.passed.set(i, posteriors[i], p.particles)
		}
	}
	return err
}

func (p *TrajOpt) result() (*Plan, error) {
	if err := cmp.Or(p.evaluate.Run(), p.record(p.evaluate.Values(p.posterior), true)); err != nil {
		return nil, err
	}
	if notFinite(slices.Max(p.best.posteriors)) {
		return nil, ErrNoFiniteCost
	}
	copy(p.particles, p.best.particles)
	if err := cmp.Or(p.evaluate.Run(), p.check(p.best.posteriors)); err != nil {
		return nil, err
	}
	for i, posterior := range p.passed.posteriors {
		if !notFinite(posterior) {
			p.best.set(i, posterior, p.passed.particles)
		}
	}
	copy(p.particles, p.best.particles)
	runErr := p.evaluate.Run()
	trajectories, err := p.trajectories()
	if err = cmp.Or(runErr, err); err != nil {
		return nil, err
	}
	plan := &Plan{Iterations: p.iteration, Dt: p.problem.Dynamics.Dt, Converged: p.settled}
	for i, trajectory := range trajectories {
		particle := Particle{LogPosterior: p.best.posteriors[i], Cost: p.evaluate.Values(p.cost)[i], Feasible: !notFinite(p.passed.posteriors[i]), Trajectory: trajectory}
		if plan.Particles = append(plan.Particles, particle); particle.beats(plan.Particles[plan.Best]) {
			plan.Best = i
		}
	}
	plan.Violation, err = p.checker.worst(plan.Particles[plan.Best].Trajectory)
	return plan, err
}

func (p *TrajOpt) checkGuesses(guesses []Trajectory) error {
	d, horizon := p.problem.Dynamics, p.settings.Horizon
	for i, guess := range guesses {
		switch {
		case guess.Controls == nil && (guess.States == nil || p.explorer == nil):
			return fmt.Errorf("guess %d has no controls; only the Newton step can start from states", i)
		case guess.Controls != nil && (len(guess.Controls) != horizon || !allOfLength(guess.Controls, d.Controls) || !allFinite(slices.Concat(guess.Controls...))):
			return fmt.Errorf("guess %d needs %d steps of %d finite controls, or none", i, horizon, d.Controls)
		case guess.States != nil && (len(guess.States) != horizon+1 || !allOfLength(guess.States, d.States)):
			return fmt.Errorf("guess %d needs %d states of %d values, or none", i, horizon+1, d.States)
		}
	}
	return nil
}

func (p Particle) beats(other Particle) bool {
	if p.Feasible != other.Feasible {
		return p.Feasible
	}
	return p.LogPosterior > other.LogPosterior
}
