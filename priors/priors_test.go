package priors

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// density returns the log density of one sequence, then its gradient.
func density(t *testing.T, prior Prior, sequence [][]float64, backend autodiff.Backend) []float64 {
	options := autodiff.Options{Backend: backend}
	particles := must(autodiff.Variable(gorgonia.NewGraph(), slices.Concat(sequence...), 1, len(sequence), len(sequence[0])))
	value := must(prior.LogDensity(particles, options))
	gradient := must(gorgonia.Grad(must(gorgonia.Sum(value)), particles))[0]
	runner := must(autodiff.NewRunner(options, value, gradient))
	if err := runner.Run(); err != nil {
		t.Fatal(err)
	}
	return slices.Concat(runner.Values(value), runner.Values(gradient))
}

func wantClose(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, tolerance) {
		t.Errorf("%s = %v, want %v", what, got, want)
	}
}

func TestGoldenPriors(t *testing.T) {
	for _, name := range []string{"1_smooth_prior", "2_mixture_prior"} {
		var file struct {
			Cases []struct {
				Name   string
				Inputs struct {
					U, Theta, Covariance [][]float64
					Means                [][][]float64
					Weights              []float64
					Variance             float64
				}
				Expected struct {
					LogDensity float64 `json:"log_density"`
					Gradient   [][]float64
				}
			}
		}
		if err := json.Unmarshal(must(os.ReadFile("testdata/"+name+".json")), &file); err != nil || len(file.Cases) == 0 {
			t.Fatal(name, err)
		}
		for _, c := range file.Cases {
			in := c.Inputs
			var prior Prior = Mixture{slices.Concat(slices.Concat(in.Means...)...), in.Weights, []float64{math.Sqrt(in.Variance), math.Sqrt(in.Variance)}}
			if in.U != nil {
				prior, in.Theta = Smoothness{Covariance: mat.NewSymDense(len(in.Covariance), slices.Concat(in.Covariance...))}, in.U
			}
			want := append([]float64{c.Expected.LogDensity}, slices.Concat(c.Expected.Gradient...)...)
			for _, backend := range []autodiff.Backend{autodiff.Native, autodiff.Portable, autodiff.Gorgonia} {
				wantClose(t, c.Name, density(t, prior, in.Theta, backend), want, 1e-9)
			}
		}
	}
}

func TestProductAndUniform(t *testing.T) {
	prior := Product{Smoothness{mat.NewSymDense(1, []float64{1}), graph.NewParam("origin", 1)}, Uniform{[][2]float64{{-1, 3}}}, Product{}}
	want := -(1+4)/2.0 - math.Log(2*math.Pi) - 2*math.Log(4)
	wantClose(t, "inside", density(t, prior, [][]float64{{2}, {0}}, autodiff.Native), []float64{want, -3, 2}, 1e-12)
	wantClose(t, "outside", density(t, prior, [][]float64{{2}, {4}}, autodiff.Native), []float64{math.Inf(-1), 1, -2}, 1e-12)
}

func TestSamplesHaveTheirPriorsMoments(t *testing.T) {
	for name, c := range map[string]struct {
		prior Prior
		want  []float64 // of the last step: the mean and variance of its first value, and the covariance of both
	}{
		"smoothness": {Smoothness{Covariance: mat.NewSymDense(2, []float64{1, 0.4, 0.4, 0.6})}, []float64{0, 3, 1.2}},
		"uniform":    {Uniform{[][2]float64{{1, 7}, {0, 1}}}, []float64{4, 3, 0}},
		"mixture":    {Mixture{[]float64{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4, 2}, []float64{0.75, 0.25}, []float64{math.Sqrt2, 1}}, []float64{1, 5, 1.5}},
	} {
		rng, sequence := rand.New(rand.NewPCG(1, 2)), make([]float64, 6)
		var x, y []float64
		for range 40_000 {
			if err := c.prior.Sample(sequence, 2, rng); err != nil {
				t.Fatal(err)
			}
			x, y = append(x, sequence[4]), append(y, sequence[5])
		}
		wantClose(t, name, []float64{stat.Mean(x, nil), stat.Variance(x, nil), stat.Covariance(x, y, nil)}, c.want, 0.03)
	}
}

func TestBadPriorsAreRefused(t *testing.T) {
	for _, prior := range []Prior{
		RandomWalk(1), RandomWalk(1, 0), RandomWalk(1, -1), RandomWalk(1, math.NaN()), Smoothness{},
		Uniform{[][2]float64{{1, 0}, {0, 1}}}, Mixture{make([]float64, 6), []float64{0}, []float64{1, 1}}, Mixture{},
	} {
		_, err := prior.LogDensity(must(autodiff.Variable(gorgonia.NewGraph(), make([]float64, 6), 1, 3, 2)), autodiff.Options{})
		if err == nil || prior.Sample(make([]float64, 6), 2, rand.New(rand.NewPCG(1, 1))) == nil {
			t.Errorf("%+v was accepted", prior)
		}
	}
}
