package planners

import (
	"math"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"github.com/steinmpc/steinmpc/priors"
	"gorgonia.org/gorgonia"
)

var gaussianKernel = Pairwise(func(_ *graph.Graph, a, b graph.Vec, h graph.Expr) graph.Expr {
	return graph.Exp(a.Sub(b).SquaredNorm().Div(h).Neg())
})

func TestAKernelsFormulaGivesTheDirectionOfRBF(t *testing.T) {
	for _, backend := range backends {
		for _, m := range []int{1, 2, 7} {
			g, options := gorgonia.NewGraph(), autodiff.Options{Backend: backend}
			particles, scores := must(autodiff.Variable(g, normals(1, m*6), m, 3, 2)), must(autodiff.Variable(g, normals(2, m*6), m, 3, 2))
			direction := func(k Kernel) []float64 { return compute(t, options, must(SVGD(particles, scores, k, options))) }
			wantClose(t, "direction", direction(gaussianKernel), direction(RBF{}), 1e-12)
		}
	}
}

var proportional = Policy{Width: 1, Control: func(s graph.Step, gain graph.Vec) graph.Vec { return s.State.Scale(gain[0].Neg()) }}

// For x' = x + u and the cost x² + u², the Riccati equation gives the gain (√5 − 1)/2.
func TestGainsComeToThoseOfTheRiccatiEquation(t *testing.T) {
	problem := Problem{Dynamics: models.SingleIntegrator(1).Euler(1), Cost: costs.Sum{costs.State("x", nil, 1), costs.Control("u", 1)}}
	for _, algorithm := range []Algorithm{MPPI{}, CEM{}, SVMPC{}, Nonparametric{Stein: Stein{Particles: 1}}} {
		c := must(NewController(problem, algorithm, ControllerSettings{Horizon: 12, Policy: proportional, Noise: []float64{0.1}, Correlation: 1, Warmup: 400}))
		wantClose(t, "control", must(c.Step([]float64{2})), []float64{1 - math.Sqrt(5)}, 0.03)
		wantClose(t, "plan", must(c.Plans())[c.Stats().Chosen].States[1], []float64{3 - math.Sqrt(5)}, 0.04)
	}
}

func TestLimitsBindAPolicysControlAndNotItsParameters(t *testing.T) {
	problem := Problem{Dynamics: models.SingleIntegrator(1).Euler(1), Cost: costs.Sum{}, Limits: [][2]float64{{-1, 1}}}
	c := must(NewController(problem, MPPI{}, ControllerSettings{Horizon: 2, Policy: proportional, Noise: []float64{0}, Initial: []float64{5}}))
	for state, want := range map[float64]float64{0.1: -0.5, -3: 1} {
		wantClose(t, "control", must(c.Step([]float64{state})), []float64{want}, 1e-15)
	}
}

// uncertain moves by gain·u, and should arrive at 1. The mean of (gain·u − 1)² is least at Σ gain / Σ gain².
func uncertain(members ...float64) Problem {
	gain := graph.NewParam("gain", 1)
	return Problem{
		Dynamics: graph.Dynamics{States: 1, Controls: 1, Dt: 1, Next: func(s graph.Step) graph.Vec { return s.Control.Mul(s.Param(gain)) }},
		Cost:     costs.Sum{costs.Goal("miss", graph.NewParam("goal", 1), 1)}, Limits: [][2]float64{{-1, 1}}, Ensemble: Ensemble{gain, members},
	}
}

func TestPlannersMinimiseTheMeanCostOfAnEnsemble(t *testing.T) {
	members := []float64{1, 2, 5}
	problem := uncertain(members...)
	planner := must(NewTrajOpt(problem, TrajOptSettings{Horizon: 1, Prior: priors.Uniform{Limits: problem.Limits}, Refiner: SGD{0.02}}))
	var controllers []*Controller
	for _, algorithm := range []Algorithm{MPPI{}, CEM{}, SVMPC{Stein: Stein{Particles: 1}}, Nonparametric{Stein: Stein{Particles: 1}}} {
		controllers = append(controllers, must(NewController(problem, algorithm, ControllerSettings{Horizon: 1, Iterations: 200})))
	}
	for last, want := range map[float64]float64{5: 8.0 / 30, 1: 4.0 / 6} {
		members[2] = last
		plan := must(planner.Plan(t.Context(), []float64{0}))
		best := plan.Particles[plan.Best]
		wantClose(t, "control, nominal state and cost", []float64{best.Controls[0][0], best.States[1][0], best.Cost}, []float64{want, want, 1 - want*(3+last)/3}, 1e-4)
		for _, c := range controllers {
			wantClose(t, "control", must(c.Step([]float64{0})), []float64{want}, 0.03)
		}
	}
}

func TestExtensionsAllocateNothing(t *testing.T) {
	prior := priors.Stepwise{Log: func(s graph.Step) graph.Expr { return s.Control.SquaredNorm().Neg() }}
	algorithm := SVMPC{Stein{Kernel: gaussianKernel, Prior: prior}, 8, LikelihoodFunc(func(logs, _ []float64) { clear(logs) })}
	c, state := must(NewController(uncertain(1, 2), algorithm, ControllerSettings{Horizon: 4, Policy: proportional, Noise: []float64{1}})), []float64{1}
	if allocations := testing.AllocsPerRun(100, func() { must(c.Step(state)) }); allocations != 0 {
		t.Errorf("%v allocations a step", allocations)
	}
}

func TestMistakesInExtensionsAreErrors(t *testing.T) {
	unread := uncertain(1)
	unread.Ensemble.Param = graph.NewParam("gain", 1)
	twoControls := Policy{1, func(graph.Step, graph.Vec) graph.Vec { return graph.Consts(0, 0) }}
	for want, c := range map[string]struct {
		problem   Problem
		algorithm Algorithm
		policy    Policy
	}{
		"whole members":              {uncertain(), MPPI{}, Policy{}},
		"reads the ensemble":         {unread, MPPI{}, Policy{}},
		"factor of the prior is nil": {uncertain(1), SVMPC{Stein: Stein{Kernel: Unshared{}, Prior: priors.Product{nil}}}, Policy{}},
		"needs both a width":         {uncertain(1), MPPI{}, Policy{Width: 1}},
		"2 values for 1 controls":    {uncertain(1), MPPI{}, twoControls},
		"not for a policy":           {uncertain(1), Nonparametric{Smoothness: []float64{1}}, proportional},
		"needs a formula":            {uncertain(1), SVMPC{Stein: Stein{Kernel: Pairwise(nil)}}, Policy{}},
		"needs a Log function":       {uncertain(1), SVMPC{Stein: Stein{Prior: priors.Stepwise{}}}, Policy{}},
		"likelihood is a nil func":   {uncertain(1), SVMPC{Likelihood: LikelihoodFunc(nil)}, Policy{}},
	} {
		if _, err := NewController(c.problem, c.algorithm, ControllerSettings{Horizon: 2, Noise: []float64{1}, Policy: c.policy}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
