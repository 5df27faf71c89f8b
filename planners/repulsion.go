package planners

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff"
	"gorgonia.org/gorgonia"
)

// repulsion is that of SVGD between the particles' states, each in its own unit. A few steps stand for the rest.
func (e *explorer) repulsion(b *builder, θ *gorgonia.Node) *gorgonia.Node {
	const mostPlaces = 8
	m, count, states := e.model, e.settings.Particles, e.problem.Dynamics.States
	if e.settings.Repulsion < 0 || count == 1 {
		return nil
	}
	stride := (m.Horizon + mostPlaces - 1) / mostPlaces
	shape := []int{count, (m.Horizon + stride - 1) / stride, states}
	places := b.keep(autodiff.Op{Name: "places", Shape: shape, Do: func(out []float64, in [][]float64) error {
		for at := range out {
			i, place, k := at/states/shape[1], at/states%shape[1], at%states
			step := min(1+place*stride+stride/2, m.Horizon)
			out[at] = finiteOrZero(part(in[0], i, count)[step*m.Width()+k] / e.units.States[k])
		}
		return nil
	}}.Apply(θ))
	noScores := b.variable(make([]float64, count*shape[1]*states), shape...)
	pushes := b.add(func() (*gorgonia.Node, error) { return SVGD(places, noScores, RBF{}, e.settings.Options) })
	return b.keep(autodiff.Op{Name: "forces", Shape: e.shape, Do: func(out []float64, in [][]float64) error {
		clear(out)
		for i := range count {
			strength, forces, own := e.pushiness(i)/float64(stride), part(out, i, count), part(in[0], i, count)
			for step := 0; step < m.Horizon && strength > 0; step++ {
				for k, push := range own[step/stride*states:][:states] {
					forces[(step+1)*m.Width()+k] = finiteOrZero(strength * push / e.units.States[k])
				}
			}
		}
		return nil
	}}.Apply(pushes))
}

// pushiness is how hard a particle is repelled, in units of the cost. It fades, so that it cannot move an optimum.
// Guesses and the first line are left alone. The first particles lose it soon, since most problems need no others.
func (e *explorer) pushiness(i int) float64 {
	const strength, firstSteps, laterSteps = 10, 10, 25
	status, lasts := e.solver.Status(i), float64(firstSteps)
	if e.refining || e.origins[i] < max(1, len(e.guesses)) || status.Steps == 0 {
		return 0
	}
	if e.origins[i] >= len(e.origins) {
		lasts = laterSteps
	}
	return strength * e.settings.Repulsion * max(0, 1-float64(status.Steps)/lasts) * min(e.units.Cost, math.Abs(status.Cost))
}
