package planners

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
)

// drawer makes first particles for the Newton step, and measures the sizes of a problem's quantities from them.
type drawer struct {
	*Newton
	aimer *aimer
	rng   *rand.Rand

	start, target []float64
	middle        []float64   // of each control
	harmonics     [][]float64 // sine waves over the horizon, which are zero at both ends

	batch, costs []float64 // for rollouts
}

func newDrawer(n *Newton, options autodiff.Options) (d *drawer, err error) {
	const harmonics = 6
	d = &drawer{Newton: n, batch: make([]float64, n.shape[0]*n.model.Size()), costs: make([]float64, n.shape[0])}
	for k := range harmonics {
		wave := make([]float64, n.model.Horizon+1)
		for step := range wave {
			wave[step] = math.Sin(math.Pi*float64((k+1)*step)/float64(n.model.Horizon)) / math.Sqrt(float64(k+1))
		}
		d.harmonics = append(d.harmonics, wave)
	}
	d.aimer, err = newAimer(n.model, n.problem.Dynamics.States, options)
	return d, err
}

// begin prepares for a plan.
func (d *drawer) begin(start []float64, seed uint64) error {
	err := d.measure(slices.Clone(start))
	d.rng = rand.New(rand.NewPCG(seed, 0))
	return err
}

// wave adds smooth noise to one value of each step.
func (d *drawer) wave(particle []float64, value int, amplitude float64) {
	for _, harmonic := range d.harmonics {
		height := amplitude * d.rng.NormFloat64()
		for step, x := range harmonic {
			particle[step*d.model.Width()+value] += height * x
		}
	}
}

// line writes a particle whose states go straight to the target, with the controls in the middle of their ranges.
func (d *drawer) line(particle []float64) {
	m := d.model
	for k, step := range rows(particle, m.Width()) {
		for i, x := range d.start {
			step[i] = x + (d.target[i]-x)*float64(k)/float64(m.Horizon)
		}
		copy(step[m.States:], d.middle)
	}
	if m.Free != nil {
		d.stretch(particle, 0.5)
	}
}

// stretch sets a particle's duration, by its share of the range on a logarithmic scale.
func (d *drawer) stretch(particle []float64, share float64) {
	m := d.model
	const widest = 50 // A plan that is far too short gives the controls no say.
	longest := 1 + m.Free[1]
	shortest := max(1+m.Free[0], longest/widest)
	for _, step := range rows(particle, m.Width()) {
		step[m.States-1] = math.Pow(shortest, 1-share)*math.Pow(longest, share) - 1
	}
}

// bend adds smooth noise to a particle, in shares of the usual amount.
func (d *drawer) bend(particle []float64, states, controls float64) {
	const stateShare, controlShare = 0.35, 0.6 // of each one's unit
	m := d.model
	for i := range d.start {
		d.wave(particle, i, states*stateShare*d.units.States[i])
	}
	for k, size := range d.units.Controls {
		d.wave(particle, m.States+k, controls*controlShare*size)
	}
	d.confine(particle)
}

// skip cuts a stretch of time out of a particle, and makes up for it at the end. That can save a swing or a wait,
// which no bend would.
func (d *drawer) skip(particle []float64) {
	m := d.model
	first := d.rng.IntN(1 + d.rng.IntN(m.Horizon)) // Early time is the dearest.
	length := 1 + d.rng.IntN(1+(m.Horizon-first-1)/3)
	steps := rows(particle, m.Width())
	copy(steps[m.Horizon][m.States:], steps[m.Horizon-1][m.States:])
	for k := first; k < m.Horizon; k++ {
		copy(steps[k], steps[min(k+length, m.Horizon)])
	}
}

// confine puts a particle at the start, and within the limits of the controls and the duration.
func (d *drawer) confine(particle []float64) {
	m := d.model
	copy(particle, d.start)
	for _, step := range rows(particle, m.Width()) {
		for k, limits := range m.Limits {
			step[m.States+k] = min(max(step[m.States+k], limits[0]), limits[1])
		}
		if m.Free != nil {
			step[m.States-1] = min(max(step[m.States-1], m.Free[0]), m.Free[1])
		}
	}
	if m.RestAtEnds {
		copy(particle[m.States:], m.Rest)
		copy(particle[(m.Horizon-1)*m.Width()+m.States:], m.Rest)
	}
}

// rollOut replaces the states of particles by where their controls lead, and returns their costs.
func (d *drawer) rollOut(particles ...[]float64) ([]float64, error) {
	return d.inBatches(d.solver.RollOut, particles)
}

// price returns the costs of particles as they are.
func (d *drawer) price(particles ...[]float64) ([]float64, error) {
	return d.inBatches(d.solver.Costs, particles)
}

func (d *drawer) inBatches(pass func(particles, costs []float64) error, particles [][]float64) (costs []float64, err error) {
	for group := range slices.Chunk(particles, len(d.costs)) {
		for i := range d.costs {
			copy(part(d.batch, i, len(d.costs)), group[i%len(group)])
		}
		err = cmp.Or(err, pass(d.batch, d.costs))
		for i, particle := range group {
			copy(particle, part(d.batch, i, len(d.costs)))
		}
		costs = append(costs, d.costs[:len(group)]...)
	}
	return costs, err
}

// draw writes the n-th particle of a plan. Lines let an unstable system keep to a sensible way, and rollouts suit
// states that mean nothing off the dynamics, so it mixes the two.
func (d *drawer) draw(particle []float64, n int) error {
	if d.line(particle); n == 0 {
		return nil
	}
	if d.model.Free != nil {
		d.stretch(particle, 0.3+0.7*d.rng.Float64())
	}
	size := 1.5 * math.Pow(4, -d.rng.Float64())
	d.bend(particle, size, size)
	if n%4 != 1 {
		return nil
	}
	rolled := slices.Clone(particle)
	costs, err := d.rollOut(rolled)
	if allFinite(rolled) && allFinite(costs) {
		copy(particle, rolled)
	}
	return err
}

// adopt writes a particle that has what a guess gives, and is a line elsewhere.
func (d *drawer) adopt(particle []float64, guess Trajectory) {
	d.line(particle)
	own := d.trajectory(particle)
	fill := func(rows, given [][]float64) {
		for step, values := range given {
			for k, x := range values {
				if !notFinite(x) {
					rows[step][k] = x
				}
			}
		}
	}
	fill(own.States, guess.States)
	fill(own.Controls, guess.Controls)
	for _, step := range rows(particle, d.model.Width()) {
		if d.model.Free != nil && guess.Dt > 0 {
			step[d.model.States-1] = guess.Dt/d.problem.Dynamics.Dt - 1
		}
	}
	d.confine(particle)
}
