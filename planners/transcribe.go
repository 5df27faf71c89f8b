package planners

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners/internal/shooting"
)

// withLimitConstraints adds a constraint for each side of each control's limits and rate limit. The box QP keeps
// the limits exactly, but a step that feels them coming is cut short far less often.
func (p Problem) withLimitConstraints() Problem {
	p.Constraints = slices.Clip(p.Constraints)
	for k, limits := range p.Limits {
		if limits[0] == limits[1] {
			continue
		}
		p.Constraints = append(p.Constraints, Constraint{Name: "control limit", Approximate: true, Running: func(s graph.Step) (beyond graph.Vec) {
			if !math.IsInf(limits[0], 0) {
				beyond = append(beyond, graph.Const(limits[0]).Sub(s.Control[k]))
			}
			if !math.IsInf(limits[1], 0) {
				beyond = append(beyond, s.Control[k].Sub(limits[1]))
			}
			return beyond
		}})
	}
	for k := range p.RateLimits {
		fall, rise := p.rates(k)
		p.Constraints = append(p.Constraints, Constraint{Name: "rate limit", Approximate: true, Running: func(s graph.Step) (beyond graph.Vec) {
			change := s.Control[k].Sub(s.Previous[k])
			if !math.IsInf(rise, 1) {
				beyond = append(beyond, change.Sub(s.Seconds(rise*p.Dynamics.Dt)))
			}
			if !math.IsInf(fall, 1) {
				beyond = append(beyond, change.Neg().Sub(s.Seconds(fall*p.Dynamics.Dt)))
			}
			return beyond
		}})
	}
	return p
}

// transcribe states the problem for the solver. A free duration becomes a last state, the stretch of the steps.
// The clock, unless it is nil, is the time of the first step.
func (p Problem) transcribe(rows constraintRows, horizon int, duration [2]float64, clock *graph.Param) (m *shooting.Model, err error) {
	defer p.catch(&err)
	d := p.Dynamics
	m = &shooting.Model{States: d.States, Controls: d.Controls, Horizon: horizon, Limits: p.Limits, Rest: p.rest()}
	if m.Limits == nil {
		m.Limits = slices.Repeat([][2]float64{{math.Inf(-1), math.Inf(1)}}, d.Controls)
	}
	for _, c := range rows.of {
		m.Equal = append(m.Equal, c.Equal)
	}
	g := graph.New()
	index, end := g.Input("index"), graph.Step{Graph: g, Previous: g.Inputs("previous", d.Controls), State: g.Inputs("x", d.States)}
	var stretch graph.Vec
	if duration != [2]float64{} {
		nominal := float64(horizon) * d.Dt
		stretch = g.Inputs("stretch", 1)
		end.Stretch, m.Free, m.States = stretch[0], &[2]float64{duration[0]/nominal - 1, duration[1]/nominal - 1}, d.States+1
	}
	step := end
	step.Time, end.Time = index.Mul(end.Seconds(d.Dt)), end.Seconds(d.Dt).Mul(horizon)
	if clock != nil {
		step.Time, end.Time = step.Time.Add(g.Param(clock)[0]), end.Time.Add(g.Param(clock)[0])
	}
	step.Control, step.Noise = g.Inputs("u", d.Controls), make(graph.Vec, d.Noise)
	if step.Next = d.Next(step.Clone()); len(step.Next) != d.States {
		return nil, fmt.Errorf("the dynamics give %d values for %d states", len(step.Next), d.States)
	}
	running := g.Apply(rows.running, stepInputs(step))
	for i := range running { // Nothing can change these at the start, which may be on their bound.
		if !rows.steered[i] && (!rows.timed[i] || m.Free == nil) {
			running[i] = graph.Select(index, running[i], map[bool]float64{true: 0, false: math.Inf(-1)}[m.Equal[i]])
		}
	}

	known := slices.Concat(end.Previous, end.State, stretch)
	inputs := slices.Concat(graph.Vec{index}, known, step.Control)
	if m.Step, err = g.Function(inputs, slices.Concat(step.Next, stretch, graph.Vec{p.Cost.Running(step.Clone()).Sum()}, running)); err != nil {
		return nil, err
	}
	if m.Free != nil && !slices.Contains(reading(m.Step, len(known), len(known)+1)[:d.States], true) {
		return nil, errors.New("the duration cannot be free, since the dynamics do not take their time step from graph.Step.Seconds")
	}
	if m.End, err = g.Function(known, append(graph.Vec{p.Cost.Terminal(end.Clone()).Sum()}, g.Apply(rows.terminal, stepInputs(end))...)); err != nil {
		return nil, err
	}
	m.Clamp, err = g.Function(inputs, p.clamped(step.Control, step))
	return m, err
}
