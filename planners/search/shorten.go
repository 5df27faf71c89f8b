package search

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// seconds is the time of a path at the top speed of the slowest joint on each leg. A share for the other joints keeps
// those from wandering.
func (s *Space) seconds(path ...[]float64) (seconds float64) {
	const others = 0.4
	for i, to := range path[1:] {
		var slowest, squares float64
		for j, speed := range s.Speeds {
			own := math.Abs(to[j]-path[i][j]) / speed
			slowest, squares = max(slowest, own), squares+own*own
		}
		seconds += (1-others)*slowest + others*math.Sqrt(squares)
	}
	return seconds
}

// Shorten makes a path quicker, for some rounds. Each drops the corners that it can, and pulls the others towards the line
// between their neighbours, in all joints or in one. A corner that is held fast is cut in two.
func (s *Space) Shorten(path [][]float64, rounds int, rng *rand.Rand) [][]float64 {
	path = slices.Clone(path)
	for round := range rounds {
		path = s.dropCorners(path)
		for i := 1; i < len(path)-1; i++ {
			s.pull(path[i-1:i+2], rng)
			if round%2 == 1 && round < rounds-1 {
				if cut := s.cut(path[i-1:i+2], s.seconds(path...)/40); cut != nil {
					path = slices.Replace(path, i, i+1, cut...)
					i++
				}
			}
		}
	}
	if rounds > 0 {
		path = s.dropCorners(path)
	}
	return path
}

func (s *Space) dropCorners(path [][]float64) [][]float64 {
	for i := 0; i < len(path)-2; i++ {
		for j := len(path) - 1; j > i+1; j-- {
			if s.IsFree(path[i], path[j]) {
				path = slices.Delete(path, i+1, j)
				break
			}
		}
	}
	return path
}

// pull moves the middle one of three points.
func (s *Space) pull(three [][]float64, rng *rand.Rand) {
	const worthwhile = 0.995
	for joint := -2; joint < len(three[1]); joint++ { // Two tries move every joint.
		share := s.seconds(three[:2]...) / s.seconds(three...)
		if joint < 0 {
			share = rng.Float64()
		}
		corner := between(three[1], between(three[0], three[2], share), 0.2+rng.Float64())
		if joint >= 0 {
			moved := corner[joint]
			corner = slices.Clone(three[1])
			corner[joint] = moved
		}
		if s.seconds(three[0], corner, three[2]) < worthwhile*s.seconds(three...) && s.IsFree(corner, corner) && s.IsFree(corner, three[2]) && s.IsFree(three[0], corner) {
			three[1] = corner
		}
	}
}

// cut returns two corners in place of the middle one of three points, or nil if none save enough time.
func (s *Space) cut(three [][]float64, enough float64) [][]float64 {
	for _, share := range []float64{0.7, 0.45, 0.25} {
		in, out := between(three[1], three[0], share), between(three[1], three[2], share)
		if s.seconds(in, three[1], out)-s.seconds(in, out) < enough {
			break
		}
		if s.IsFree(in, out) {
			return [][]float64{in, out}
		}
	}
	return nil
}

// Length is the Euclidean length of a path.
func Length(path ...[]float64) (length float64) {
	for i, point := range path[1:] {
		length += floats.Distance(path[i], point, 2)
	}
	return length
}
