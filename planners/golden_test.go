package planners

import (
	"math"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"gonum.org/v1/gonum/floats"
)

// recorded reads standard normal values from a list of [sample][step][dimension].
func recorded(noise []float64, horizon int) func(autodiff.Decision, int) graph.Vec {
	table := graph.NewTable("noise", 1, noise)
	return func(d autodiff.Decision, n int) (z graph.Vec) {
		for k := range n {
			z = append(z, d.Lookup(table, d.Sample.Mul(horizon).Add(d.Index).Mul(n).Add(k)))
		}
		return z
	}
}

func replaceNoise(t *testing.T, noise []float64, horizon int) {
	gaussians = recorded(noise, horizon)
	t.Cleanup(func() { gaussians = autodiff.Decision.Gaussians })
}

// listedCosts gives each sample the next cost of a list. It needs the portable back end on one worker.
func listedCosts(list ...float64) Problem {
	calls := 0
	next := func([]float64) float64 { calls++; return list[(calls-1)%len(list)] }
	return Problem{Dynamics: models.SingleIntegrator(2).Euler(1), Cost: costs.Sum{costs.GoTerm("listed", nil, next)}}
}

func TestGoldenSampledLikelihood(t *testing.T) {
	eachGolden(t, "4_sampled_likelihood", func(t *testing.T, in, want record, options autodiff.Options) {
		theta, noise, sigma := in.values("theta"), in.values("samples"), math.Sqrt(in.number("variance"))
		for i := range noise {
			noise[i] = (noise[i] - theta[i%len(theta)]) / sigma
		}
		replaceNoise(t, noise, 3)
		algorithm := SVMPC{Stein: Stein{Particles: 1, Kernel: RBF{}, Optimizer: SGD{1}}, Samples: len(in.values("costs"))}
		if in["alpha"] != nil {
			algorithm.Likelihood = EU{Alpha: in.number("alpha")}
		} else {
			algorithm.Likelihood = PLC{in.number("elite_fraction")}
		}
		c := must(NewController(listedCosts(in.values("costs")...), algorithm, ControllerSettings{Horizon: 3, Noise: []float64{sigma, sigma}, Options: options}))
		copy(c.particles, theta)
		must(c.Step([]float64{0, 0}))
		wantClose(t, "weights", c.belief.sampler.Weights, want["sample_weights"], golden)
		wantClose(t, "log-likelihood", c.belief.sampler.LogLikelihoods, want["log_likelihood"], golden)
		wantClose(t, "gradient", floats.SubTo(theta, c.particles, theta), want["gradient"], golden)
	})
}

func navigation(in record) Problem {
	w, goal := in.record("cost_weights"), graph.NewParam("goal", append(in.values("goal"), 0, 0)...)
	weights := func(position, velocity string) []float64 {
		return []float64{w.number(position), w.number(position), w.number(velocity), w.number(velocity)}
	}
	return Problem{Dynamics: models.DoubleIntegrator(2).Euler(in.number("dt")), Cost: costs.Sum{
		costs.State("state", goal, weights("position", "velocity")...),
		costs.Control("control", w.number("control"), w.number("control")),
		costs.Goal("terminal", goal, weights("final_position", "final_velocity")...),
	}}
}

func TestGoldenSVMPCIteration(t *testing.T) {
	eachGolden(t, "6_svmpc_iteration", func(t *testing.T, in, want record, options autodiff.Options) {
		size, limit, side := in.shape("noise"), in.number("control_limit"), 2*in.number("obstacle_half_width")
		replaceNoise(t, in.values("noise"), size[2])
		world := must(costs.NewWorld(nil, costs.Box{Center: [2]float64(in.values("obstacle_centres")), Size: [2]float64{side, side}}))
		problem := navigation(in)
		problem.Dynamics, problem.Limits = world.Freezing(problem.Dynamics, 0, false), [][2]float64{{-limit, limit}, {-limit, limit}}
		twice := func(key string) []float64 { return slices.Repeat([]float64{math.Sqrt(in.number(key))}, 2) }
		c := must(NewController(problem, SVMPC{
			Stein:   Stein{Particles: size[0], Kernel: goldenKernels[in["kernel"].(string)], Optimizer: SGD{in.number("step_size")}, PriorStd: twice("prior_variance")},
			Samples: size[1], Likelihood: EU{Alpha: in.number("alpha")},
		}, ControllerSettings{Horizon: size[2], Noise: twice("control_variance"), Options: options}))

		b := c.belief
		copy(b.State, in.values("state"))
		copy(b.Particles, in.values("particles"))
		copy(b.PriorMeans, in.values("prior_means"))
		copy(b.PriorWeights, in.values("prior_weights"))
		copy(b.Weights, b.PriorWeights)
		check(t, c.replan())
		wantClose(t, "costs", b.sampler.Costs, want["costs"], golden)
		wantClose(t, "log-likelihoods", b.sampler.LogLikelihoods, want["log_likelihoods"], golden)
		wantClose(t, "particles", b.Particles, want["new_particles"], golden)
		wantClose(t, "weights", b.Weights, want["weights"], golden)
		wantClose(t, "best", float64(c.Stats().Chosen), want["best"], 0)
		wantClose(t, "action", c.control, want["action"], golden)
		moved := slices.Clone(b.Particles)
		for name, shift := range map[string]Shift{"shifted_repeat": RepeatLast, "shifted_zero": ZeroLast} {
			copy(b.Particles, moved)
			b.Settings.Shift = shift
			c.shift()
			wantClose(t, name, b.Particles, want[name], golden)
		}
	})
}

func TestGoldenNonparametric(t *testing.T) {
	eachGolden(t, "7_nonparametric", func(t *testing.T, in, want record, options autodiff.Options) {
		size, problem, alpha := in.shape("noise"), navigation(in), in.number("alpha")
		replaceNoise(t, in.values("noise"), size[1])
		if deviations := slices.Repeat([]float64{in.number("noise_std")}, size[2]); in["noise_on"] == "control" {
			problem.Dynamics = problem.Dynamics.WithControlNoise(deviations...)
		} else {
			problem.Dynamics = problem.Dynamics.WithStateNoise(deviations...)
		}
		for name, score := range map[string]bool{"pathwise_gradient": false, "score_gradient": true} {
			algorithm := Nonparametric{Stein: Stein{Particles: 1, Kernel: RBF{}, Optimizer: SGD{1}}, Alpha: alpha, Samples: size[0], ScoreFunction: score}
			c, theta := must(NewController(problem, algorithm, ControllerSettings{Horizon: size[1], Noise: []float64{1, 1}, Options: options})), in.values("theta")
			copy(c.particles, theta)
			copy(c.belief.State, in.values("state"))
			check(t, c.improve())
			var states [][]float64
			for _, path := range must(c.belief.sampler.rollout.trajectories()) {
				states = append(states, path.States...)
			}
			wantClose(t, "states", states, want["states"], golden)
			wantClose(t, "costs", c.belief.sampler.Costs, want["costs"], golden)
			wantClose(t, "log-likelihood", c.belief.sampler.LogLikelihoods, want["log_likelihood"], golden)
			wantClose(t, name, floats.SubTo(theta, c.particles, theta), want[name], golden)
		}
	})
}
