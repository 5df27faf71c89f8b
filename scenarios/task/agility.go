package task

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// agility is how fast any robot's states can change, as seen in dashes with its controls on their limits.
type agility struct {
	model       *plant    // with no noise
	spans       []float64 // how far each state ranges on a trip
	speed       float64   // of its position, if it has one
	seconds     float64   // that a dash needs to go as far as the goal is
	longestStep float64   // that still follows its quickest mode
}

func measureAgility(s *stage, sizes scales) (a agility, err error) {
	const dashes = 16
	if a.model, err = newPlant(s.robot.withoutNoise(), s.dt, portable); err != nil {
		return a, err
	}
	rng, reaches, times := rand.New(rand.NewPCG(0, 10)), make([][]float64, len(s.start)), []float64{}
	for i := range dashes {
		reach, seconds := a.dash(s, sizes.distance, 4<<(i%8), rng)
		for k, x := range reach {
			reaches[k] = append(reaches[k], x)
		}
		times = append(times, seconds)
	}
	for i, all := range reaches {
		slices.Sort(all)
		span := 2 * cmp.Or(max(all[dashes/2], s.way(i)), all[dashes-1], 1)
		if limits := s.robot.StateLimits; limits != nil {
			span = cmp.Or(min(span, limits[i][1]-limits[i][0]), span)
		}
		a.spans = append(a.spans, span)
	}
	a.speed, a.seconds = cmp.Or(a.speed, sizes.handling.Speed), slices.Min(times)
	if !s.robot.isPlain() {
		a.speed = max(a.speed, sizes.handling.Speed)
	}
	a.longestStep = max(s.dt, min(a.seconds/4, 0.5/fastestMode(s)))
	return a, nil
}

// dash jumps between corners of the controls, about every so many steps, until each state has gone its way.
// It keeps the states within their limits.
func (a *agility) dash(s *stage, distance float64, every int, rng *rand.Rand) (reach []float64, seconds float64) {
	const mostSteps, mostWithNoTarget = 1000, 60
	state, control, dims := slices.Clone(s.start), s.robot.firstGuess(), s.positionDims()
	reach = make([]float64, len(state))
	for k := range mostSteps {
		for c, limits := range s.robot.ControlLimits {
			if k == 0 || rng.IntN(every) == 0 {
				control[c] = limits[rng.IntN(2)]
			}
		}
		next := a.model.next.at([]float64{0, float64(k)}, state, control, control)
		if !(floats.Norm(next, 1) < math.Inf(1)) {
			break
		}
		a.speed, seconds = max(a.speed, floats.Distance(next[:dims], state[:dims], 2)/s.dt), seconds+s.dt
		arrived := s.goal.hasTarget() && (dims == 0 || floats.Norm(reach[:dims], 2) >= distance)
		for i, x := range next {
			if state[i] = x; i >= dims && s.robot.StateLimits != nil {
				state[i] = min(max(x, s.robot.StateLimits[i][0]), s.robot.StateLimits[i][1])
			}
			reach[i] = max(reach[i], math.Abs(state[i]-s.start[i]))
			arrived = arrived && (i < dims || reach[i] >= s.way(i))
		}
		if arrived || !s.goal.hasTarget() && (k >= mostWithNoTarget || s.goal.holds(state, seconds, 0)) {
			break
		}
	}
	return reach, max(seconds, s.dt)
}

// fastestMode is the largest rate of the equations at the start or the goal, or 0 if they have none.
func fastestMode(s *stage) (rate float64) {
	stability := newStability(s.robot, s)
	for _, state := range s.ends() {
		for _, mode := range stability.modes(state, s.robot.firstGuess()) {
			rate = max(rate, cmplx.Abs(mode))
		}
	}
	return rate
}

// cells are the differences in each state that a search tells apart, given that of the position.
func (a agility) cells(s *stage, length float64) []float64 {
	const inTurn, inSpan = 20, 10
	cells := make([]float64, len(a.spans))
	for i, span := range a.spans {
		switch {
		case i < s.positionDims():
			cells[i] = length
		case s.robot.isPeriodic(i):
			cells[i] = 2 * math.Pi / inTurn
		default:
			cells[i] = span / inSpan
		}
	}
	return cells
}
