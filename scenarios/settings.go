package scenarios

import (
	"slices"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
)

// maxRolloutSteps bounds particles × samples × horizon.
const maxRolloutSteps = 20_000_000

func (t *Task) checkSize(samples int) error {
	s := t.file.Planner
	if float64(s.Particles)*float64(samples)*float64(s.Horizon) > maxRolloutSteps {
		return t.doc.Errorf("planner", "%d particles × %d samples × a horizon of %d is past the limit of %d", s.Particles, samples, s.Horizon, maxRolloutSteps)
	}
	return nil
}

// perControl spreads a setting that is one number over the controls.
func (t *Task) perControl(key string, values document.Numbers) ([]float64, error) {
	n := len(t.robot.controls)
	if len(values) != 1 && len(values) != n {
		return nil, t.settingError(key, "expected one number, or one for each of the %d controls, not %d", n, len(values))
	}
	return slices.Repeat(values, n/len(values)), nil
}

func squares(values []float64) []float64 {
	squared := make([]float64, len(values))
	for i, x := range values {
		squared[i] = x * x
	}
	return squared
}

func (t *Task) kernel() (planners.Kernel, error) {
	s := t.file.Planner
	if s.Kernel == "rbf" {
		return planners.RBF{}, nil
	}
	for _, clique := range s.Cliques {
		if len(clique) == 0 || slices.Max(clique) >= s.Horizon {
			return nil, t.settingError("cliques", "the clique %v must hold steps from 0 to %d", clique, s.Horizon-1)
		}
	}
	return planners.Factored{Cliques: s.Cliques, Average: s.Kernel == "factored-mean"}, nil
}

func (s settings) optimizer(rate float64) planners.Optimizer {
	if s.Optimizer == "sgd" {
		return planners.SGD{Rate: rate}
	}
	return planners.Adam{Rate: rate}
}
