package costs

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// postures is how many are measured at a time. Most stretches of a motion need no more.
const postures = 8

// gauge measures an arm's clearance along a straight motion.
type gauge struct {
	program         *autodiff.Program
	inputs, outputs [][]float64 // each joint's positions, and then the clearance that is enough
}

func newGauge(w *Workspace) (*gauge, error) {
	g := graph.New()
	q, enough := g.Inputs("q", len(w.arm.Joints)), g.Input("enough")
	f, err := g.Function(slices.Concat(q, graph.Vec{enough}), graph.Vec{w.Clearance(g, q, q, enough)})
	if err != nil {
		return nil, err
	}
	program, err := autodiff.Compile(f, autodiff.Options{Workers: 1})
	rows := slices.Collect(slices.Chunk(make([]float64, (f.Inputs+1)*postures), postures))
	return &gauge{program, rows[:f.Inputs], rows[f.Inputs:]}, err
}

// along measures at evenly spaced postures, from one share of a motion to another. No result is above enough.
func (g *gauge) along(from, to []float64, first, last, enough float64) (clearances [postures]float64) {
	joints := len(g.inputs) - 1
	for i := range postures {
		for j, positions := range g.inputs[:joints] {
			positions[i] = from[j] + (to[j]-from[j])*(first+(last-first)*float64(i)/(postures-1))
		}
		g.inputs[joints][i] = enough
	}
	if g.program.Eval(g.outputs, g.inputs) == nil { // Otherwise they stay 0, which is a collision.
		copy(clearances[:], g.outputs[0])
	}
	return clearances
}

// ClearanceAt returns the clearance of one posture.
func (w *Workspace) ClearanceAt(q []float64) float64 {
	return w.gauge.along(q, q, 0, 0, math.Inf(1))[0]
}

// FreeShare returns how much of the straight motion between two postures is proven to keep a clearance above
// margin: 1 for all of it. No sphere goes further than [arm.Arm.Travel], so where the clearances at two
// postures add up to more than that, nothing between them touches. Elsewhere it looks closer, down to a micrometre.
func (w *Workspace) FreeShare(from, to []float64, margin float64) float64 {
	const finest = 1e-6
	travel := w.arm.Travel(from, to)
	var free func(first, last float64) float64
	free = func(first, last float64) float64 {
		step := (last - first) / (postures - 1)
		clearances := w.gauge.along(from, to, first, last, max(margin, 0)+travel*step+finest) // More would prove nothing more.
		for i := range postures - 1 {
			a, b, start := clearances[i], clearances[i+1], first+float64(i)*step
			switch {
			case !(a > margin && b > margin):
				return start
			case a+b > travel*step: // The margin is wanted at the postures; between them, no contact is enough.
			case travel*step < finest:
				return start
			default:
				if reached := free(start, start+step); reached < start+step {
					return reached
				}
			}
		}
		return last
	}
	return free(0, 1)
}
