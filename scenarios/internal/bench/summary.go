package bench

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"gonum.org/v1/gonum/stat"
)

func column(trials []result.Trial, value func(result.Trial) float64) []float64 {
	values := make([]float64, len(trials))
	for i, trial := range trials {
		values[i] = value(trial)
	}
	return values
}

func summarise(trials []result.Trial) result.Row {
	successes := slices.DeleteFunc(slices.Clone(trials), func(t result.Trial) bool { return !t.Outcome.Succeeded() })
	row := result.Row{
		Trials: len(trials), Successes: len(successes),
		SuccessInterval: wilson(len(successes), len(trials)), CostTerms: map[string]float64{}, Runs: append([]result.Trial{}, trials...),
	}
	if len(trials) == 0 {
		return row
	}
	quantile := func(p float64, value func(result.Trial) float64) float64 {
		return stat.Quantile(p, stat.Empirical, slices.Sorted(slices.Values(column(trials, value))), nil)
	}
	row.Rollouts = stat.Mean(column(trials, func(t result.Trial) float64 { return float64(t.Rollouts) }), nil)
	row.Timing = result.Timing{
		CompileMS: quantile(0.5, func(t result.Trial) float64 { return t.Timing.CompileMS }),
		SolveMS:   quantile(0.5, func(t result.Trial) float64 { return t.Timing.SolveMS }),
		StepMS: result.Percentiles{
			P50: quantile(0.5, func(t result.Trial) float64 { return t.Timing.StepMS.P50 }),
			P99: quantile(0.5, func(t result.Trial) float64 { return t.Timing.StepMS.P99 }),
			Max: quantile(1, func(t result.Trial) float64 { return t.Timing.StepMS.Max }),
		},
	}
	if len(successes) == 0 {
		return row
	}
	mean, deviation := stat.MeanStdDev(column(successes, func(t result.Trial) float64 { return t.Cost }), nil)
	row.Cost, row.Duration = &mean, new(stat.Mean(column(successes, func(t result.Trial) float64 { return t.Duration }), nil))
	if numbers.Finite(deviation) {
		row.CostError = new(stat.StdErr(deviation, float64(len(successes))))
	}
	for name := range successes[0].CostTerms {
		row.CostTerms[name] = stat.Mean(column(successes, func(t result.Trial) float64 { return t.CostTerms[name] }), nil)
	}
	return row
}

func wilson(successes, trials int) [2]float64 {
	const z = 1.959964
	k, n := float64(successes), float64(trials)
	centre, half := (k+z*z/2)/(n+z*z), z/(n+z*z)*math.Sqrt(k*(n-k)/max(n, 1)+z*z/4)
	return [2]float64{max(0, centre-half), min(1, centre+half)}
}
