package task

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/planners/inference"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/motion"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// Fit infers a robot's uncertain parameters from the log in a file. The spec needs no start, goal or cost.
// Every error is the context's, or an [*InputError]. For readings that are in memory, use package [inference].
func Fit(ctx context.Context, spec Spec, path string, seed uint64) (*result.Fit, error) {
	f, err := fit(ctx, spec, path, seed)
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	if err != nil {
		return nil, asInputError(err)
	}
	return f, nil
}

func fit(ctx context.Context, spec Spec, path string, seed uint64) (*result.Fit, error) {
	if err := cmp.Or(spec.Options.Validate(), input.Validate(spec)); err != nil {
		return nil, err
	}
	s, err := newRobotStage(&spec)
	if err != nil {
		return nil, err
	}
	r := s.robot
	if len(r.Uncertain) == 0 {
		return nil, input.Errorf("robot.uncertain", "it is missing: give a range for each parameter to fit, as in {mass: [0.5, 3]}")
	}
	s.start = numbers.Or(spec.Start, numbers.Or(r.home, make([]float64, len(r.States))))
	if err := checkLength("start", len(s.start), r.States); err != nil {
		return nil, err
	}
	spec.Start = s.start
	if s.space, err = newSpace(&spec, s, false); err != nil {
		return nil, err
	}
	log, err := motion.Read(path, names(r.States), names(r.Controls))
	if err != nil {
		return nil, err
	}
	if err := s.timeLog(log, path); err != nil {
		return nil, err
	}
	estimator, err := s.newEstimator(inference.Settings{Particles: max(64, 8*len(r.Uncertain)), Options: spec.Options})
	if err != nil {
		return nil, err
	}
	readings := r.readings(log)
	if err := cmp.Or(estimator.Reset(seed), estimator.Fit(ctx, readings)); err != nil {
		return nil, &InputError{File: path, Cause: err}
	}
	f := s.describeFit(estimator, log)
	f.Scenario = spec.Name
	return f, s.predictLog(f, readings)
}

// timeLog gives a log or a scenario the times that it lacks, and refuses ones that do not fit each other.
func (s *stage) timeLog(log *motion.Log, path string) error {
	if log.Times == nil {
		if s.dt == 0 {
			return &InputError{File: path, Cause: errors.New("it has no column t, and the scenario has no dt")}
		}
		log.Times = floats.Span(make([]float64, len(log.Lines)), 0, s.dt*float64(len(log.Lines)-1))
	}
	gaps := floats.SubTo(make([]float64, len(log.Times)-1), log.Times[1:], log.Times[:len(log.Times)-1])
	slices.Sort(gaps)
	usual := gaps[len(gaps)/2]
	if s.dt = cmp.Or(s.dt, usual); usual > 100*s.dt {
		return &InputError{File: path, Cause: fmt.Errorf("its rows are %.3g s apart, and dt is %v s; if its times are not seconds, say so in the header, as in t (ms)", usual, s.dt)}
	}
	return s.robot.checkStep(s.dt)
}

// readings gives each row the mean controls that the robot had since the last, after its limits, its delay and its lag.
func (r *robot) readings(log *motion.Log) []inference.Reading {
	rows, times := len(log.Times), log.Times
	states, controls := numbers.Matrix(rows, len(r.States)), numbers.Matrix(rows, len(r.Controls))
	readings, command, next := make([]inference.Reading, rows), r.rest(), 0
	motors := newActuators(0, r.Lag, 1, command)
	for i, time := range times {
		for j, column := range log.States {
			if states[i][j] = math.NaN(); column != nil {
				states[i][j] = column[i]
			}
		}
		for now := times[max(0, i-1)]; now < time; {
			for ; times[next]+r.Delay <= now; next++ {
				for k, column := range log.Controls {
					if command[k] = column[next]; r.ControlLimits != nil {
						command[k] = min(max(command[k], r.ControlLimits[k][0]), r.ControlLimits[k][1])
					}
				}
			}
			until := min(time, times[next]+r.Delay)
			motors.follow(motors.actual, command, until-now, controls[i], (until-now)/(time-times[i-1]))
			now = until
		}
		readings[i] = inference.Reading{Time: time, State: states[i], Control: controls[i]}
	}
	return readings
}

func (s *stage) describeFit(e *inference.Estimator, log *motion.Log) *result.Fit {
	const members, narrow = 64, 0.05
	r, unknowns := s.robot, s.robot.uncertainNames()
	f := &result.Fit{Version: result.Version, Rows: len(log.Times), Estimates: map[string]result.Estimate{}, Values: map[string]float64{}}
	drawn, values, means := numbers.Matrix(len(unknowns), members), make([]float64, len(unknowns)), []float64{}
	e.Draw(drawn)
	e.Likeliest(values)
	for k, estimate := range e.Estimates() {
		name := unknowns[k]
		limits := r.Uncertain[name]
		width := limits[1] - limits[0]
		f.Estimates[name], f.Posterior = estimate, append(f.Posterior, result.Marginal{Name: name, Range: limits, Members: drawn[k]})
		switch {
		case estimate.Std > 4*narrow*width:
			f.Warnings = append(f.Warnings, fmt.Sprintf("the log says little of %s, or cannot tell it from another parameter", name))
		case min(estimate.Mean-limits[0], limits[1]-estimate.Mean) < min(3*estimate.Std+1e-4*width, narrow*width):
			f.Warnings = append(f.Warnings, fmt.Sprintf("%s is at an end of its range, and may lie beyond; widen robot.uncertain.%[1]s", name))
		}
		if estimate.Std < narrow*width {
			means = append(means, estimate.Mean)
		}
	}
	if len(means) == len(values) {
		values = means
	}
	for k, name := range unknowns {
		f.Values[name] = values[k]
	}
	var unmeasured []string
	for j, q := range r.States {
		state := result.FitState{Name: q.Name, Unit: q.Unit, Measured: log.States[j] != nil}
		state.ProcessNoise, state.SensorNoise = e.Noise(j)
		if f.States = append(f.States, state); !state.Measured {
			unmeasured = append(unmeasured, q.Name)
		}
	}
	if unmeasured != nil && log.Unused != nil {
		f.Warnings = append(f.Warnings, fmt.Sprintf("the log has no column for %s, and its columns %.200s are not used", strings.Join(unmeasured, ", "), strings.Join(log.Unused, ", ")))
	}
	return f
}

// predictLog adds the first rows to a fit, and what the model predicts of them.
func (s *stage) predictLog(f *result.Fit, readings []inference.Reading) error {
	const shown = 16*result.FitStride + 1
	readings = readings[:min(len(readings), shown)]
	simulator, err := newSimulator(s)
	if err != nil {
		return err
	}
	predict := func() (path [][]float64) {
		now, ideal := forecast{state: slices.Clone(s.start), actual: s.robot.rest()}, newActuators(0, 0, s.dt, s.robot.rest())
		for i, r := range readings {
			steps := min(64, math.Ceil((r.Time-now.time)/(2*s.dt)))
			for seconds := (r.Time - now.time) / steps; i > 0 && steps > 0; steps-- {
				simulator.advance(&now, ideal, r.Control, seconds)
			}
			now.time, path = r.Time, append(path, slices.Clone(now.state))
			for j, x := range r.State {
				if i%result.FitStride == 0 && !math.IsNaN(x) {
					now.state[j] = x
				}
			}
		}
		return path
	}
	stated := predict()
	for name, value := range f.Values {
		err = cmp.Or(err, s.robot.parameters[name].Set(value))
	}
	for i, fitted := range predict() {
		f.Times = append(f.Times, readings[i].Time)
		for j := range f.States {
			state := &f.States[j]
			state.Logged, state.Fitted, state.Stated = append(state.Logged, readings[i].State[j]), append(state.Fitted, fitted[j]), append(state.Stated, stated[i][j])
		}
	}
	return cmp.Or(err, s.robot.useStatedParameters())
}
