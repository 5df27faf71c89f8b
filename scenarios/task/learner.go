package task

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/planners/inference"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// learner keeps a controller's belief over its uncertain parameters. A nil one knows them all, and does nothing.
type learner struct {
	*inference.Estimator
	*stage
	names    []string
	params   []*graph.Param
	members  [][]float64 // that the planner reads
	likely   []float64
	time     float64 // of the last state
	state    []float64
	applied  []float64         // the mean controls of the last step
	spread   *autodiff.Rollout // nil until a picture needs it
	answered map[string]result.Estimate
}

func (r *robot) uncertainNames() []string { return slices.Sorted(maps.Keys(r.Uncertain)) }

// newEstimator compiles the inference of a robot's uncertain parameters.
func (s *stage) newEstimator(settings inference.Settings) (*inference.Estimator, error) {
	r := s.robot
	settings.Dynamics, settings.SensorNoise, settings.Start = r.noisy(r.stretchable(s.dt)), r.SensorNoise, s.start
	for _, name := range r.uncertainNames() {
		settings.Unknowns = append(settings.Unknowns, inference.Unknown{Param: r.parameters[name], Low: r.Uncertain[name][0], High: r.Uncertain[name][1]})
	}
	for i := range r.States {
		if r.isPeriodic(i) {
			settings.Angles = append(settings.Angles, i)
		}
	}
	e, err := inference.New(settings)
	if _, located := errors.AsType[*InputError](err); err != nil && !located {
		return nil, input.Errorf("robot.uncertain", "%v", err) //nolint:errorlint // Another planner would not mend a missing gradient.
	}
	return e, err
}

func newLearner(s *stage, p methods.Settings) (l *learner, err error) {
	r := s.robot
	if len(r.Uncertain) == 0 {
		return nil, nil
	}
	l = &learner{
		stage: s, names: r.uncertainNames(), members: numbers.Matrix(len(r.Uncertain), max(1, p.Members)), likely: make([]float64, len(r.Uncertain)),
		state: make([]float64, len(r.States)), applied: r.rest(), answered: map[string]result.Estimate{},
	}
	for _, name := range l.names {
		l.params = append(l.params, r.parameters[name])
	}
	l.Estimator, err = s.newEstimator(inference.Settings{NoRepulsion: collapses(p), Options: s.helperOptions()})
	return l, err
}

// collapses reports whether the belief is to have no repulsion.
func collapses(p methods.Settings) bool { return p.Repulsion != nil && *p.Repulsion == 0 }

// inform has a planner roll each sample out with every member, or else as many times with other noise.
func (l *learner) inform(p *planners.Problem, settings methods.Settings) {
	if p.Risk = *cmp.Or(settings.Risk, new(1.0)); l == nil {
		p.Repeats = settings.Members
		return
	}
	for k, param := range l.params {
		p.Ensembles = append(p.Ensembles, planners.Ensemble{Param: param, Members: l.members[k]})
	}
}

func (l *learner) reset(seed uint64) error {
	if l == nil {
		return nil
	}
	l.time = -1
	return l.Reset(seed)
}

// observe learns from a state, and gives the model the likeliest parameters. It returns the state to plan from,
// which is filtered where the sensors are noisy.
func (l *learner) observe(time float64, state []float64) ([]float64, error) {
	if l == nil {
		return state, nil
	}
	if time > l.time { // A step that failed is asked for again, at the same time.
		l.time = time
		if err := l.Observe(inference.Reading{Time: time, State: state, Control: l.applied}); err != nil {
			return nil, input.Errorf("robot.uncertain", "%w", err)
		}
	}
	l.Draw(l.members)
	l.Likeliest(l.likely)
	var err error
	for k, param := range l.params {
		err = cmp.Or(err, param.Set(l.likely[k:k+1]...))
	}
	copy(l.state, state)
	for i, noise := range l.robot.SensorNoise {
		if noise > 0 {
			l.state[i] = l.State()[i]
		}
	}
	return l.state, err
}

// apply notes the controls that act until the next state.
func (l *learner) apply(controls []float64) {
	if l != nil {
		copy(l.applied, controls)
	}
}

// estimates are by name. The next call overwrites them.
func (l *learner) estimates() map[string]result.Estimate {
	if l == nil {
		return nil
	}
	for k, estimate := range l.Estimates() {
		l.answered[l.names[k]] = estimate
	}
	return l.answered
}

// outcomes are the states that a plan leads to from a time, for each of some likely parameters.
func (l *learner) outcomes(plan planners.Trajectory, time float64) (paths []planners.Trajectory, err error) {
	const count = 16
	if l == nil {
		return nil, nil
	}
	if l.spread == nil {
		l.spread, err = autodiff.NewRollout(autodiff.RolloutConfig{
			Dynamics: l.robot.noiseless(l.dt), Horizon: len(plan.Controls), Particles: 1, Samples: count, Parameters: l.params, Options: l.helperOptions(),
		})
		if err != nil {
			return nil, err
		}
	}
	drawn, states := numbers.Matrix(len(l.params), count), make([]float64, count*len(plan.States)*len(l.state))
	l.Draw(drawn)
	l.spread.Time = time
	in := autodiff.RolloutInputs{Particles: slices.Concat(plan.Controls...), Start: plan.States[0], Parameters: drawn}
	err = cmp.Or(l.spread.Forward(nil, in), l.spread.Trace(autodiff.Trace{States: states}))
	for path := range slices.Chunk(states, len(states)/count) {
		paths = append(paths, planners.Trajectory{States: numbers.Rows(path, len(l.state))})
	}
	return paths, err
}
