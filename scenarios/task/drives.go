package task

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/planners/search"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// drives are all that limits an arm's motion.
type drives struct {
	search.Pace
	robot    *robot
	torques  func(q, velocities, accelerations graph.Vec) graph.Vec
	compiled *torqueProgram // of those; nil unless the arm has inertias
}

// rampTime is how long a joint takes to reach its top speed, in seconds, if it has no rate limit.
const rampTime = 0.2

// newDrives returns nil for a robot that is no arm. A control with no limit gets its usual size.
// If its torques are only wanted in batches, they are not worth making machine code for.
func newDrives(s *stage, r *robot, sizes []float64, batches bool) (d *drives, err error) {
	model, isArm := r.Model.(robots.Manipulator)
	if !isArm {
		return nil, nil
	}
	chain, limits := model.Chain()
	d = &drives{robot: r, Pace: search.Pace{Dt: s.dt, Jerks: limits.Jerks, Efforts: limits.Efforts}}
	d.torques = func(q, velocities, accelerations graph.Vec) graph.Vec {
		return chain.Torques(q, velocities, accelerations, limits.Gravity)
	}
	orElse := func(limit, otherwise float64) float64 {
		if math.IsInf(limit, 0) {
			return math.Copysign(otherwise, limit)
		}
		return limit
	}
	for j, speeds := range r.ControlLimits {
		speeds = [2]float64{orElse(speeds[0], sizes[j]), orElse(speeds[1], sizes[j])}
		usual := cmp.Or(max(-speeds[0], speeds[1]), 1) / rampTime
		d.Speeds, d.Rises, d.Falls = append(d.Speeds, speeds), append(d.Rises, usual), append(d.Falls, usual)
		if r.rises != nil { // One that is infinite allows the whole range in a step.
			d.Rises[j], d.Falls[j] = orElse(r.rises[j], 2*usual*rampTime/s.dt), orElse(r.falls[j], 2*usual*rampTime/s.dt)
		}
	}
	if d.Efforts == nil {
		return d, nil
	}
	if batches {
		d.compiled, err = d.sharedProgram(chain, limits.Gravity)
	} else {
		d.compiled, err = d.newProgram(s.helperOptions())
	}
	d.Torques = d.evaluate
	return d, err
}

// stateRates makes the usual rates the limits of an arm that has none.
func (d *drives) stateRates(spec *Spec) {
	if d.robot.rises == nil {
		d.robot.rises, d.robot.falls, spec.Robot.RateLimits = d.Rises, d.Falls, numbers.Rows(slices.Clone(d.Rises), 1)
	}
}

// bendTime is about how long the limits on jerk make the slowest joint take to reach its top speed.
func (d *drives) bendTime() (seconds float64) {
	for j, jerk := range d.Jerks {
		seconds = max(seconds, 2*math.Sqrt(max(-d.Speeds[j][0], d.Speeds[j][1])/jerk))
	}
	return seconds
}

// paceOf is for a path, whose steps may be stretched.
func (d *drives) paceOf(path planners.Trajectory) search.Pace {
	pace := d.Pace
	pace.Dt = cmp.Or(path.Dt, d.Dt)
	return pace
}

// breaches lists the limits on jerk and effort that a path breaks. Every planner keeps those on speed and its rate.
func (d *drives) breaches(path planners.Trajectory) (all []result.Breach) {
	if d == nil || d.Jerks == nil && d.Efforts == nil {
		return nil
	}
	strains := d.paceOf(path).Strains(path.States, path.Controls)
	for i, s := range []search.Strain{strains.Jerk, strains.Effort} {
		if s.Excess > planners.ConstraintTolerance || math.IsNaN(s.Excess) {
			all = append(all, breach(fmt.Sprintf("robot.%s_limits[%d]", []string{"jerk", "effort"}[i], s.Joint), s.Step, cmp.Or(max(0, s.Excess), math.Inf(1))))
		}
	}
	return all
}

// effortConstraint is the exact check of [search.Pace.Moments], for the Newton step, with a little to spare.
func (d *drives) effortConstraint() planners.Constraint {
	const share = 0.99
	return planners.Constraint{Name: "robot.effort_limits", Approximate: true, Scale: 1, Running: func(s graph.Step) (excesses graph.Vec) {
		dt := s.Seconds(d.Dt)
		rates := s.Control.Sub(s.Previous).Scale(graph.Const(1).Div(dt))
		for _, torques := range []graph.Vec{d.torques(s.State.Sub(s.Previous.Scale(dt)), s.Previous, rates), d.torques(s.State.Add(s.Control.Scale(dt)), s.Control, rates)} {
			for j, torque := range torques {
				if !math.IsInf(d.Efforts[j], 1) {
					excesses = append(excesses, torque.Mul(1/d.Efforts[j]).Square().Sub(share*share))
				}
			}
		}
		return excesses
	}}
}

// jerkBinds reports whether the rate limits leave room to break a limit on jerk.
func (d *drives) jerkBinds() bool {
	for j, jerk := range d.Jerks {
		if d.robot.rises == nil && !math.IsInf(jerk, 1) || d.robot.rises != nil && d.robot.rises[j]+d.robot.falls[j] > jerk*d.Dt {
			return true
		}
	}
	return false
}

// withJerkLimits adds the control before the previous one to a problem's states, and a constraint on the three.
func (d *drives) withJerkLimits(p planners.Problem) planners.Problem {
	const share = 0.99
	n := p.Dynamics.States
	p = seenThrough(p, func(s graph.Step) graph.Step {
		s.State, s.Next = s.State[:n:n], slices.Clip(s.Next[:min(n, len(s.Next))])
		return s
	})
	next := p.Dynamics.Next
	p.Dynamics.States, p.Dynamics.Next = 2*n, func(s graph.Step) graph.Vec { return slices.Concat(next(s), s.Previous) }
	excesses := func(s graph.Step, control graph.Vec) (all graph.Vec) {
		for j, bend := range control.Sub(s.Previous.Scale(2)).Add(s.State[n:]) {
			if used := bend.Div(s.Seconds(d.Dt).Square().Mul(d.Jerks[j])); !math.IsInf(d.Jerks[j], 1) {
				all = append(all, used.Sub(share), used.Neg().Sub(share))
			}
		}
		return all
	}
	p.Constraints = append(p.Constraints, planners.Constraint{
		Name: "robot.jerk_limits", Approximate: true, Scale: 1,
		Running: func(s graph.Step) graph.Vec { return excesses(s, s.Control) }, Terminal: func(s graph.Step) graph.Vec { return excesses(s, s.Previous) },
	})
	return p
}

// approach writes the control that comes nearest to an aim after two others, without passing it, within the limits on
// rate and jerk. The control may be the aim.
func (d *drives) approach(control, aim, last, earlier []float64) {
	for j := range control {
		way := aim[j] - last[j]
		change := way
		if d.Jerks != nil && !math.IsInf(d.Jerks[j], 1) { // Each later change is less by a bend, and together they make the way.
			bend, before := 0.999*d.Jerks[j]*d.Dt*d.Dt, last[j]-earlier[j]
			gentle := func(way float64) float64 {
				later := math.Floor((math.Sqrt(1+8*math.Abs(way)/bend) - 1) / 2)
				return way/(later+1) + math.Copysign(bend*later/2, way)
			}
			if aim[j] == 0 || math.Abs(way-before) > bend { // Another aim may itself be moving on.
				change = gentle(way)
			}
			change = min(max(change, gentle(d.Speeds[j][0]-last[j])), gentle(d.Speeds[j][1]-last[j]))
			change = min(max(change, before-bend), before+bend)
		}
		if change = min(max(change, -d.Falls[j]*d.Dt), d.Rises[j]*d.Dt); change == way {
			control[j] = aim[j]
		} else {
			control[j] = last[j] + change
		}
	}
}
