package planners

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners/internal/shooting"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// aimer finds where a problem wants its last state to be, whatever the dynamics allow. First particles head there.
type aimer struct {
	states  int
	equal   []bool
	program *autodiff.Program
	in, out []float64
}

// outlook is the terminal cost, or else the running one, and the last state's constraints, with their derivatives.
type outlook struct {
	cost             float64
	slope, curvature []float64
	values, normals  []float64
}

func newAimer(m *shooting.Model, states int, options autodiff.Options) (*aimer, error) {
	g := graph.New()
	state, control := g.Inputs("x", m.States), g.Inputs("u", m.Controls)
	end := g.Apply(m.End, slices.Concat(control, state))
	cost := end[0]
	if !reading(m.End, m.Controls, m.Controls+states)[0] {
		cost = g.Apply(m.Step, slices.Concat(graph.Consts(float64(m.Horizon-1)), control, state, control))[m.States]
	}
	d := g.Derivatives(state[:states])
	outputs := slices.Concat(graph.Vec{cost}, d.Jacobian(graph.Vec{cost})[0], slices.Concat(d.Hessian(cost)...), end[1:], slices.Concat(d.Jacobian(end[1:])...))
	f, err := g.Function(slices.Concat(state, control), outputs)
	if err != nil {
		return nil, err
	}
	a := &aimer{states: states, equal: m.Equal[len(m.Equal)-len(end)+1:], in: make([]float64, f.Inputs), out: make([]float64, len(outputs))}
	a.program, err = autodiff.Compile(f, options)
	return a, err
}

func (a *aimer) look(state []float64) outlook {
	copy(a.in, state)
	if a.program.Eval(rows(a.out, 1), rows(a.in, 1)) != nil {
		a.out[0] = math.NaN()
	}
	out, n := slices.Clone(a.out), a.states
	rest := out[1+n+n*n:]
	return outlook{out[0], out[1 : 1+n], out[1+n : 1+n+n*n], rest[:len(a.equal)], rest[len(a.equal):]}
}

// aim goes from a step of a particle down to the least cost, and then onto the constraints. States about which
// they say nothing stay as they are.
func (a *aimer) aim(step []float64) []float64 {
	copy(a.in, step)
	state := a.descend(slices.Clone(step[:a.states]), func(o outlook) (float64, []float64) { return o.cost, a.towardsLeastCost(o) })
	return a.descend(state, a.towardsConstraints)
}

// descend takes the steps that a rule proposes, shortened until they lower its measure.
func (a *aimer) descend(state []float64, rule func(outlook) (measure float64, step []float64)) []float64 {
	const mostTrials, shortest = 20, 0.01
	measure, step := rule(a.look(state))
	for trial, length := 0, 1.0; trial < mostTrials && step != nil && length > shortest; trial++ {
		moved := floats.AddScaledTo(make([]float64, len(state)), state, length, step)
		lower, next := rule(a.look(moved))
		if !(lower < measure) {
			length /= 4
			continue
		}
		if floats.Norm(next, 2) < 1e-6*floats.Norm(step, 2) {
			next = nil
		}
		state, measure, step, length = moved, lower, next, 1
	}
	return state
}

// towardsLeastCost is Newton's step, but downhill where the curvature is negative, and none where there is none.
func (a *aimer) towardsLeastCost(o outlook) []float64 {
	n, units := a.states, make([]float64, a.states)
	for i := range units {
		units[i] = finiteOrZero(1 / math.Sqrt(math.Abs(o.curvature[i*n+i])))
	}
	for i, row := range rows(o.curvature, n) {
		floats.Scale(units[i], floats.MulTo(row, row, units))
	}
	var eigen mat.EigenSym
	if !allFinite(o.slope) || !allFinite(o.curvature) || !eigen.Factorize(mat.NewSymDense(n, o.curvature), true) {
		return nil
	}
	floats.Mul(o.slope, units)
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	step := make([]float64, n)
	for i, value := range eigen.Values(nil) {
		if vector := mat.Col(nil, i, &vectors); math.Abs(value) > 1e-6 {
			length := -floats.Dot(vector, o.slope) / math.Abs(value)
			if value < 0 { // On a summit, as for a hanging pendulum, the slope is no guide.
				length = math.Copysign(max(math.Abs(length), math.Sqrt(math.Abs(o.cost/value))), length)
			}
			floats.AddScaled(step, length, vector)
		}
	}
	return floats.MulTo(step, step, units)
}

// towardsConstraints is the shortest step that would meet them all, were they linear.
func (a *aimer) towardsConstraints(o outlook) (distance float64, step []float64) {
	var normals, misses []float64
	for i, normal := range rows(o.normals, a.states) {
		if length := floats.Norm(normal, 2); excess(o.values[i], a.equal[i]) > 0 && !notFinite(o.values[i]/length) && !notFinite(length) {
			normals, misses = append(normals, floats.ScaleTo(normal, 1/length, normal)...), append(misses, -o.values[i]/length)
		}
	}
	var svd mat.SVD
	if misses == nil || !svd.Factorize(mat.NewDense(len(misses), a.states, normals), mat.SVDThin) {
		return 0, nil
	}
	solution := mat.NewVecDense(a.states, nil)
	svd.SolveVecTo(solution, mat.NewVecDense(len(misses), misses), svd.Rank(1e-6))
	return floats.Norm(misses, 2), solution.RawVector().Data
}
