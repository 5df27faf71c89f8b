package task

import (
	"cmp"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// stability tells whether a robot's integrator can follow its equations.
type stability struct {
	robot    *robot
	jacobian *function // of the derivative, by the state; nil if there is none to be had
	size     float64   // of the largest state that the problem speaks of, and at least 1
}

func newStability(r *robot, s *stage) *stability {
	st := &stability{robot: r, size: max(1, floats.Norm(s.start, math.Inf(1)))}
	if s.goal.hasTarget() {
		st.size = max(st.size, floats.Norm(s.goal.target.Values(), math.Inf(1)))
	}
	if r.ode == nil || !r.isPlain() {
		return st
	}
	g := graph.New()
	step := graph.Step{Graph: g, State: g.Inputs("x", len(r.States)), Control: g.Inputs("u", len(r.Controls))}
	step.Previous = step.Control
	rows := g.Derivatives(step.State).Jacobian(r.ode.Derivative(step))
	if f, err := newFunction(g, slices.Concat(step.State, step.Control), slices.Concat(rows...), portable); err == nil {
		st.jacobian = f
	}
	return st
}

// modes returns the eigenvalues of the equations near a state, or nil.
func (st *stability) modes(state, control []float64) []complex128 {
	if st.jacobian == nil {
		return nil
	}
	var eigen mat.Eigen
	values := st.jacobian.at(state, control)
	if !numbers.Finite(values...) || !eigen.Factorize(mat.NewDense(len(state), len(state), values), mat.EigenNone) {
		return nil
	}
	return eigen.Values(nil)
}

// isUnstable reports whether an integrator makes a mode grow much faster than the equations do: by a fifth in one
// step, or a thousandfold in all of them. Euler's steps always make an undamped swing grow a little.
func isUnstable(modes []complex128, integrator string, dt float64, steps int) bool {
	return slices.ContainsFunc(modes, func(mode complex128) bool {
		z := mode * complex(dt, 0)
		stepped := 1 + z
		if integrator == "rk4" {
			stepped += z * z * (0.5 + z*(1.0/6+z/24))
		}
		growth, truth := cmplx.Abs(stepped), math.Exp(real(z))
		excess := growth / max(1, truth)
		return excess > 1 && (growth > 1.2*truth || math.Pow(excess, float64(steps)) > 1000)
	})
}

// check explains an unstable step at a state, and says what would mend it.
func (st *stability) check(state, control []float64, dt float64, steps int) error {
	modes, integrator := st.modes(state, control), st.robot.Integrator
	if !isUnstable(modes, integrator, dt, steps) {
		return nil
	}
	shorter, seconds := dt, dt*float64(steps)
	for range 200 {
		if isUnstable(modes, integrator, shorter, int(min(seconds/shorter, 1e15))) {
			shorter *= 0.9
		}
	}
	advice := fmt.Sprintf("use a dt of %.1g or less", shorter/1.5)
	if !isUnstable(modes, "rk4", dt, steps) {
		advice += fmt.Sprintf(", or %s.integrator: rk4", st.robot.field)
	}
	fastest := slices.MaxFunc(modes, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(a), cmplx.Abs(b)) })
	return input.Errorf("dt", "a step of %.3g s is unstable for the integrator %s, since the %s has a time constant of %.3g s; %s",
		dt, integrator, st.robot.field, 1/cmplx.Abs(fastest), advice)
}

// CheckStep reports a time step at which the integrator is unstable, at the start or the goal.
// It cannot tell for a free duration, or for a model that has no derivative with a gradient.
func (t *Task) CheckStep() error {
	if t.spec.Duration != nil {
		return nil
	}
	states, checks := [][]float64{t.stage.start}, []*stability{t.judge.stability}
	if g := t.stage.goal; g != nil && g.State != nil {
		states = append(states, g.State)
	}
	if t.judge.plant != t.stage.robot {
		checks = slices.Insert(checks, 0, newStability(t.stage.robot, t.stage))
	}
	for _, st := range checks {
		for _, state := range states {
			if err := st.check(state, st.robot.firstGuess(), t.spec.Dt, t.spec.Planner.Horizon); err != nil {
				return err
			}
		}
	}
	return nil
}
