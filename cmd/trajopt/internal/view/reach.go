package view

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// movedTo returns a state near the given one whose place is as near a target as the limits allow. For an arm that is inverse
// kinematics, by damped least squares. A place that is just some of the states gets there at once.
func (s *stage) movedTo(state, target []float64) []float64 {
	const rounds, nudge, longestMove = 30, 1e-6, 0.3
	state = slices.Clone(state)
	for range rounds {
		here := slices.Clone(s.place(state))
		miss, slopes := floats.SubTo(make([]float64, len(here)), target, here), mat.NewDense(len(here), len(state), nil)
		for i := range state {
			nudged := slices.Clone(state)
			nudged[i] += nudge * max(1, math.Abs(state[i]))
			change := floats.SubTo(make([]float64, len(here)), s.place(nudged), here)
			slopes.SetCol(i, floats.ScaleTo(change, 1/(nudged[i]-state[i]), change))
		}
		var square mat.Dense
		square.Mul(slopes, slopes.T())
		for i := range here {
			square.Set(i, i, square.At(i, i)+1e-4)
		}
		var pull, move mat.VecDense
		if pull.SolveVec(&square, mat.NewVecDense(len(miss), miss)) != nil {
			break
		}
		move.MulVec(slopes.T(), &pull)
		share := 1.0
		if s.poses != nil { // Joints turn, so their slopes do not hold for long.
			share = min(1, longestMove/mat.Norm(&move, math.Inf(1)))
		}
		floats.AddScaled(state, share, move.RawVector().Data)
		for i, limits := range s.StateLimits {
			state[i] = min(max(state[i], limits[0]), limits[1])
		}
	}
	return state
}
