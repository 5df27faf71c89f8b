package planners

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/planners/internal/shooting"
	"gonum.org/v1/gonum/floats"
)

// probes is the number of random particles from which sizes are measured.
const probes = 8

// measure finds the target and the units, for a plan from the given start. Its noise is fixed, so that units are the same for every seed.
func (d *drawer) measure(start []float64) error {
	m := d.model
	d.start, d.target, d.rng = start, start, rand.New(rand.NewPCG(0, 9))
	d.middle, d.units = slices.Clone(m.Rest), shooting.Units{States: make([]float64, m.States), Controls: make([]float64, m.Controls)}
	for k, limits := range m.Limits {
		if half := (limits[1] - limits[0]) / 2; !notFinite(half) {
			d.middle[k], d.units.Controls[k] = limits[0]+half, cmp.Or(half, 1)
		}
	}
	particles := rows(make([]float64, probes*m.Size()), m.Size())
	d.line(particles[0])
	d.target = d.aimer.aim(particles[0][:m.Width()])
	if m.Free != nil {
		d.units.States[m.States-1] = 1 + particles[0][m.States-1]
	}
	for k, size := range d.units.Controls {
		if size == 0 {
			if err := d.measureControl(k, particles); err != nil {
				return err
			}
		}
	}

	for _, particle := range particles {
		d.line(particle)
		d.bend(particle, 0, 0.5)
	}
	rolledCosts, err := d.rollOut(particles...)
	if err != nil {
		return err
	}
	d.measureStates(particles)
	if err := d.fitStates(); err != nil {
		return err
	}
	for _, particle := range particles {
		d.line(particle)
		d.bend(particle, 1, 1)
	}
	if err := cmp.Or(d.measureCost(particles, rolledCosts), d.measureConstraints(particles)); err != nil {
		return err
	}
	return d.solver.SetUnits(d.units)
}

// measureControl finds a size for a control with no range: that at which it moves a state about as far as it must go,
// or stops acting in proportion, as an angle does. An unstable system needs very little for that, so if the cost
// has a price for the control, the size at which that doubles the cost counts too.
func (d *drawer) measureControl(k int, particles [][]float64) error {
	acting, err := d.threshold(k, particles, d.rollOut, func(i int, costs []float64, ratio float64) bool {
		saturated := i+1 < len(particles) && d.displacement(particles[0], particles[i+1]) < d.displacement(particles[0], particles[i])*math.Sqrt(ratio)
		return saturated || !(d.effect(particles[0], particles[i], costs[0], costs[i]) < 1)
	})
	if err != nil {
		return err
	}
	priced, err := d.threshold(k, particles, d.price, func(i int, costs []float64, _ float64) bool {
		return costs[0] != 0 && math.Abs(costs[i]/costs[0]-1) > 1
	})
	size := cmp.Or(max(acting, min(priced, 100*acting)), priced, 1)
	d.units.Controls[k], d.middle[k] = size, min(max(d.middle[k], d.model.Limits[k][0]+size/2), d.model.Limits[k][1]-size/2)
	return err
}

// threshold tries ever larger pulses of one control, and returns about the least that is enough, or 0 if none or all are.
// The first particle has no pulse, and each of the others a ratio more than the one before.
func (d *drawer) threshold(k int, particles [][]float64, evaluate func(...[]float64) ([]float64, error), enough func(i int, costs []float64, ratio float64) bool) (float64, error) {
	m, least, ratio, sign := d.model, 1e-6, 100.0, 1.0
	if d.middle[k] == m.Limits[k][1] {
		sign = -1
	}
	for round := range 2 {
		for i, particle := range particles {
			d.line(particle)
			for j, step := range rows(particle, m.Width())[:min(i, 1)*m.Horizon] {
				step[m.States+k] += sign * least * math.Pow(ratio, float64(i-1)) * (d.harmonics[0][j] + 0.1)
			}
		}
		costs, err := evaluate(particles...)
		i := 1
		for i < len(particles) && err == nil && !enough(i, costs, ratio) {
			i++
		}
		if round == 0 && (i == 1 || i == len(particles)) {
			return 0, err
		}
		if least *= math.Pow(ratio, float64(i-1)); round == 0 { // Look between the pulses on either side.
			least, ratio = least/ratio, math.Pow(ratio, 2/float64(len(particles)-2))
		}
	}
	return least / math.Sqrt(ratio), nil
}

// displacement is the largest difference between the states of two particles.
func (d *drawer) displacement(a, b []float64) (largest float64) {
	for at := range a {
		if at%d.model.Width() < len(d.start) {
			largest = max(largest, math.Abs(a[at]-b[at]))
		}
	}
	return largest
}

// effect compares two rollouts, in shares of the cost and of the way to the target.
func (d *drawer) effect(base, other []float64, baseCost, cost float64) float64 {
	effect := 0.0
	if baseCost != 0 {
		effect = math.Abs(cost/baseCost - 1)
	}
	for i, x := range d.start {
		for at := i; at < len(base) && d.target[i] != x; at += d.model.Width() {
			effect = max(effect, math.Abs((other[at]-base[at])/(d.target[i]-x)))
		}
	}
	return effect
}

// measureStates takes the way that each state must go, or else how far rollouts take it. Those of an unstable
// system go too far, so they count only until every state has gone its way.
func (d *drawer) measureStates(rollouts [][]float64) {
	ways := floats.SubTo(make([]float64, len(d.start)), d.target, d.start)
	reaches := make([][]float64, len(ways))
	for _, rollout := range rollouts {
		reach := make([]float64, len(ways))
		for k, step := range rows(rollout, d.model.Width()) {
			beyond := k > 2 && floats.Norm(ways, 1) > 0
			for i, way := range ways {
				beyond = beyond && reach[i] >= math.Abs(way)
			}
			if beyond || !allFinite(step) {
				break
			}
			for i, x := range d.start {
				reach[i] = max(reach[i], math.Abs(step[i]-x))
			}
		}
		for i, x := range reach {
			reaches[i] = append(reaches[i], x)
		}
	}
	for i, way := range ways {
		d.units.States[i] = cmp.Or(max(math.Abs(way), typical(reaches[i])), math.Abs(d.start[i]), 1)
	}
}

// fitStates shrinks the unit of a state that running constraints hold on both sides.
func (d *drawer) fitStates() (err error) {
	const mostHalvings = 20
	breaks := func(i int, change float64) bool {
		state := slices.Clone(d.start)
		state[i] += change
		values, valuesErr := d.checker.values(Trajectory{States: [][]float64{state}})
		err = cmp.Or(err, valuesErr)
		for row, value := range values {
			if of := d.checker.rows.of[row]; of.Terminal == nil && !of.Equal && len(value) > 0 && value[0] > ConstraintTolerance {
				return true
			}
		}
		return false
	}
	for i := range d.start {
		size := &d.units.States[i]
		for halvings := 0; halvings < mostHalvings && breaks(i, *size/2) && breaks(i, -*size/2) && !breaks(i, 0); halvings++ {
			*size /= 2
		}
	}
	return err
}

// typical is the median magnitude of the values that are finite and not zero, or 0 if there are none.
func typical(values []float64) float64 {
	var sizes []float64
	for _, x := range values {
		if x != 0 && !notFinite(x) {
			sizes = append(sizes, math.Abs(x))
		}
	}
	if slices.Sort(sizes); sizes == nil {
		return 0
	}
	return sizes[(len(sizes)-1)/2]
}

// measureCost prefers the cost of bent lines, since a rollout's is mostly the price of missing the target.
func (d *drawer) measureCost(lines [][]float64, rolledCosts []float64) error {
	costs, err := d.price(lines...)
	if d.units.Cost = typical(costs); d.units.Cost <= 1e-12*typical(rolledCosts) {
		d.units.Cost = cmp.Or(typical(rolledCosts), 1)
	}
	return err
}

// measureConstraints sees how much each changes when the states and controls do, by a tenth of their sizes.
func (d *drawer) measureConstraints(lines [][]float64) error {
	m, of := d.model, d.checker.rows.of
	if len(of) == 0 {
		return nil
	}
	changes, sizes := make([][]float64, len(of)), slices.Concat(d.units.States, d.units.Controls)
	for _, particle := range lines {
		before, err := d.checker.values(d.trajectory(particle))
		for row := range before {
			before[row] = slices.Clone(before[row])
		}
		for i, size := range sizes {
			nudge := size / 10 * float64(2*d.rng.IntN(2)-1)
			for at := i; at < len(particle); at += m.Width() {
				if particle[at] += nudge; i >= m.States { // A constraint may read only a control's change.
					nudge *= float64(2*d.rng.IntN(2) - 1)
				}
			}
		}
		after, afterErr := d.checker.values(d.trajectory(particle))
		if err = cmp.Or(err, afterErr); err != nil {
			return err
		}
		for row := range after {
			changes[row] = append(changes[row], 10*typical(floats.SubTo(before[row], before[row], after[row])))
		}
	}
	for row, c := range of {
		d.units.Constraints = append(d.units.Constraints, cmp.Or(c.Scale, typical(changes[row]), 1))
	}
	return nil
}
