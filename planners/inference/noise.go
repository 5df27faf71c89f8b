package inference

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// noises are the variances that the filter allows beyond those that were stated. They grow until the surprises are as large
// and as independent as the filter expects. A model that is wrong thus widens the belief.
type noises struct {
	process, sensor []float64
	kept            []float64 // the least that process may be

	pace    []float64    // the most that each state has moved in a step, but for wild readings
	moves   [3][]float64 // its last three moves
	current []float64
}

func newNoises(states int) *noises {
	list := func() []float64 { return make([]float64, states) }
	return &noises{list(), list(), list(), list(), [3][]float64{list(), list(), list()}, make([]float64, 2*states)}
}

func (n *noises) reset() {
	for _, list := range [...][]float64{n.process, n.sensor, n.kept, n.pace, n.moves[0], n.moves[1], n.moves[2]} {
		clear(list)
	}
}

// note takes in how far each state moved between two rows. A wild reading spoils two moves in a row, and no more.
func (n *noises) note(from, to row[float64]) {
	for j, x := range to.state {
		if to.seen[j] > 0 {
			n.moves[0][j], n.moves[1][j], n.moves[2][j] = min(math.Abs(x-from.state[j]), 1e30), n.moves[0][j], n.moves[1][j]
			n.pace[j] = max(n.pace[j], min(n.moves[0][j], n.moves[2][j]))
		}
	}
}

// apply tells a filter. Even exact readings get a little noise, since it divides by that.
func (n *noises) apply(f *filter) error {
	const share, least = 1e-5, 1e-60
	for j, stated := range f.SensorNoise {
		pace := n.pace[j]
		if pace == 0 {
			pace = n.moves[0][j]
		}
		n.current[j], n.current[len(n.pace)+j] = n.process[j]+share*pace*share*pace+least, n.sensor[j]+stated*stated+least
	}
	return f.noise.Set(n.current...)
}

// adapt matches the variance of a particle's surprises, and their covariance from one to the next, as if each state were a random walk.
// It reports whether that changed the noise much.
func (n *noises) adapt(b *bank, particle int) (changed bool) {
	const significant, damping = 5, 0.6
	for j := range n.process {
		count := b.count[j][particle]
		power, echo, expected := b.power[j][particle]/count, b.echo[j][particle]/count, b.variance[j][particle]/count
		doubted := power-1 > significant*math.Sqrt(2/count) || math.Abs(echo) > significant/math.Sqrt(count)
		if !finite(power, echo, expected) || !doubted && n.process[j]+n.sensor[j] == 0 {
			continue
		}
		gain := min(1, max(0.1, 1-n.current[len(n.pace)+j]/expected))
		process, sensor := gain*(gain*(power-1)+2*echo), (1-gain)*(power-1)-echo
		before := n.process[j] + n.sensor[j]
		n.process[j], n.sensor[j] = shifted(n.process[j], damping*process*expected, expected), shifted(n.sensor[j], damping*sensor*expected, expected)
		n.process[j] = max(n.process[j], n.kept[j])
		changed = changed || math.Abs(n.process[j]+n.sensor[j]-before) > 0.2*expected
	}
	return changed
}

// keep remembers most of the noise that some rows showed, as they are retired. A model's error is small at rest, but no more to be trusted.
func (n *noises) keep() { floats.ScaleTo(n.kept, 0.8, n.process) }

// shifted changes a variance, but not to less than a quarter at once, unless it no longer matters.
func shifted(variance, change, total float64) float64 {
	if variance+change <= 0 && variance < 1e-3*total {
		return 0
	}
	return max(variance+change, variance/4)
}
