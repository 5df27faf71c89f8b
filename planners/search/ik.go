package search

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// IK solves inverse kinematics by damped least squares. It belongs to one goroutine at a time.
type IK struct {
	units   []float64
	program *autodiff.Program

	// The last sample is the posture, and each other has one joint nudged.
	postures, misses [][]float64
}

// NewIK compiles a miss, whose values are all 0 at a solution and about 1 far from one.
// The units are changes of each joint that matter about equally.
func NewIK(miss func(g *graph.Graph, q graph.Vec) graph.Vec, units []float64) (*IK, error) {
	g, n := graph.New(), len(units)
	q := g.Inputs("q", n)
	f, err := g.Function(q, miss(g, q))
	if err != nil {
		return nil, err
	}
	ik := &IK{units: units, postures: rows(n, n+1), misses: rows(len(f.Outputs), n+1)}
	ik.program, err = autodiff.Compile(f, autodiff.Options{Workers: 1})
	return ik, err
}

// Solve returns the posture that it reaches from q, within some limits. That may be no solution, so the caller must check it.
func (ik *IK) Solve(q []float64, limits [][2]float64) []float64 {
	const nudge, iterations = 1e-7, 60
	q = slices.Clone(q)
	n, rows := len(q), len(ik.misses)
	for range iterations {
		for j, row := range ik.postures {
			copy(row, slices.Repeat(q[j:j+1], n+1))
			row[j] += nudge * ik.units[j]
		}
		if ik.program.Eval(ik.misses, ik.postures) != nil {
			break
		}
		jacobian, residual := mat.NewDense(rows+n, n, nil), mat.NewVecDense(rows+n, nil)
		for i, row := range ik.misses {
			residual.SetVec(i, row[n])
			for j := range n {
				jacobian.Set(i, j, (row[j]-row[n])/nudge)
			}
		}
		size := residual.Norm(2)
		for j := range n {
			jacobian.Set(rows+j, j, 0.3*size+1e-3)
		}
		var step mat.VecDense
		if size < 1e-7 || step.SolveVec(jacobian, residual) != nil {
			break
		}
		floats.Mul(step.RawVector().Data, ik.units)
		q = Inside(floats.SubTo(q, q, step.RawVector().Data), limits)
	}
	return Inside(q, limits)
}

// Inside returns the nearest point that is a hair within limits, so that rounding along a plan cannot take it out.
func Inside(point []float64, limits [][2]float64) []float64 {
	point = slices.Clone(point)
	for j, pair := range limits {
		hair := 1e-9 * (pair[1] - pair[0])
		if math.IsInf(hair, 1) {
			hair = 1e-9
		}
		point[j] = min(max(point[j], pair[0]+hair), pair[1]-hair)
	}
	return point
}
