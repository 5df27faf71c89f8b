package scenarios

import (
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"
)

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// measure sums the steps and the time spent apart from them.
func measure(t *Timing, steps []time.Duration, other time.Duration) {
	t.SolveMS = milliseconds(other)
	times := make([]float64, len(steps))
	for i, d := range steps {
		times[i] = milliseconds(d)
		t.SolveMS += times[i]
	}
	if slices.Sort(times); len(times) > 0 {
		t.StepMS = Percentiles{stat.Quantile(0.5, stat.Empirical, times, nil), stat.Quantile(0.99, stat.Empirical, times, nil), slices.Max(times)}
	}
}
