package search

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func evenPace(dt float64) Pace {
	return Pace{Dt: dt, Speeds: [][2]float64{{-1, 1}, {-2, 2}}, Rises: []float64{2, 5}, Falls: []float64{2, 5}}
}

// The times are those of a trapezoid, a triangle and an S-curve of speed, and of a mass of 2 that a force of 1 moves.
func TestAStraightMotionTakesTheLeastTime(t *testing.T) {
	jerky, weak := evenPace(0.002), evenPace(0.002)
	jerky.Jerks, weak.Efforts = []float64{8, 1000}, []float64{1, 1000}
	weak.Torques = func(motions [][]float64) (torques [][]float64) {
		for _, m := range motions {
			torques = append(torques, []float64{2 * m[4], m[5]})
		}
		return torques
	}
	for _, c := range []struct {
		pace          Pace
		way, duration float64
	}{{evenPace(0.002), 3, 3.5}, {evenPace(0.002), 0.32, 0.8}, {jerky, 3, 3.75}, {weak, 3, 5}} {
		if got := c.pace.Dt * float64(len(c.pace.Time([][]float64{{0, 0}, {c.way, 0.1}}, nil, 0))); got < c.duration || got > 1.02*c.duration {
			t.Errorf("it takes %v s, want %v", got, c.duration)
		}
	}
}

func TestATimingGivesUpOnAWeakPlaceBetweenItsNodes(t *testing.T) {
	pace := evenPace(0.05)
	pace.Efforts, pace.Torques = []float64{1, 1}, func(motions [][]float64) (torques [][]float64) {
		for _, m := range motions {
			torques = append(torques, []float64{1.0001 * m[0], 0})
		}
		return torques
	}
	if controls := pace.Time([][]float64{{0, 0}, {1, 0}}, nil, 0); controls != nil {
		t.Errorf("it has %d steps", len(controls))
	}
}

func TestATimedPathKeepsItsLimitsAndItsEnds(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for trial := range 100 {
		pace, path := evenPace(0.05), [][]float64{{0, 0}}
		pace.Jerks = []float64{20, 60}
		for range 1 + trial%4 {
			path = append(path, []float64{rng.NormFloat64(), rng.NormFloat64()})
		}
		controls, q := pace.Time(path, nil, trial%3*40), []float64{0, 0}
		padded := slices.Concat([][]float64{{0, 0}, {0, 0}}, controls, [][]float64{{0, 0}})
		for i, u := range padded[2:] {
			for j := range q {
				q[j] += pace.Dt * u[j]
				rate, jerk := (u[j]-padded[i+1][j])/pace.Dt, (u[j]-2*padded[i+1][j]+padded[i][j])/pace.Dt/pace.Dt
				if share := max(math.Abs(u[j])/pace.Speeds[j][1], math.Abs(rate)/pace.Rises[j], math.Abs(jerk)/pace.Jerks[j]); !(share < 1+1e-8) {
					t.Fatalf("trial %d, step %d: it uses %v of a limit", trial, i, share)
				}
			}
		}
		if floats.Distance(q, path[len(path)-1], 2) > 1e-9 || len(controls) < trial%3*40 {
			t.Fatalf("trial %d ends at %v after %d steps, not at %v", trial, q, len(controls), path[len(path)-1])
		}
	}
}
