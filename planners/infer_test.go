package planners_test

import (
	"math"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"gonum.org/v1/gonum/stat"
)

func moments(t *testing.T, logDensity func(graph.Vec) graph.Expr, s planners.InferSettings) (means, variances []float64) {
	t.Helper()
	particles, err := planners.Infer(logDensity, s)
	if err != nil {
		t.Fatal(err)
	}
	for k := range particles[0] {
		var column []float64
		for _, x := range particles {
			column = append(column, x[k])
		}
		mean, variance := stat.PopMeanVariance(column, nil)
		means, variances = append(means, mean), append(variances, variance)
	}
	return means, variances
}

func TestInferFindsAGaussianInItsOwnUnits(t *testing.T) {
	means, variances := moments(t, func(x graph.Vec) graph.Expr {
		return x.Sub(graph.Consts(1200, 0.02)).Mul(graph.Consts(1.0/50, 1/0.001)).SquaredNorm().Mul(-0.5)
	}, planners.InferSettings{Mean: []float64{1000, 0}, Std: []float64{100, 0.01}})
	for k, want := range [][2]float64{{1200, 50}, {0.02, 0.001}} {
		if math.Abs(means[k]-want[0]) > 0.05*want[1] || math.Abs(math.Sqrt(variances[k])/want[1]-1) > 0.15 {
			t.Errorf("coordinate %d is %v ± %v, want %v", k, means[k], math.Sqrt(variances[k]), want)
		}
	}
}

// With -v, this prints the figures of docs/library.md.
func TestAWideKernelKeepsTheVarianceInManyDimensions(t *testing.T) {
	wide := planners.Pairwise(func(_ *graph.Graph, a, b graph.Vec, h graph.Expr) graph.Expr {
		return graph.Exp(a.Sub(b).SquaredNorm().Div(h.Mul(-10)))
	})
	variance := func(dims int, kernel planners.Kernel) float64 {
		_, variances := moments(t, func(x graph.Vec) graph.Expr { return x.SquaredNorm().Mul(-0.5) }, planners.InferSettings{Dims: dims, Kernel: kernel})
		return stat.Mean(variances, nil)
	}
	for _, dims := range []int{2, 10, 20} {
		plain, widened := variance(dims, nil), variance(dims, wide)
		t.Logf("%d dimensions: %.2f, and with the wide kernel %.2f", dims, plain, widened)
		if math.Abs(widened-1) > 0.1 || dims > 2 && plain > 0.6 {
			t.Errorf("in %d dimensions the variances are %v and %v", dims, plain, widened)
		}
	}
}

func TestInferNamesWhatIsWrong(t *testing.T) {
	log := func(x graph.Vec) graph.Expr { return graph.Log(x[0]).Sub(x[0]) }
	for want, s := range map[string]planners.InferSettings{
		"0 dimensions":       {},
		"the mean is [1]":    {Dims: 2, Mean: []float64{1}},
		"the deviation":      {Dims: 1, Std: []float64{-1}},
		"log density is NaN": {Dims: 1, Iterations: 5},
	} {
		if _, err := planners.Infer(log, s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
