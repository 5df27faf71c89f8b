package task

import (
	"slices"
	"time"

	"github.com/steinmpc/steinmpc/scenarios/result"
	"gonum.org/v1/gonum/stat"
)

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

// recordTimes sums the steps and the time spent apart from them.
func recordTimes(t *result.Timing, steps []time.Duration, other time.Duration) {
	t.SolveMS = milliseconds(other)
	times := make([]float64, len(steps))
	for i, d := range steps {
		times[i] = milliseconds(d)
		t.SolveMS += times[i]
	}
	slices.Sort(times)
	if len(times) > 0 {
		t.StepMS = result.Percentiles{P50: stat.Quantile(0.5, stat.Empirical, times, nil), P99: stat.Quantile(0.99, stat.Empirical, times, nil), Max: slices.Max(times)}
	}
}
