package scenarios

import "cmp"

// resolve fills in what the scenario leaves out.
func (t *Task) resolve() error {
	f, s := &t.file, &t.file.Planner
	if f.Cost.Running == nil && f.Cost.Terminal == nil {
		return t.doc.Errorf("cost", "it is missing")
	}
	if t.goal != nil {
		t.goal.Tolerance = cmp.Or(t.goal.Tolerance, 0.1)
	}
	f.Dt = cmp.Or(f.Dt, 0.1)
	s.Horizon, s.Particles, s.Alpha = cmp.Or(s.Horizon, f.Steps, 32), cmp.Or(s.Particles, 24), cmp.Or(s.Alpha, 1)
	s.Iterations, s.Refinements = cmp.Or(s.Iterations, new(100)), cmp.Or(s.Refinements, new(50))
	s.Prior, s.Kernel, s.Optimizer = cmp.Or(s.Prior, "smoothness"), cmp.Or(s.Kernel, "factored-mean"), cmp.Or(s.Optimizer, "adam")
	s.StepSize = cmp.Or(s.StepSize, 0.1)
	s.RefineStepSize = cmp.Or(s.RefineStepSize, s.StepSize/10)
	if s.Smoothness == nil {
		s.Smoothness = []float64{1}
	}
	return nil
}
