package task

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
)

// precisionWarnings say where float32 was asked for, and is not used or is too coarse.
func (t *Task) precisionWarnings() (warnings []string) {
	if t.spec.Options.Precision != 32 {
		return nil
	}
	if t.Engine().Precision != 32 {
		return []string{"precision: this plan stays in float64; float32 is for a controller's samples, and for the first-order update"}
	}
	const cells = 1 << 24 // Past it, float32 skips whole numbers.
	for _, m := range [...]struct {
		field string
		cells int
	}{{"world.map", cellsOf(t.spec.World.Map)}, {"world.costmap", cellsOf(t.spec.World.Costmap)}} {
		if m.cells > cells {
			warnings = append(warnings, fmt.Sprintf("%s: float32 cannot tell %d cells apart, only %d; crop the map, or use a precision of 64", m.field, m.cells, cells))
		}
	}
	s, moves := t.stage, probe{t.stage, &t.scales, 20}.typicalMoves()
	for i, q := range s.robot.States {
		size := 0.0
		for _, end := range s.ends() {
			size = max(size, math.Abs(end[i]))
		}
		gap, detail := float64(math.Nextafter32(float32(size), math.MaxFloat32)-float32(size)), moves[i]
		if detail > 0 && !(gap <= detail/20) {
			return append(warnings, fmt.Sprintf("precision: %s reaches %.7g, where float32 moves in steps of %.2g, and a time step moves it by about %.2g; "+
				"put the origin near the robot, or use a precision of 64", q.Name, size, gap, detail))
		}
	}
	return warnings
}

func cellsOf(m *costs.Map) int {
	if m == nil {
		return 0
	}
	return len(m.Cells)
}

// typicalMoves is the mean size of each state's change in a step. It is 0 if the model cannot be run.
func (p probe) typicalMoves() []float64 {
	n := len(p.start)
	moves, states := make([]float64, n), make([]float64, probeSamples*(p.horizon+1)*n)
	rollout, err := p.newRollout(nil)
	if err != nil || cmp.Or(rollout.Forward(nil, p.wanderers(1)), rollout.Trace(autodiff.Trace{States: states})) != nil {
		return moves
	}
	for path := range slices.Chunk(states, (p.horizon+1)*n) {
		for k, x := range path[n:] {
			moves[k%n] += math.Abs(x-path[k]) / float64(probeSamples*p.horizon)
		}
	}
	return moves
}
