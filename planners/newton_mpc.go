package planners

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners/internal/shooting"
)

// NewtonMPC is nonparametric SV-MPC whose particles take [Newton] steps, each from where the last control step left it.
// Samples around the particles find the basins that a gradient cannot see. It acts on one particle until another is
// clearly better. It meets the problem's constraints by multipliers, and plans as if the dynamics had no noise.
// A zero takes the default.
type NewtonMPC struct {
	Particles int // 4
	Samples   int // of each particle in each iteration, counting itself; 32. With 1 it only takes Newton steps
	Steps     int // Newton steps in each iteration; 2. Negative for none
}

// leewayOfBounds is the share of its scale by which a controller aims inside an inequality, since it never quite converges.
const leewayOfBounds = 0.005

// receder is a [NewtonMPC] at work.
type receder struct {
	pessimist *pessimist
	reviewed  []float64 // the costs after the Newton steps, if there is an ensemble
	NewtonMPC
	*Newton
	belief  *Belief
	sampler *Sampler // whose first sample of each particle has no noise
	exact   *rollout

	lanes  []float64 // the particles with their states, as the Newton step has them
	moved  *gorgonia.Node
	update *autodiff.Runner

	offsets, rolled, costs, sorted []float64
	*recollection
}

// recollection is what a receder carries from one control step to the next, beside its lanes.
type recollection struct {
	leader int
	unit   float64 // of the cost: about how much a poor sample adds
	peak   float64 // the most that the leader has cost lately
	steps  int
}

// Build implements [Algorithm].
func (a NewtonMPC) Build(b *Belief) (_ func() error, err error) {
	a.Particles, a.Samples, a.Steps = cmp.Or(a.Particles, 4), cmp.Or(a.Samples, 32), cmp.Or(a.Steps, 2)
	if b.Settings.Policy.given() {
		return nil, errors.New("the Newton step is for particles that are controls, not for a policy")
	}
	r := &receder{NewtonMPC: a, belief: b, recollection: &recollection{}}
	b.Settings.KeepMean, b.Settings.AverageClamped = true, true
	if b.Problem, err = b.stated.noiseless().penalisedWithin(5 * leewayOfBounds); err != nil {
		return nil, err
	}
	if r.sampler, err = b.NewSampler(a.Particles, a.Samples, EU{Alpha: 1}); err != nil {
		return nil, err
	}
	if r.exact, err = b.newExactRollout(b.Problem); err != nil {
		return nil, err
	}
	if r.Newton, err = newRecedingNewton(b.stated.nominal(), b.Settings.Horizon, a.Particles, b.Settings.Options); err != nil {
		return nil, fmt.Errorf("the Newton step of a controller: %w", err)
	}
	r.lanes, r.rolled = make([]float64, a.Particles*r.model.Size()), make([]float64, a.Particles*r.model.Size())
	r.offsets, r.costs, r.sorted = make([]float64, len(b.Particles)), make([]float64, a.Particles), make([]float64, a.Samples)
	r.pessimist, r.reviewed = newPessimist(b.stated, r.exact.members), make([]float64, a.Particles)
	r.exact.Previous, b.Scatter, b.Weigh = b.Previous, false, r.weigh

	// θⁱ ← θⁱ − Hᵢ⁻¹·∇ C(θⁱ)
	g := newBuilder(b.Settings.Options)
	θ := g.variable(r.lanes, r.shape...)
	r.moved = g.add(func() (*gorgonia.Node, error) { return r.Move(θ, nil) })
	r.update = g.runner(r.moved)
	return r.improve, g.err
}

func (r *receder) lane(i int) []float64 { return part(r.lanes, i, r.Particles) }

func (r *receder) improve() (err error) {
	b := r.belief
	if b.Time == 0 && b.Iteration == 0 {
		r.pessimist.forget()
	}
	defer func() { err = cmp.Or(err, r.pessimist.restore()) }()
	if err := r.pessimist.assume(); err != nil {
		return err
	}
	if b.Iteration == 0 {
		if err := r.begin(); err != nil {
			return err
		}
	}
	if err := r.explore(); err != nil {
		return err
	}
	for range r.Steps {
		if err := r.update.Run(); err != nil {
			return err
		}
		copy(r.lanes, r.update.Values(r.moved))
		b.stats.Rollouts += 3 * r.Particles
	}
	if r.pessimist != nil {
		copy(r.offsets, b.Particles)
	}
	for i := range r.Particles {
		if allFinite(r.lane(i)) {
			r.eachControl(i, func(inLane, inParticle *float64) { *inParticle = *inLane })
		}
	}
	if r.pessimist == nil {
		return nil
	}
	return r.review(r.offsets)
}

// eachControl visits a particle's controls, in its lane and in the belief.
func (r *receder) eachControl(i int, visit func(inLane, inParticle *float64)) {
	m, lane, particle := r.model, r.lane(i), r.belief.Particle(i)
	for at := range particle {
		visit(&lane[at/m.Controls*m.Width()+m.States+at%m.Controls], &particle[at])
	}
}

// begin moves the lanes on to a new start. They keep their states, so that under an unstable system a disturbance
// is a small gap at the start, and not a rollout that has run away.
func (r *receder) begin() error {
	const restartEvery = 5
	b, m := r.belief, r.model
	r.solver.SetPrevious(b.Previous)
	if err := r.clock.Set(b.Time); err != nil {
		return err
	}
	if b.Time == 0 {
		return r.start()
	}
	if r.steps++; r.Particles > 1 && r.steps%restartEvery == 0 {
		worst := floats.MaxIdx(r.costs)
		if worst == r.leader {
			worst = (worst + 1) % r.Particles
		}
		copy(b.Particle(worst), b.Particle(r.leader))
		b.Perturb(b.Particle(worst), 2)
		b.Clamp()
	}
	var stale uint64
	for i := range r.Particles {
		lane := r.lane(i)
		copy(lane, lane[m.Width():])
		copy(lane, b.State)
		var changes float64
		r.eachControl(i, func(inLane, inParticle *float64) {
			changes, *inLane = changes+float64(min(1, math.Ceil(math.Abs(*inLane-*inParticle)))), *inParticle
		})
		r.solver.Recede(i)
		if r.solver.Rescale(i, r.unit); changes > float64(m.Controls*m.Horizon)/4 || !allFinite(lane) { // It is another particle now.
			stale |= 1 << i
		}
	}
	return r.rollOutLanes(stale)
}

// start scatters all particles but the first, and takes the sizes of the states from where they lead.
func (r *receder) start() error {
	b, m := r.belief, r.model
	*r.recollection = recollection{}
	b.Perturb(b.Particles[len(b.Particles)/r.Particles:], 1)
	b.Clamp()
	if err := r.rollOutLanes(1<<r.Particles - 1); err != nil {
		return err
	}
	for i := range r.units.States {
		var size float64
		for at := i; at < len(r.lanes); at += m.Width() {
			if step := at / m.Width() % (m.Horizon + 1); step <= m.Horizon/2 && !notFinite(r.lanes[at]) {
				size = max(size, math.Abs(r.lanes[at]-b.State[i]))
			}
		}
		r.units.States[i] = cmp.Or(2*size, 1)
	}
	for k, noise := range b.Settings.Noise {
		r.units.Controls[k] = cmp.Or(2.5*noise, 1)
	}
	return r.solver.SetUnits(r.units)
}

// rollOutLanes gives some lanes, one for each bit, the controls of their particles and the states that those lead to.
func (r *receder) rollOutLanes(which uint64) error {
	if which == 0 {
		return nil
	}
	for i := range r.Particles {
		r.eachControl(i, func(inLane, inParticle *float64) { *inLane = *inParticle })
		copy(r.lane(i), r.belief.State)
	}
	copy(r.rolled, r.lanes)
	err := r.solver.RollOut(r.rolled, r.offsets[:r.Particles])
	for i := range r.Particles {
		if which>>i&1 == 1 {
			copy(r.lane(i), part(r.rolled, i, r.Particles))
			r.solver.Copy(i, r.leader)
		}
	}
	return err
}

// explore moves each particle to its best sample, if that is clearly better.
func (r *receder) explore() error {
	const clearly = 0.002 // of the unit
	b, s := r.belief, r.sampler
	if err := s.Sample(); err != nil {
		return err
	}
	if b.Iteration == 0 || b.Time == 0 {
		r.measureCost()
	}
	clear(s.Weights)
	var moved uint64
	for i := range r.Particles {
		costs := part(s.Costs, i, r.Particles)
		own := costs[0]
		if status := r.solver.Status(i); status.Steps == 0 && b.Time > 0 && b.Iteration == 0 { // Its gap may be all that ails it.
			own = min(own, r.costs[i]+r.unit)
		}
		if best := floats.MinIdx(costs); costs[best] < own-clearly*r.unit {
			s.Weights[i*r.Samples+best], moved = 1, moved|1<<i
		}
	}
	if moved == 0 {
		return nil
	}
	err := s.MeanOffsets(r.offsets)
	floats.Add(b.Particles, r.offsets)
	b.Clamp()
	return cmp.Or(err, r.rollOutLanes(moved))
}

// measureCost follows the spread of the leader's best samples, slowly, so that it adds no noise of its own. Among
// hazards most samples crash, and under an unstable system they run away, so it counts only up to the cost of the plan itself.
func (r *receder) measureCost() {
	const factor, memory, fading, stray = 100, 0.9, 0.95, 10
	copy(r.sorted, part(r.sampler.Costs, r.leader, r.Particles))
	slices.Sort(r.sorted)
	first := r.belief.Time == 0
	if r.peak = max(fading*r.peak, finiteOrZero(math.Abs(r.costs[r.leader]))); first {
		r.peak = finiteOrZero(math.Abs(r.sorted[0]))
	}
	spread := min(factor*(r.sorted[len(r.sorted)/8]-r.sorted[0]), cmp.Or(r.peak/3, math.Inf(1)))
	if !(spread > 0) || notFinite(spread) {
		spread = cmp.Or(r.peak/3, r.unit, 1)
	}
	r.unit = min(max(math.Pow(cmp.Or(r.unit, spread), memory)*math.Pow(spread, 1-memory), spread/stray), spread*stray)
	for i := 0; i < r.Particles && first; i++ {
		r.solver.Rescale(i, r.unit)
	}
}

// weigh ranks the particles by their exact costs. The leader has a head start.
func (r *receder) weigh() error {
	const loyalty = 0.01 // of the unit
	b := r.belief
	r.exact.Time = b.Time
	if err := r.exact.forward(r.costs, b.Particles, b.State); err != nil {
		return err
	}
	b.stats.Rollouts += len(r.exact.runs)
	for i, cost := range r.costs {
		if notFinite(cost) {
			r.costs[i] = math.Inf(1)
		}
		b.Weights[i] = -r.costs[i] / (loyalty * r.unit)
	}
	b.Weights[r.leader]++
	if notFinite(normalise(b.Weights)) {
		return ErrNoFiniteCost
	}
	r.leader, b.stats.EffectiveSamples = floats.MaxIdx(b.Weights), 1/floats.Dot(b.Weights, b.Weights)
	r.pessimist.note(r.exact, r.leader, r.unit)
	return nil
}

// newRecedingNewton compiles a Newton step whose start, time and previous control change from step to step.
func newRecedingNewton(problem Problem, horizon, particles int, options autodiff.Options) (n *Newton, err error) {
	const mostParticles = 64
	if particles > mostParticles {
		return nil, fmt.Errorf("it takes at most %d particles", mostParticles)
	}
	n = &Newton{problem: problem, clock: graph.NewParam("clock", 0)}
	constrained := problem
	constrained.Limits, constrained.Constraints = nil, nil // The box QP keeps the limits, and they may change.
	for _, c := range problem.Constraints {
		constrained.Constraints = append(constrained.Constraints, c.tightened(leewayOfBounds))
	}
	constrained = constrained.withLimitConstraints()
	for k := range problem.RateLimits { // Theirs come last.
		const steps = 10
		constrained.Constraints[len(problem.Constraints)+k].Scale = finiteOrZero(steps * math.Min(problem.rates(k)) * problem.Dynamics.Dt)
	}
	rows, err := constrained.constraintRows()
	if err != nil {
		return nil, err
	}
	if n.model, err = problem.transcribe(rows, horizon, [2]float64{}, n.clock); err != nil {
		return nil, err
	}
	n.model.Receding, n.model.LiveLimits = true, problem.liveLimits
	if err := n.model.CheckSize(particles); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	n.shape = []int{particles, horizon + 1, n.model.Width()}
	n.units = shooting.Units{Cost: 1, States: make([]float64, n.model.States), Controls: make([]float64, n.model.Controls)}
	for _, c := range rows.of {
		n.units.Constraints = append(n.units.Constraints, cmp.Or(c.Scale, 1))
	}
	n.solver, err = shooting.New(n.model, particles, options)
	return n, err
}
