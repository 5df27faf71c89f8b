package planners

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
	"gonum.org/v1/gonum/mat"
	"gorgonia.org/gorgonia"
)

func arriveAt(state ...float64) Constraint {
	return Constraint{Name: "arrive", Equal: true, Terminal: func(s graph.Step) graph.Vec { return s.State.Sub(graph.Consts(state...)) }}
}

func running(f func(s graph.Step) graph.Expr) costs.Sum { return costs.Sum{{Name: "cost", Running: f}} }

// sprint is a double integrator that must come to rest 10 m on.
func sprint(dt float64, cost costs.Sum) Problem {
	return Problem{Dynamics: models.DoubleIntegrator(1).RK4(dt), Cost: cost, Limits: [][2]float64{{-1, 1}}, Constraints: []Constraint{arriveAt(10, 0)}}
}

func swingUp(steps int) Problem {
	dt := 5 / float64(steps)
	pendulum := graph.ODE{States: 2, Controls: 1, Derivative: func(s graph.Step) graph.Vec {
		return graph.Vec{s.State[1], s.Control[0].Sub(graph.Sin(s.State[0]).Mul(9.81))}
	}}
	return Problem{Dynamics: pendulum.RK4(dt), Cost: costs.Sum{costs.Control("effort", dt)}, Limits: [][2]float64{{-3, 3}}, Constraints: []Constraint{arriveAt(math.Pi, 0)}}
}

func TestALinearQuadraticPlanIsRiccatis(t *testing.T) {
	const steps = 30
	// The last two states are the previous control, of which the cost reads the first.
	a := mat.NewDense(5, 5, []float64{1.1, 0.2, 0, 0, 0, 0, 1, 0.3, 0, 0, 0.1, 0, 0.9, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0})
	b := mat.NewDense(5, 2, []float64{0, 0.1, 0.5, 0, 0.2, 1, 1, 0, 0, 1})
	q, r, cross := mat.NewDiagDense(5, []float64{1, 2, 3, 4, 0}), mat.NewDiagDense(2, []float64{4.5, 0.1}), mat.NewDense(2, 5, nil)
	cross.Set(0, 3, -4)
	problem := Problem{
		Dynamics: graph.Dynamics{States: 3, Controls: 2, Dt: 1, Next: func(s graph.Step) (next graph.Vec) {
			for i := range 3 {
				next = append(next, s.State.Dot(graph.Consts(a.RawRowView(i)[:3]...)).Add(s.Control.Dot(graph.Consts(b.RawRowView(i)...))))
			}
			return next
		}},
		Cost: append(running(func(s graph.Step) graph.Expr { return s.Control[0].Sub(s.Previous[0]).Square().Mul(4) }),
			costs.State("state", nil, 1, 2, 3), costs.Control("effort", 0.5, 0.1), costs.Goal("end", nil, 7, 7, 7)),
	}
	start := []float64{1, -2, 0.5}
	plan := solve(t, problem, TrajOptSettings{Horizon: steps}, start)

	toCome := mat.DenseCopyOf(mat.NewDiagDense(5, []float64{7, 7, 7, 0, 0}))
	for k := steps - 1; k >= 0; k-- {
		var byControl, mixed, gain, earlier, saved mat.Dense
		byControl.Product(b.T(), toCome, b)
		byControl.Add(&byControl, r)
		mixed.Product(b.T(), toCome, a)
		mixed.Add(&mixed, cross)
		check(t, gain.Solve(&byControl, &mixed))
		earlier.Product(a.T(), toCome, a)
		saved.Mul(mixed.T(), &gain)
		toCome.Add(&earlier, q)
		toCome.Sub(toCome, &saved)
		gain.Scale(-1, &gain)
		got := slices.Concat(plan.Gains[k][0], plan.PreviousGains[k][0], plan.Gains[k][1], plan.PreviousGains[k][1])
		wantClose(t, fmt.Sprint("the gains of step ", k), got, gain.RawMatrix().Data, 1e-9)
	}
	x := mat.NewVecDense(5, append(start, 0, 0))
	if wantClose(t, "the cost", plan.Particles[plan.Best].Cost, mat.Inner(x, toCome, x), 1e-9); !plan.Converged || plan.Optima != 1 {
		t.Errorf("converged: %v, with %d optima", plan.Converged, plan.Optima)
	}
}

func TestPlansMatchClosedForms(t *testing.T) {
	clock := costs.Sum{{Name: "time", Terminal: func(s graph.Step) graph.Expr { return s.Time }}}
	brysonDenham := Problem{Dynamics: models.DoubleIntegrator(1).RK4(0.01), Cost: costs.Sum{costs.Control("effort", 0.005)}, Constraints: []Constraint{
		arriveAt(0, -1), {Name: "bound", Running: func(s graph.Step) graph.Vec { return graph.Vec{s.State[0].Sub(1.0 / 9)} }},
	}}
	for name, c := range map[string]struct {
		problem         Problem
		settings        TrajOptSettings
		speed           float64
		want, tolerance float64 // which is mostly the error of the time steps
	}{
		"least time":    {sprint(1, clock), TrajOptSettings{Horizon: 20, Duration: [2]float64{1, 50}}, 0, 2 * math.Sqrt(10), 1e-6},
		"least fuel":    {sprint(0.1, running(func(s graph.Step) graph.Expr { return graph.Abs(s.Control[0]).Mul(0.1) })), TrajOptSettings{Horizon: 80}, 0, 8 - 2*math.Sqrt(6), 2e-3},
		"a state bound": {brysonDenham, TrajOptSettings{Horizon: 100}, 1, 4, 5e-4},
	} {
		plan := solve(t, c.problem, c.settings, []float64{0, c.speed})
		if best := plan.Particles[plan.Best]; !best.Feasible || plan.Violation.Amount > ConstraintTolerance || math.Abs(best.Cost/c.want-1) > c.tolerance {
			t.Errorf("%s: the cost is %v, want %v; feasible: %v, %+v", name, best.Cost, c.want, best.Feasible, plan.Violation)
		}
	}
}

func TestAPlanKeepsItsRateLimitsAndRestsAtItsEnds(t *testing.T) {
	problem := sprint(0.25, costs.Sum{costs.Control("effort", 1)})
	problem.RateLimits = []float64{0.4}
	plan, last := solve(t, problem, TrajOptSettings{Horizon: 40, RestAtEnds: true}, []float64{0, 0}), 0.0
	best, steepest := plan.Particles[plan.Best], 0.0
	for _, u := range best.Controls {
		steepest, last = max(steepest, math.Abs(u[0]-last)), u[0]
	}
	if !best.Feasible || best.Controls[0][0] != 0 || last != 0 || steepest > 0.1+1e-15 || steepest < 0.0999 {
		t.Errorf("feasible: %v; from %v to %v, by at most %v", best.Feasible, best.Controls[0], last, steepest)
	}
}

// stepper puts the Newton step in a graph of its own.
func stepper(t testing.TB, problem Problem, s NewtonSettings) (newton *Newton, particles []float64, step func()) {
	newton = must(NewNewton(problem, s))
	particles = must(newton.Draw([]float64{0, 0}, 1))
	moved := must(newton.Move(must(autodiff.Variable(gorgonia.NewGraph(), particles, newton.Shape()...)), nil))
	runner := must(autodiff.NewRunner(s.Options, moved))
	return newton, particles, func() {
		check(t, runner.Run())
		copy(particles, runner.Values(moved))
	}
}

func TestTheNewtonStepIsTheSameOnEveryBackEnd(t *testing.T) {
	options := []autodiff.Options{{Backend: autodiff.Portable}, {Backend: autodiff.Gorgonia}, {Workers: 1}}
	for _, set := range autodiff.InstructionSets() {
		options = append(options, autodiff.Options{InstructionSet: set})
	}
	var want []float64
	for _, o := range options {
		_, particles, step := stepper(t, swingUp(12), NewtonSettings{Horizon: 12, Particles: 3, Duration: [2]float64{2, 6}, Options: o})
		first := slices.Clone(particles)
		for range 6 {
			step()
		}
		if want == nil {
			want = particles
		}
		if o.Backend != autodiff.Gorgonia && !slices.Equal(particles, want) || slices.Equal(particles, first) {
			t.Errorf("%+v gives other bits, or does not move", o)
		}
		wantClose(t, fmt.Sprint(o), particles, want, 1e-7)
	}
}

func TestANewtonStepAllocatesNothing(t *testing.T) {
	_, _, step := stepper(t, swingUp(50), NewtonSettings{Horizon: 50, Particles: 8})
	if allocations := testing.AllocsPerRun(30, step); allocations > 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func TestAPlanIsTheSameOnAnyNumberOfWorkersAndAfterAReset(t *testing.T) {
	settings := TrajOptSettings{Horizon: 50, Particles: 40, Draws: 50, Seed: 3, Options: autodiff.Options{Workers: 1}}
	want := solve(t, swingUp(50), settings, []float64{0, 0})
	settings.Options.Workers, settings.Seed = 8, 4
	planner := must(NewTrajOpt(swingUp(50), settings))
	must(planner.Plan(t.Context(), []float64{1, 0}))
	if planner.Reset(3); !reflect.DeepEqual(must(planner.Plan(t.Context(), []float64{0, 0})), want) {
		t.Error("the plans differ")
	}
}

func TestAPlanIsAPlainRolloutAndNoWorseThanItsGuess(t *testing.T) {
	problem, start := swingUp(50), []float64{0, 0}
	best := solve(t, problem, TrajOptSettings{Horizon: 50}, start).Particles[0]
	controls := slices.Concat(best.Controls...)
	replayed := must(must(problem.newRollout(autodiff.RolloutConfig{Horizon: 50, Particles: 1, Samples: 1})).follow(controls, start))
	wantClose(t, "the states", best.States, replayed[0].States, 1e-10)
	for _, refinements := range []int{-1, 1, 3, 12, 200} {
		planner := must(NewTrajOpt(problem, TrajOptSettings{Horizon: 50, Iterations: -1, Refinements: refinements, Draws: 8}))
		plan := must(planner.Plan(t.Context(), start, controls))
		if got := plan.Particles[plan.Best]; !got.Feasible || got.Cost > best.Cost || len(plan.Gains) != 50 || plan.Converged != (refinements == 200) {
			t.Errorf("after %d steps the cost is %v, from %v; feasible: %v, converged: %v", refinements, got.Cost, best.Cost, got.Feasible, plan.Converged)
		}
	}
}

func TestGainsHoldAPlanAgainstAPush(t *testing.T) {
	problem := swingUp(100)
	problem.Limits = [][2]float64{{-8, 8}}
	plan := solve(t, problem, TrajOptSettings{Horizon: 100}, []float64{0, 0})
	missWith := func(share float64) float64 {
		best, x := plan.Particles[plan.Best], []float64{0.02, 0}
		for k, gains := range plan.Gains {
			u := best.Controls[k][0] + share*(gains[0][0]*(x[0]-best.States[k][0])+gains[0][1]*(x[1]-best.States[k][1]))
			x = problem.Dynamics.Next(graph.Step{State: graph.Consts(x...), Control: graph.Consts(min(max(u, -8), 8))}).Values()
		}
		return math.Hypot(x[0]-math.Pi, x[1])
	}
	if open, closed := missWith(0), missWith(1); closed > open/20 {
		t.Errorf("it misses by %v with the gains, and %v without", closed, open)
	}
}

func TestAProblemWithNoSolutionNamesItsConstraint(t *testing.T) {
	plan := solve(t, sprint(0.1, costs.Sum{costs.Control("effort", 1)}), TrajOptSettings{Horizon: 20}, []float64{0, 0})
	// In 2 s it can go 2 m, or 1 m if it stops.
	if v := plan.Violation; plan.Particles[plan.Best].Feasible || plan.Converged || v.Constraint != "arrive" || v.Step != 20 || v.Amount < 8 || v.Amount > 9.01 || plan.Iterations > 500 {
		t.Errorf("%+v, after %d iterations", v, plan.Iterations)
	}
}

func TestOtherPlannersTakeConstraintsAsPenalties(t *testing.T) {
	problem := Problem{
		Dynamics: models.SingleIntegrator(1).Euler(0.1), Cost: costs.Sum{costs.State("far", graph.NewParam("goal", 2), 1)}, Limits: [][2]float64{{-1, 1}},
		Constraints: []Constraint{{Name: "wall", Running: func(s graph.Step) graph.Vec { return graph.Vec{s.State[0].Sub(1)} }}},
	}
	controller, x := must(NewController(problem, MPPI{}, ControllerSettings{Horizon: 10, Correlation: 0.9})), 0.0
	for range 40 {
		if x += 0.1 * must(controller.Step([]float64{x}))[0]; x > 1 {
			t.Fatal("MPPI is through the wall")
		}
	}
	plan := solve(t, problem, TrajOptSettings{Horizon: 20, Optimizer: Adam{0.1}, CheckEvery: 1}, []float64{0})
	if best := plan.Particles[plan.Best]; x < 0.8 || !best.Feasible || best.States[20][0] < 0.8 || best.States[20][0] > 1+ConstraintTolerance {
		t.Errorf("MPPI ends at %v, and the first-order plan at %v", x, best.States[20])
	}
}

func TestAnInterruptedNewtonPlanHasItsParticles(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	observer := func(it Iteration) {
		if it.Number == 3 {
			cancel()
		}
	}
	plan, err := must(NewTrajOpt(swingUp(50), TrajOptSettings{Horizon: 50, Observer: observer})).Plan(ctx, []float64{0, 0})
	if cancel(); !errors.Is(err, context.Canceled) || plan.Iterations != 3 || len(plan.Particles) != 8 {
		t.Errorf("got %+v, %v", plan, err)
	}
}

func TestNewtonsMistakesSayWhatToDo(t *testing.T) {
	effort := costs.Sum{costs.Control("effort", 1)}
	with := func(change func(p *Problem)) Problem { p := sprint(1, effort); change(&p); return p }
	inGo := with(func(p *Problem) { p.Dynamics = graph.GoDynamics(2, 1, 1, func(next, x, _ []float64) { copy(next, x) }) })
	fixed := with(func(p *Problem) {
		p.Dynamics.Next = func(s graph.Step) graph.Vec { return s.State.Scale(s.Control[0]) }
	})
	beyond := with(func(p *Problem) { p.Constraints[0].Terminal = func(s graph.Step) graph.Vec { return s.Control[:1] } })
	for want, c := range map[string]struct {
		problem  Problem
		settings TrajOptSettings
	}{
		"SVMPC, MPPI or CEM needs none": {inGo, TrajOptSettings{Horizon: 5}},
		"the least first":               {sprint(1, effort), TrajOptSettings{Horizon: 5, Duration: [2]float64{3, 2}}},
		"graph.Step.Seconds":            {fixed, TrajOptSettings{Horizon: 5, Duration: [2]float64{2, 3}}},
		"are for the Newton step":       {sprint(1, effort), TrajOptSettings{Horizon: 5, Duration: [2]float64{2, 3}, Alpha: 1}},
		"out of range":                  {beyond, TrajOptSettings{Horizon: 5}},
	} {
		if _, err := NewTrajOpt(c.problem, c.settings); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	planner := must(NewTrajOpt(sprint(1, effort), TrajOptSettings{Horizon: 5}))
	if _, err := planner.PlanFrom(t.Context(), []float64{0, 0}, Trajectory{States: [][]float64{{0, 0}}}); err == nil || !strings.Contains(err.Error(), "needs 6 states") {
		t.Errorf("for a short guess, got %v", err)
	}
}

func TestAModelTooLargeForNewtonTakesFirstOrderSteps(t *testing.T) {
	const n = 60
	problem := Problem{Dynamics: models.SingleIntegrator(n).Euler(1), Cost: costs.Sum{costs.Goal("home", nil, slices.Repeat([]float64{1}, n)...)}}
	if _, err := NewNewton(problem, NewtonSettings{Horizon: 2, Particles: 1}); !errors.Is(err, ErrTooLarge) {
		t.Errorf("got %v", err)
	}
	if plan := solve(t, problem, TrajOptSettings{Horizon: 2}, slices.Repeat([]float64{1}, n)); plan.Gains != nil || plan.Particles[plan.Best].Cost > n/4 {
		t.Errorf("the cost is %v", plan.Particles[plan.Best].Cost)
	}
}

// BenchmarkNewtonStep times the first 20 steps from fresh particles, and reports the memory that the step keeps.
func BenchmarkNewtonStep(b *testing.B) {
	for _, size := range [][2]int{{100, 2}, {100, 8}, {1000, 8}, {10000, 8}} {
		b.Run(fmt.Sprintf("%d-steps/%d-particles", size[0], size[1]), func(b *testing.B) {
			before := heapInUse()
			newton, particles, step := stepper(b, swingUp(size[0]), NewtonSettings{Horizon: size[0], Particles: size[1], Options: autodiff.Options{Workers: 1}})
			first, kept := slices.Clone(particles), heapInUse()-before
			for n := 0; b.Loop(); n++ {
				for i := 0; n%20 == 0 && i < size[1]; i++ {
					newton.Reset(i)
					copy(part(particles, i, size[1]), part(first, i, size[1]))
				}
				step()
			}
			b.ReportMetric(kept/1024, "KiB-kept")
		})
	}
}

func heapInUse() float64 {
	var stats runtime.MemStats
	runtime.GC()
	runtime.ReadMemStats(&stats)
	return float64(stats.HeapAlloc)
}
