package scenarios

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// jointRanges are the limits of the joints. One with none gets half a turn beyond the start and the goal.
func (t *Task) jointRanges() [][2]float64 {
	ranges := slices.Clone(t.robot.StateLimits)
	for j, limits := range ranges {
		ends := []float64{t.file.Start[j]}
		if t.goal.State != nil {
			ends = append(ends, t.goal.State[j])
		}
		if math.IsInf(limits[1]-limits[0], 0) {
			ranges[j] = [2]float64{max(limits[0], slices.Min(ends)-math.Pi), min(limits[1], slices.Max(ends)+math.Pi)}
		}
	}
	return ranges
}

// inside keeps a posture a hair within its ranges, so that rounding along a plan cannot take it out.
func inside(q []float64, ranges [][2]float64) []float64 {
	q = slices.Clone(q)
	for j, limits := range ranges {
		hair := 1e-9 * (limits[1] - limits[0])
		q[j] = min(max(q[j], limits[0]+hair), limits[1]-hair)
	}
	return q
}

// goalPostures returns collision-free postures that meet the goal, the nearest to the start first.
func (t *Task) goalPostures(rng *rand.Rand) (postures [][]float64, err error) {
	const attempts, wanted = 400, 8
	ranges := t.jointRanges()
	if t.goal.State != nil {
		return [][]float64{inside(t.goal.State, ranges)}, nil
	}
	solve, err := t.inverseKinematics(ranges)
	if err != nil {
		return nil, err
	}
	q, reachable := slices.Clone(t.file.Start), false
	for attempt := 0; attempt < attempts && len(postures) < wanted; attempt++ {
		if q = solve(q); t.goal.holds(q, 0, 0) {
			if reachable = true; t.world.workspace.ClearanceAt(q) > 0 {
				postures = append(postures, slices.Clone(q))
			}
		}
		for j, limits := range ranges {
			q[j] = limits[0] + rng.Float64()*(limits[1]-limits[0])
		}
	}
	switch {
	case !reachable:
		return nil, t.doc.Errorf("goal", "the goal is out of the tip's reach: %d tries of inverse kinematics found no posture", attempts)
	case postures == nil:
		return nil, t.doc.Errorf("goal", "the goal is inside an obstacle or too near one: every posture found for it collides")
	}
	far := func(q []float64) float64 { return floats.Distance(q, t.file.Start, 2) }
	slices.SortStableFunc(postures, func(a, b []float64) int { return cmp.Compare(far(a), far(b)) })
	limit := 1.5 * far(postures[0]) // A far one may be easy to reach, but by a needlessly long way.
	return slices.DeleteFunc(postures, func(q []float64) bool { return far(q) > limit }), nil
}

// inverseKinematics returns a function that moves a posture towards the goal, by damped least squares.
func (t *Task) inverseKinematics(ranges [][2]float64) (func(q []float64) []float64, error) {
	const nudge, iterations = 1e-7, 60
	g, n := graph.New(), len(ranges)
	joints := g.Inputs("q", n)
	miss, length := t.tipMiss(g, joints), t.armLength()
	units := t.jointUnits(length)
	program, err := compileFunction(g, joints, slices.Concat(miss[:3].Scale(1/length), miss[3:].Scale(0.25)), autodiff.Options{Workers: 1})
	postures, misses := matrix(n, n+1), matrix(len(miss), n+1) // The last sample is the posture, and each other has one joint nudged.
	return func(q []float64) []float64 {
		for range iterations {
			for j, row := range postures {
				copy(row, slices.Repeat(q[j:j+1], n+1))
				row[j] += nudge * units[j]
			}
			if program.Eval(misses, postures) != nil {
				break
			}
			jacobian, residual := mat.NewDense(len(miss)+n, n, nil), mat.NewVecDense(len(miss)+n, nil)
			for i, row := range misses {
				residual.SetVec(i, row[n])
				for j := range n {
					jacobian.Set(i, j, (row[j]-row[n])/nudge)
				}
			}
			size := residual.Norm(2)
			for j := range n {
				jacobian.Set(len(miss)+j, j, 0.3*size+1e-3)
			}
			var step mat.VecDense
			if size < 1e-7 || step.SolveVec(jacobian, residual) != nil {
				break
			}
			floats.Mul(step.RawVector().Data, units)
			q = inside(floats.SubTo(q, q, step.RawVector().Data), ranges)
		}
		return inside(q, ranges)
	}, err
}

// jointUnits are changes of each joint that move the arm about equally: a radian, or the arm's length.
func (t *Task) jointUnits(length float64) []float64 {
	units := slices.Repeat([]float64{1}, len(t.robot.arm.Joints))
	for j, joint := range t.robot.arm.Joints {
		if joint.Prismatic {
			units[j] = length
		}
	}
	return units
}

// armLength is about how far the arm reaches: the sum of the distances between its joints, and on to the tip,
// or the longest stroke of a joint that slides.
func (t *Task) armLength() float64 {
	a, q := t.robot.arm, graph.Consts(t.file.Start...)
	frames := a.Frames(q)
	lengths := make([]float64, len(frames))
	for i := 1; i < len(frames); i++ {
		parent := a.Bodies[i].Parent
		lengths[i] = lengths[parent] + floats.Norm(frames[i].Position.Sub(frames[parent].Position).Values(), 2)
	}
	var stroke float64
	for _, joint := range a.Joints {
		if joint.Prismatic {
			stroke = max(stroke, joint.Upper-joint.Lower)
		}
	}
	return cmp.Or(max(stroke, slices.Max(lengths), floats.Norm(a.Tip(q).Position.Values(), 2)), 1)
}
