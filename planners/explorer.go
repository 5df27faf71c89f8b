package planners

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners/internal/shooting"
)

// explorer is SV-TrajOpt with Newton steps. Each particle descends to a local optimum, pushed away from the others
// while it is young. One that has finished, or has merged with a better one, is drawn again.
type explorer struct {
	*drawer
	settings *TrajOptSettings

	particles []float64 // the graph's variable
	moved     *gorgonia.Node
	update    *autodiff.Runner

	guesses  []guess
	drawn    int
	origins  []int  // which draw each particle is
	resting  []bool // for each particle: it has ended, and no other has taken its place
	refining bool   // if so, particles are neither repelled nor replaced
	left     int    // iterations
	findings findings
}

// guess is a first particle that the caller gave.
type guess struct {
	values []float64
	cost   float64 // of its controls, or 0 if it has none
}

func newExploringTrajOpt(problem Problem, settings TrajOptSettings) (p *TrajOpt, err error) {
	p = &TrajOpt{problem: problem}
	if p.settings, err = settings.forNewton(); err != nil {
		return nil, err
	}
	if p.explorer, err = newExplorer(problem, &p.settings); errors.Is(err, graph.ErrNoGradient) {
		return nil, trajOptNeedsGradients(err)
	} else if err != nil {
		return nil, err
	}
	return p, nil
}

func newExplorer(problem Problem, s *TrajOptSettings) (*explorer, error) {
	newton, err := NewNewton(problem, NewtonSettings{s.Horizon, s.Particles, s.Duration, s.RestAtEnds, s.Options})
	if err != nil {
		return nil, err
	}
	e := &explorer{drawer: newton.drawer, settings: s, particles: make([]float64, s.Particles*newton.model.Size())}
	b := newBuilder(s.Options)
	θ := b.variable(e.particles, newton.shape...)

	// Fⁱ ← 1/m · Σⱼ ∇ⱼ k(θʲ, θⁱ)
	// θⁱ ← θⁱ − Hᵢ⁻¹·(∇ C(θⁱ) − Fⁱ)
	e.moved = b.add(func() (*gorgonia.Node, error) { return newton.Move(θ, e.repulsion(b, θ)) })
	e.update = b.runner(e.moved)
	return e, b.err
}

func (e *explorer) particle(i int) []float64 { return part(e.particles, i, len(e.origins)) }

func (e *explorer) plan(ctx context.Context, start []float64, guesses []Trajectory) (*Plan, error) {
	if err := e.initialise(start, guesses); err != nil {
		return nil, err
	}
	s, iteration := e.settings, 0
	for ; iteration < s.Iterations+s.Refinements && slices.Contains(e.resting, false) && ctx.Err() == nil; iteration++ {
		e.refining, e.left = iteration >= s.Iterations, s.Iterations+s.Refinements-iteration-1
		if err := e.update.Run(); err != nil {
			return nil, err
		}
		copy(e.particles, e.update.Values(e.moved))
		if err := cmp.Or(e.observe(iteration+1), e.renew()); err != nil {
			return nil, err
		}
	}
	for i, resting := range e.resting {
		if !resting {
			if err := e.note(i, true); err != nil {
				return nil, err
			}
		}
	}
	plan, err := e.result()
	if err != nil {
		return nil, err
	}
	plan.Iterations = iteration
	return plan, ctx.Err()
}

// initialise judges the guesses as they are, and draws the first particles.
func (e *explorer) initialise(start []float64, guesses []Trajectory) error {
	s := e.settings
	if err := e.begin(start, s.Seed); err != nil {
		return err
	}
	e.origins, e.resting, e.findings, e.drawn, e.guesses = make([]int, s.Particles), make([]bool, s.Particles), findings{}, 0, nil
	for _, given := range guesses {
		g := guess{values: make([]float64, e.model.Size())}
		if e.adopt(g.values, given); given.Controls != nil {
			f, err := e.judge(g.values)
			if err != nil {
				return err
			}
			if f.guessed, g.cost = true, f.Cost; given.States == nil {
				copy(g.values, f.values)
			} else if prices, err := e.price(slices.Clone(g.values)); err == nil { // Its states need not follow from its controls.
				g.cost = prices[0]
			}
			e.keep(f)
		}
		e.guesses = append(e.guesses, g)
	}
	for i := range s.Particles {
		if err := e.redraw(i); err != nil {
			return err
		}
	}
	return e.observe(0)
}

// redraw starts a new particle: a guess while there are any, and then by turns a fresh draw or a variation.
// Its damping and stiffness vary too, since the units are only estimates.
func (e *explorer) redraw(i int) (err error) {
	particle, unit := e.particle(i), e.units.Cost
	switch n := e.drawn - len(e.guesses); {
	case n < 0: // A cost that is far below that of a draw needs a gentle start, or the guess would be lost.
		copy(particle, e.guesses[e.drawn].values)
		unit = min(unit, cmp.Or(math.Abs(e.guesses[e.drawn].cost)/10, unit))
	case n >= 2*len(e.origins) && n%2 == 0 && e.findings.least() < math.Inf(1):
		copy(particle, e.findings.all[0].values)
		size := e.rng.Float64() / 2
		if n%4 == 0 {
			e.skip(particle)
			size /= 4
		}
		e.bend(particle, size, size)
	case len(e.guesses) > 0 && n%2 == 1:
		copy(particle, e.guesses[n/2%len(e.guesses)].values)
		e.bend(particle, 0.1, 0.1)
	default:
		err = e.draw(particle, n)
	}
	within := func(factor float64) float64 { return math.Pow(factor, 2*e.rng.Float64()-1) }
	e.solver.Restart(i, shooting.Outset{Cost: unit, Damping: within(10), Stiffness: within(3)})
	e.origins[i] = e.drawn
	e.drawn++
	return err
}

// renew notes the particles that have ended, and draws others in their places while that may find something new.
func (e *explorer) renew() (err error) {
	for i, resting := range e.resting {
		if !resting {
			if e.resting[i], err = e.review(i); err != nil {
				return err
			}
		}
	}
	for i, resting := range e.resting {
		switch {
		case !resting:
		case e.drawn >= len(e.guesses) && (e.refining || e.drawn >= e.settings.Draws || e.findings.areEnough(e.drawn)):
			e.solver.Stop(i)
		default:
			if e.resting[i], err = false, e.redraw(i); err != nil {
				return err
			}
		}
	}
	return nil
}

// review reports whether a particle has ended. It notes one that has, and now and then one that is the best so far.
func (e *explorer) review(i int) (ended bool, err error) {
	const mergeEvery, noteEvery = 4, 10
	status, every := e.solver.Status(i), e.settings.CheckEvery
	switch {
	case status.Finished():
		return true, e.note(i, true)
	case status.Steps >= e.patience(i) || e.left == shooting.WrapUpSteps && status.Steps >= shooting.WrapUpSteps:
		e.solver.WrapUp(i)
	case !status.Closed:
	case status.Steps%mergeEvery == 0 && e.merged(i):
		return true, nil
	case (status.Met || every > 0) && status.Steps%cmp.Or(every, noteEvery) == 0 && status.Cost < e.findings.least():
		return false, e.note(i, false)
	}
	return false, nil
}

// patience is the most steps for a particle: more if it may yet be the best.
func (e *explorer) patience(i int) int {
	if e.solver.Status(i).Cost <= e.findings.least() {
		return 300
	}
	return 100
}

// merged reports whether a particle is on its way to an optimum that is known, or is near a particle ahead of it.
func (e *explorer) merged(i int) bool {
	const near = 0.02
	own := e.solver.Status(i)
	for _, f := range e.findings.all {
		if f.converged && own.Cost+own.Promise >= f.Cost && e.distance(e.particle(i), f.values) < near {
			return true
		}
	}
	for j, resting := range e.resting {
		other := e.solver.Status(j)
		if ahead := other.Promise < own.Promise || other.Promise == own.Promise && j < i; ahead && !resting && other.Closed && e.distance(e.particle(i), e.particle(j)) < near {
			return true
		}
	}
	return false
}

// distance is the largest root mean square difference of any state, in its unit.
func (e *explorer) distance(a, b []float64) (largest float64) {
	for i, unit := range e.units.States {
		var sum float64
		for at := i; at < len(a); at += e.model.Width() {
			sum += (a[at] - b[at]) * (a[at] - b[at])
		}
		largest = max(largest, math.Sqrt(sum/float64(e.model.Horizon))/unit)
	}
	return largest
}

func (e *explorer) observe(iteration int) (err error) {
	if e.settings.Observer == nil {
		return nil
	}
	var firstCosts []float64
	if iteration == 0 {
		if firstCosts, err = e.price(rows(e.particles, e.model.Size())...); err != nil {
			return err
		}
	}
	it := Iteration{Number: iteration, Refining: iteration >= e.settings.Iterations, Draws: e.origins, trajectories: func() (all []Trajectory, _ error) {
		for i := range e.origins {
			all = append(all, e.trajectory(slices.Clone(e.particle(i))))
		}
		return all, nil
	}}
	for i := range e.origins {
		progress := e.Progress(i)
		if iteration == 0 {
			progress.Cost = firstCosts[i]
		}
		it.Progress, it.LogPosteriors = append(it.Progress, progress), append(it.LogPosteriors, -progress.Cost)
	}
	e.settings.Observer(it)
	return nil
}
