package planners

import (
	"cmp"
	"math"
	"slices"
)

// Trajectory is a sequence of controls and where they lead. It has one more state than controls.
type Trajectory struct {
	States   [][]float64 `json:"states"`
	Controls [][]float64 `json:"controls"`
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
	Dt         float64 // seconds per step
}

// Iteration is what an observer sees. It is valid only during the call.
type Iteration struct {
	Number        int  // of moves so far
	Refining      bool // whether the next move is a refinement
	LogPosteriors []float64

	planner *TrajOpt
}

// Trajectories returns a copy of where each particle leads.
func (it Iteration) Trajectories() ([]Trajectory, error) { return it.planner.trajectories() }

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
		p.settings.Observer(Iteration{Number: p.iteration, Refining: refining, LogPosteriors: posteriors, planner: p})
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
		if p.passed.isBeaten(i, posteriors[i]) && (p.settings.Feasible == nil || p.settings.Feasible(trajectory)) {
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
	plan := &Plan{Iterations: p.iteration, Dt: p.problem.Dynamics.Dt}
	for i, trajectory := range trajectories {
		particle := Particle{p.best.posteriors[i], p.evaluate.Values(p.cost)[i], !notFinite(p.passed.posteriors[i]), trajectory}
		if plan.Particles = append(plan.Particles, particle); particle.beats(plan.Particles[plan.Best]) {
			plan.Best = i
		}
	}
	return plan, nil
}

func (p Particle) beats(other Particle) bool {
	if p.Feasible != other.Feasible {
		return p.Feasible
	}
	return p.LogPosterior > other.LogPosterior
}
