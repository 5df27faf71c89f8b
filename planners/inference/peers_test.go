package inference

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/steinmpc/steinmpc/graph"
)

// method estimates the parameters from a log. Its knob is what tuning chooses.
type method func(s system, log []Reading, knob float64, seed uint64) []Estimate

// step moves a state that has the parameters after it.
func (s system) step(x []float64, u float64) {
	n := len(s.sensor)
	floats.AddScaled(x[:n], dt, s.plant(x[:n], u, x[n:]))
}

// kalman is the extended filter of the state and the parameters, which drift by a share of their deviations in each step.
func kalman(s system, log []Reading, drift float64, _ uint64) (estimates []Estimate) {
	n, size := len(s.sensor), len(s.sensor)+len(s.ranges)
	x, p, jacobian := slices.Clone(log[0].State), mat.NewDense(size, size, nil), mat.NewDense(size, size, nil)
	for i, noise := range s.sensor {
		p.Set(i, i, noise*noise)
	}
	for k, r := range s.ranges {
		x = append(x, 0.49*r[0]+0.51*r[1]) // The very middle may have no slope.
		p.Set(n+k, n+k, (r[1]-r[0])*(r[1]-r[0])/12)
	}
	for _, r := range log[1:] {
		before := slices.Clone(x)
		s.step(x, r.Control[0])
		for i := range size {
			nudged := slices.Clone(before)
			nudged[i] += 1e-6
			s.step(nudged, r.Control[0])
			jacobian.SetCol(i, floats.ScaleTo(nudged, 1e6, floats.SubTo(nudged, nudged, x)))
		}
		p.Product(jacobian, mat.DenseCopyOf(p), jacobian.T())
		for i := range size {
			if i < n {
				p.Set(i, i, p.At(i, i)+s.process[i]*s.process[i])
			} else {
				p.Set(i, i, p.At(i, i)*(1+drift*drift))
			}
		}
		for i, y := range r.State {
			shared, variance := mat.VecDenseCopyOf(p.ColView(i)), p.At(i, i)+s.sensor[i]*s.sensor[i]
			floats.AddScaled(x, (y-x[i])/variance, shared.RawVector().Data)
			p.RankOne(p, -1/variance, shared, shared)
		}
		for k, limits := range s.ranges {
			x[n+k] = min(max(x[n+k], limits[0]), limits[1])
		}
	}
	for k := range s.ranges {
		estimates = append(estimates, Estimate{x[n+k], math.Sqrt(p.At(n+k, n+k))})
	}
	return estimates
}

// bootstrap is the particle filter, with Liu and West's shrunken jitter of the parameters at each resampling.
func bootstrap(s system, log []Reading, jitter float64, seed uint64) (estimates []Estimate) {
	const count = 1500
	n, size, rng := len(s.sensor), len(s.sensor)+len(s.ranges), rand.New(rand.NewPCG(seed, 9))
	all, spare, weights := mat.NewDense(count, size, nil), mat.NewDense(count, size, nil), slices.Repeat([]float64{1.0 / count}, count)
	for i := range count {
		all.SetRow(i, append(slices.Clone(log[0].State), s.truth(rng)...))
		for j, noise := range s.sensor {
			all.Set(i, j, all.At(i, j)+noise*rng.NormFloat64())
		}
	}
	moments := func(k int) Estimate {
		mean, std := stat.PopMeanStdDev(mat.Col(nil, n+k, all), weights)
		return Estimate{mean, std}
	}
	for _, r := range log[1:] {
		for i := range weights {
			x := all.RawRowView(i)
			s.step(x, r.Control[0])
			weights[i] = math.Log(weights[i])
			for j, y := range r.State {
				x[j] += s.process[j] * rng.NormFloat64()
				weights[i] -= (y - x[j]) * (y - x[j]) / (2 * s.sensor[j] * s.sensor[j])
			}
		}
		total := floats.LogSumExp(weights)
		for i, log := range weights {
			weights[i] = math.Exp(log - total)
		}
		if floats.Dot(weights, weights) < 2.0/count {
			continue
		}
		for i, from, passed, offset := 0, 0, weights[0], rng.Float64(); i < count; i++ {
			for ; passed < (float64(i)+offset)/count && from < count-1; passed += weights[from] {
				from++
			}
			spare.SetRow(i, all.RawRowView(from))
		}
		for k, limits := range s.ranges {
			e := moments(k)
			for i := range count {
				moved := e.Mean + math.Sqrt(1-jitter*jitter)*(spare.At(i, n+k)-e.Mean) + jitter*e.Std*rng.NormFloat64()
				spare.Set(i, n+k, min(max(moved, limits[0]), limits[1]))
			}
		}
		all, spare = spare, all
		fill(weights, 1.0/count)
	}
	for k := range s.ranges {
		estimates = append(estimates, moments(k))
	}
	return estimates
}

func ours(t *testing.T, settings Settings) method {
	e := must(New(settings))
	return func(_ system, log []Reading, _ float64, seed uint64) []Estimate {
		check(t, e.Reset(seed))
		return observe(t, e, log)
	}
}

// score returns the share of the runs in which every estimate is within three deviations, and the median error and deviation as shares of the ranges.
func score(s system, m method, knob float64, first, runs int) (honest, miss, std, ms float64) {
	const steps = 100
	var misses, stds []float64
	began := time.Now()
	for run := first; run < first+runs; run++ {
		rng := rand.New(rand.NewPCG(uint64(run), 8))
		θ, within := s.truth(rng), 1.0
		for k, e := range m(s, s.log(rng, steps, always(θ...)), knob, uint64(run)) {
			width := s.ranges[k][1] - s.ranges[k][0]
			if misses, stds = append(misses, math.Abs(e.Mean-θ[k])/width), append(stds, e.Std/width); !(math.Abs(e.Mean-θ[k]) <= 3*e.Std) {
				within = 0
			}
		}
		honest += within / float64(runs)
	}
	slices.Sort(misses)
	slices.Sort(stds)
	return honest, misses[len(misses)/2], stds[len(stds)/2], 1e3 * time.Since(began).Seconds() / float64(runs*steps)
}

// The peers get the knob that, on other seeds, leaves them least often sure and wrong, unless that triples their error.
func TestFigureWhenParticlesHelpInference(t *testing.T) {
	runs := trials(6, 200)
	for name, s := range map[string]system{
		"a pendulum":   pendulum,
		"only a ratio": sled([][2]float64{{1, 4}, {1, 4}}, func(θ graph.Vec) graph.Expr { return θ[0].Div(θ[1]) }, func(θ []float64) float64 { return θ[0] / θ[1] }),
		"two modes":    sled([][2]float64{{-2, 2}}, func(θ graph.Vec) graph.Expr { return θ[0].Square() }, func(θ []float64) float64 { return θ[0] * θ[0] }),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			collapsed := s.settings()
			collapsed.NoRepulsion = true
			for i, m := range []struct {
				name  string
				run   method
				knobs []float64
			}{
				{"SVGD", ours(t, s.settings()), []float64{0}}, {"no repulsion", ours(t, collapsed), []float64{0}},
				{"EKF", kalman, []float64{0, 0.05, 0.1, 0.15, 0.2, 0.3}}, {"bootstrap", bootstrap, []float64{0.03, 0.1, 0.2, 0.4, 0.7, 0.9}},
			} {
				knob, most, least := m.knobs[0], 0.0, math.Inf(1)
				for _, k := range m.knobs[:min(len(m.knobs), trials(1, 9))] {
					honest, miss, _, _ := score(s, m.run, k, 1000, runs/4)
					if least = min(least, miss); honest > most && miss < 3*least {
						knob, most = k, honest
					}
				}
				honest, miss, std, ms := score(s, m.run, knob, 0, runs)
				t.Logf("%s: sure and wrong in %.1f ± %.1f %%; error %.2g %% and deviation %.2g %% of the range; %.3f ms; knob %v",
					m.name, 100*math.Abs(1-honest), 196*math.Sqrt(max(0, honest*(1-honest))/float64(runs)), 100*miss, 100*std, ms, knob)
				if i == 0 && honest < 0.8 {
					t.Error("the belief is sure and wrong")
				}
			}
		})
	}
}
