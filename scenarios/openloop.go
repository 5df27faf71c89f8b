package scenarios

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/priors"
)

// openLoop solves a task with SV-TrajOpt.
type openLoop struct {
	*Task
	planner *planners.TrajOpt

	history *History
	times   []time.Duration // of each iteration
	resumed time.Time       // when the observer last returned
	err     error           // of the observer
}

func (t *Task) newOpenLoop() (*openLoop, error) {
	s, o := t.file.Planner, &openLoop{Task: t}
	prior, err := t.trajectoryPrior()
	if err != nil {
		return nil, err
	}
	const none = -1
	checkEvery := 0
	if t.hasPenalties() || t.seeded() {
		checkEvery = 10
	}
	o.planner, err = planners.NewTrajOpt(t.Problem(), planners.TrajOptSettings{
		Horizon: s.Horizon, Particles: s.Particles, Alpha: s.Alpha, Prior: prior, Kernel: s.kernel(),
		Iterations: cmp.Or(*s.Iterations, none), Optimizer: s.optimizer(s.StepSize),
		Refinements: cmp.Or(*s.Refinements, none), Refiner: s.optimizer(s.RefineStepSize), Tolerance: s.Tolerance,
		Feasible:   func(path planners.Trajectory) bool { return t.judge(path.States).succeeded() },
		CheckEvery: checkEvery, Scale: s.Smoothness, Observer: o.observe, Options: t.options,
	})
	return o, err
}

func (t *Task) trajectoryPrior() (priors.Prior, error) {
	if t.file.Planner.Prior == "uniform" {
		uniform := priors.Uniform{Limits: t.robot.ControlLimits}
		if err := uniform.Sample(nil, len(t.robot.controls), nil); err != nil {
			return nil, t.doc.Errorf(t.setting("prior"), "%w; set robot.control_limits", err)
		}
		return uniform, nil
	}
	return priors.RandomWalk(t.file.Planner.Smoothness...), nil
}

func (o *openLoop) engine() autodiff.Engine { return o.planner.Engine() }

func (o *openLoop) observe(it planners.Iteration) {
	o.times = append(o.times, time.Since(o.resumed))
	s := o.file.Planner
	o.progress(it.Number, *s.Iterations+*s.Refinements)
	if h := o.history; h != nil {
		lastOfSVGD := it.Refining && h.SVGDIterations < 0
		if lastOfSVGD {
			h.SVGDIterations = it.Number
		}
		if lastOfSVGD || !it.Refining && (it.Number == 0 || it.Number == max(1, *s.Iterations/10)) {
			paths, err := it.Trajectories()
			h.Frames, o.err = append(h.Frames, Frame{Number: it.Number, Paths: paths, Scores: slices.Clone(it.LogPosteriors)}), cmp.Or(o.err, err)
		}
		h.Scores = append(h.Scores, slices.Clone(it.LogPosteriors))
	}
	o.resumed = time.Now()
}

func (o *openLoop) solve(ctx context.Context, result *Result) error {
	if o.history = result.History; o.history != nil {
		o.history.SVGDIterations = -1
	}
	o.times, o.resumed, o.err = o.times[:0], time.Now(), nil
	var guesses [][]float64
	var err error
	if o.reaches() {
		guesses = o.pathfinder.guesses(ctx, result.Seed)
	} else if o.seeded() {
		if guesses, err = o.guesses(ctx, result.Seed); err != nil {
			return err
		}
	}
	seeding := time.Since(o.resumed)
	o.resumed = time.Now()
	o.planner.Reset(result.Seed)
	plan, err := o.planner.Plan(ctx, o.file.Start, guesses...)
	if plan == nil || o.err != nil {
		return o.explain(cmp.Or(o.err, err))
	}
	result.Timing.measure(o.times, o.planningTime+seeding+time.Since(o.resumed))

	best := plan.Particles[plan.Best]
	result.States, result.Controls, result.Outcome, result.Iterations = best.States, best.Controls, o.judge(best.States), plan.Iterations
	result.Rollouts = (3*plan.Iterations + 2) * len(plan.Particles)
	for _, p := range plan.Particles {
		own := Result{Dt: result.Dt, States: p.States, Controls: p.Controls} // without the planner's own penalties
		if !allFinite(append(slices.Concat(p.States...), p.LogPosterior)) || o.accountant.charge(&own) != nil {
			result.NonFinite++
			continue
		}
		p.Cost = own.Cost
		result.Particles = append(result.Particles, p)
	}
	return nil
}
