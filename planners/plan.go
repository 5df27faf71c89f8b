package planners

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// Trajectory is a sequence of controls and where they lead. It has one more state than controls.
type Trajectory struct{ States, Controls [][]float64 }

// Particle is one trajectory of a plan.
type Particle struct {
	Trajectory
	Cost, LogPosterior float64
	Feasible           bool
}

// Plan is the result of [TrajOpt].
type Plan struct {
	Particles  []Particle
	Best       int // the feasible particle of highest posterior, or the highest of all if none is feasible
	Iterations int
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
	return traced(p.rollout, p.problem.Dynamics, p.settings.Particles, p.settings.Horizon)
}

// traced returns the trajectory of each sample of a rollout's last forward pass.
func traced(rollout *autodiff.Rollout, d graph.Dynamics, samples, horizon int) ([]Trajectory, error) {
	trace := autodiff.Trace{States: make([]float64, samples*(horizon+1)*d.States), Controls: make([]float64, samples*horizon*d.Controls)}
	if err := rollout.Trace(trace); err != nil {
		return nil, err
	}
	all := make([]Trajectory, samples)
	for i := range all {
		all[i] = Trajectory{rows(part(trace.States, i, samples), d.States), rows(part(trace.Controls, i, samples), d.Controls)}
	}
	return all, nil
}

func (p *TrajOpt) result() (*Plan, error) {
	if err := p.evaluate.Run(); err != nil {
		return nil, err
	}
	p.record(p.evaluate.Values(p.posterior), true)
	if !slices.ContainsFunc(p.bestPosterior, func(x float64) bool { return !notFinite(x) }) {
		return nil, ErrNoFiniteCost
	}
	copy(p.particles, p.best)
	if err := p.evaluate.Run(); err != nil {
		return nil, err
	}
	trajectories, err := p.trajectories()
	if err != nil {
		return nil, err
	}
	plan := &Plan{Iterations: p.iteration}
	for i, trajectory := range trajectories {
		particle := Particle{Trajectory: trajectory, Cost: p.evaluate.Values(p.cost)[i], LogPosterior: p.bestPosterior[i]}
		particle.Feasible = !notFinite(particle.LogPosterior) && (p.settings.Feasible == nil || p.settings.Feasible(trajectory))
		plan.Particles = append(plan.Particles, particle)
		if particle.beats(plan.Particles[plan.Best]) {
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
