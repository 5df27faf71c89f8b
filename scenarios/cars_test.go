package scenarios

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A car's shortest path is one of a few words of arcs and straights (Dubins, 1957; Reeds and Shepp, 1990).
// Each word has three unknown lengths, which Newton's method finds here from many guesses.
type word struct {
	turns   []float64 // left is 1
	lengths func(a, b, c float64) []float64
}

func carWords(reverses bool) (words []word) {
	three := func(a, b, c float64) []float64 { return []float64{a, b, c} }
	for _, l := range []float64{1, -1} {
		words = append(words, word{[]float64{l, 0, l}, three}, word{[]float64{l, 0, -l}, three}, word{[]float64{l, -l, l}, three})
		for _, sign := range []float64{1, -1}[:map[bool]int{true: 2}[reverses]] {
			q := sign * math.Pi / 2
			words = append(words,
				word{[]float64{l, -l, l, -l}, func(a, b, c float64) []float64 { return []float64{a, b, sign * b, c} }},
				word{[]float64{l, -l, 0, l, -l}, func(a, b, c float64) []float64 { return []float64{a, q, b, q, c} }})
			for _, other := range []float64{1, -1} {
				words = append(words,
					word{[]float64{l, -l, 0, other}, func(a, b, c float64) []float64 { return []float64{a, q, b, c} }},
					word{[]float64{other, 0, l, -l}, func(a, b, c float64) []float64 { return []float64{a, b, q, c} }})
			}
		}
	}
	return words
}

func (w word) miss(p []float64, goal [3]float64) []float64 {
	var x, y, yaw float64
	for i, length := range w.lengths(p[0], p[1], p[2]) {
		if k := w.turns[i]; k == 0 {
			x, y = x+length*math.Cos(yaw), y+length*math.Sin(yaw)
		} else {
			x, y, yaw = x+(math.Sin(yaw+k*length)-math.Sin(yaw))/k, y-(math.Cos(yaw+k*length)-math.Cos(yaw))/k, yaw+k*length
		}
	}
	return []float64{x - goal[0], y - goal[1], math.Remainder(yaw-goal[2], 2*math.Pi)}
}

// solve returns the lengths of the word's pieces that lead to a goal, or nil.
func (w word) solve(p []float64, goal [3]float64) []float64 {
	for range 25 {
		miss, jacobian := w.miss(p, goal), mat.NewDense(3, 3, nil)
		if floats.Norm(miss, 2) < 1e-9 {
			return w.lengths(p[0], p[1], p[2])
		}
		for k := range p {
			moved := slices.Clone(p)
			moved[k] += 1e-7
			jacobian.SetCol(k, floats.ScaleTo(make([]float64, 3), 1e7, floats.SubTo(make([]float64, 3), w.miss(moved, goal), miss)))
		}
		var step mat.VecDense
		if step.SolveVec(jacobian, mat.NewVecDense(3, miss)) != nil {
			break
		}
		floats.AddScaled(p, -1/max(1, step.Norm(2)/2), step.RawVector().Data)
	}
	return nil
}

// shortestCarPath is for a turning radius of 1. It also counts the changes of direction.
func shortestCarPath(goal [3]float64, reverses bool) (least float64, cusps int) {
	least, rng := math.Inf(1), rand.New(rand.NewPCG(3, 4))
	for _, w := range carWords(reverses) {
		for range 16 {
			lengths := w.solve([]float64{6*rng.Float64() - 3, 12*rng.Float64() - 6, 6*rng.Float64() - 3}, goal)
			for i := range lengths {
				if w.turns[i] != 0 {
					lengths[i] = math.Remainder(lengths[i], 2*math.Pi)
				}
				if w.turns[i] != 0 && !reverses && lengths[i] < 0 {
					lengths[i] += 2 * math.Pi
				}
			}
			if lengths != nil && (reverses || slices.Min(lengths) >= 0) && floats.Norm(lengths, 1) < least {
				least, cusps = floats.Norm(lengths, 1), signChanges(lengths, 1e-6)
			}
		}
	}
	return least, cusps
}

func signChanges(values []float64, negligible float64) (changes int) {
	values = slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return math.Abs(x) < negligible })
	for i := 1; i < len(values); i++ {
		if values[i]*values[i-1] < 0 {
			changes++
		}
	}
	return changes
}

func control(r *Result, k int) (values []float64) {
	for _, u := range r.Controls {
		values = append(values, u[k])
	}
	return values
}

func TestShortestCarPathsHaveTheirClosedForms(t *testing.T) {
	for _, c := range []struct {
		goal     [3]float64
		reverses bool
		want     float64
	}{
		{[3]float64{1, 4, math.Pi / 2}, false, math.Pi/2 + 3},
		{[3]float64{0, 0, math.Pi}, false, 7 * math.Pi / 3},
		{[3]float64{0, 0, math.Pi}, true, math.Pi},
		{[3]float64{-1, -4, math.Pi / 2}, true, math.Pi/2 + 3},
	} {
		if got, _ := shortestCarPath(c.goal, c.reverses); math.Abs(got-c.want) > 1e-6 {
			t.Errorf("%+v: got %v", c, got)
		}
	}
}

func TestFigureCarsTakeTheShortestPath(t *testing.T) {
	long(t)
	for _, reverses := range []bool{true, false} {
		t.Run(fmt.Sprint("reverses=", reverses), func(t *testing.T) {
			t.Parallel()
			rng, longer, needless := rand.New(rand.NewPCG(5, 6)), 0, 0
			var ratios []float64
			for seed := range seeds(4, 200) {
				wheelbase, steering, speed := 0.5+2*rng.Float64(), 0.4+0.3*rng.Float64(), 1+rng.Float64()
				radius, lowest := wheelbase/math.Tan(steering), map[bool]float64{true: -speed}[reverses]
				goal := [3]float64{8*rng.Float64() - 4, 8*rng.Float64() - 4, math.Pi * (2*rng.Float64() - 1)}
				r := solve(t, taskOf(t, SVTrajOpt, saved(t, "car.yaml", fmt.Sprintf(`{start: [0, 0, 0],
robot: {model: bicycle, wheelbase: %v, radius: %v, control_limits: [[%v, %v], [%v, %v]]},
goal: {position: [%v, %v], yaw: %v, tolerance: 0.05, angle_tolerance: 0.02}}`,
					wheelbase, wheelbase/2, lowest, speed, -steering, steering, goal[0]*radius, goal[1]*radius, goal[2]))), seed+1)
				shortest, cusps := shortestCarPath(goal, reverses)
				ratio := floats.Norm(control(r, 0), 1) * r.Dt / radius / shortest
				if ratios = append(ratios, ratio); !r.Success {
					t.Errorf("goal %.3f: %s", goal, r.Outcome)
				} else if ratio > 1.05 {
					longer++
				}
				if signChanges(control(r, 0), 1e-3) > cusps {
					needless++
				}
			}
			t.Logf("%d plans are a median %.3f of the shortest length, and at most %.3f; %d are over 1.05, and %d change direction more often",
				len(ratios), median(ratios), slices.Max(ratios), longer, needless)
			if 50*(longer+needless) > len(ratios) {
				t.Fail()
			}
		})
	}
}
