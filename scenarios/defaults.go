package scenarios

import (
	"cmp"

	"slices"

	"github.com/steinmpc/steinmpc/scenarios/internal/document"
)

// resolve fills in what the scenario leaves out.
func (t *Task) resolve() error {
	f, s := &t.file, &t.file.Planner
	if f.Cost.Running == nil && f.Cost.Terminal == nil {
		return t.doc.Errorf("cost", "it is missing")
	}
	for key, values := range map[string]*document.Numbers{"noise": &s.Noise, "initial": &s.Initial, "prior_std": &s.PriorStd, "smoothness": &s.Smoothness} {
		if err := t.spread(t.setting(key), values, t.robot.controls); err != nil {
			return err
		}
	}
	if t.goal != nil && t.goal.target != nil {
		t.goal.Tolerance = cmp.Or(t.goal.Tolerance, 0.1)
	}
	f.Dt = cmp.Or(f.Dt, 0.1)
	s.Avoidance, s.Margin = cmp.Or(s.Avoidance, new(0.0)), cmp.Or(s.Margin, 0.3)
	s.CrashCost = cmp.Or(s.CrashCost, new(0.0))
	s.ShareGradients, s.Restarts = cmp.Or(s.ShareGradients, new(true)), cmp.Or(s.Restarts, new(0))
	s.Horizon, s.Particles, s.Alpha = cmp.Or(s.Horizon, f.Steps, 32), cmp.Or(s.Particles, 24), cmp.Or(s.Alpha, 1)
	s.Kernel, s.Optimizer = cmp.Or(s.Kernel, "factored-mean"), cmp.Or(s.Optimizer, "adam")
	s.StepSize = cmp.Or(s.StepSize, 0.1)
	if t.OpenLoop() {
		s.Iterations, s.Refinements = cmp.Or(s.Iterations, new(100)), cmp.Or(s.Refinements, new(50))
		s.Prior, s.RefineStepSize = cmp.Or(s.Prior, "smoothness"), cmp.Or(s.RefineStepSize, s.StepSize/10)
		if s.Smoothness == nil {
			s.Smoothness = slices.Repeat([]float64{1}, len(t.robot.controls))
		}
		return t.checkSettings()
	}
	f.Steps, s.Samples = cmp.Or(f.Steps, 200), cmp.Or(s.Samples, 1)
	s.Iterations, s.Warmup, s.Correlation = cmp.Or(s.Iterations, new(1)), cmp.Or(s.Warmup, new(30)), cmp.Or(s.Correlation, new(0.0))
	s.Shift = cmp.Or(s.Shift, "repeat")
	return t.checkSettings()
}
