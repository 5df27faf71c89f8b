package autodiff_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
)

type costFuncs struct{ running, terminal func(graph.Step) graph.Expr }

func (c costFuncs) Running(s graph.Step) graph.Vec  { return graph.Vec{c.running(s)} }
func (c costFuncs) Terminal(s graph.Step) graph.Vec { return graph.Vec{c.terminal(s)} }

const dt = 0.1

// pendulum has a cost that reads everything a step offers.
func pendulum(horizon, particles, samples int, options autodiff.Options) autodiff.RolloutConfig {
	gravity := graph.NewParam("gravity", 9)
	return autodiff.RolloutConfig{
		Dynamics: graph.ODE{States: 2, Controls: 1, Derivative: func(s graph.Step) graph.Vec {
			return graph.Vec{s.State[1], s.Param(gravity)[0].Mul(graph.Sin(s.State[0])).Add(s.Control[0])}
		}}.Euler(dt),
		Cost: costFuncs{
			func(s graph.Step) graph.Expr {
				return s.Control[0].Sub(s.Previous[0]).Square().Add(s.Time.Mul(s.Next[1]))
			},
			func(s graph.Step) graph.Expr {
				return s.State[0].Square().Mul(s.Time).Add(s.Previous[0].Mul(s.Param(gravity)[0]))
			},
		},
		Horizon: horizon, Particles: particles, Samples: samples, Parameters: []*graph.Param{gravity}, Options: options,
	}
}

// swing is the pendulum in plain Go, from the time 2 and the previous control 0.5.
func swing(controls, start []float64, gravity float64) (cost float64, states []float64) {
	angle, rate, previous, now := start[0], start[1], 0.5, 2.0
	for _, u := range controls {
		states = append(states, angle, rate)
		angle, rate = angle+dt*rate, rate+dt*(gravity*math.Sin(angle)+u)
		cost += (u-previous)*(u-previous) + now*rate
		previous, now = u, now+dt
	}
	return cost + angle*angle*now + previous*gravity, append(states, angle, rate)
}

func TestRolloutMatchesPlainGoAndFiniteDifferences(t *testing.T) {
	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		for _, c := range []struct{ horizon, particles, samples, owners int }{{1, 1, 1, 1}, {5, 3, 1, 1}, {5, 3, 1, 3}, {4, 5, 7, 5}, {3, 1, 35, 35}} {
			rng, lanes := rand.New(rand.NewPCG(5, 6)), c.particles*c.samples
			size, states := c.particles*c.horizon, 2*(c.horizon+1)
			split := func(x []float64) autodiff.RolloutInputs {
				return autodiff.RolloutInputs{Particles: x[:size], Start: x[size:][:2*c.owners], Parameters: [][]float64{x[size+2*c.owners:]}}
			}
			plain := func(x []float64) (costs, paths []float64) {
				for lane := range lanes {
					in, owner := split(x), lane*c.owners/lanes
					cost, path := swing(in.Particles[lane/c.samples*c.horizon:][:c.horizon], in.Start[2*owner:], in.Parameters[0][owner])
					costs, paths = append(costs, cost), append(paths, path...)
				}
				return costs, paths
			}
			x, costSeeds, stateSeeds := normals(rng, size+3*c.owners), normals(rng, lanes), normals(rng, lanes*states)

			r := must(autodiff.NewRollout(pendulum(c.horizon, c.particles, c.samples, options)))
			r.Time, r.Previous[0] = 2, 0.5
			costs, trace := make([]float64, lanes), autodiff.Trace{States: make([]float64, lanes*states), Terms: make([]float64, lanes)}
			check(t, errors.Join(r.Forward(costs, split(x)), r.Trace(trace)))
			wantCosts, wantStates := plain(x)
			wantClose(t, "costs", costs, wantCosts, 1e-12)
			wantClose(t, "terms", trace.Terms, wantCosts, 1e-12)
			wantClose(t, "states", trace.States, wantStates, 1e-12)

			for _, seeds := range [][2][]float64{{costSeeds, nil}, {costSeeds, stateSeeds}, {nil, stateSeeds}} {
				gradient := make([]float64, len(x))
				check(t, r.Backward(split(gradient), seeds[0], seeds[1]))
				check(t, autodiff.CheckGradient(func(x []float64) float64 {
					costs, paths := plain(x)
					return floats.Dot(seeds[0], costs[:len(seeds[0])]) + floats.Dot(seeds[1], paths[:len(seeds[1])])
				}, x, gradient, 1e-7))
			}
		}
	})
}

func TestRolloutInAUsersGorgoniaGraph(t *testing.T) {
	r := must(autodiff.NewRollout(pendulum(4, 1, 1, autodiff.Options{})))
	r.Time, r.Previous[0] = 2, 0.5
	x, g := normals(rand.New(rand.NewPCG(7, 8)), 11), gorgonia.NewGraph()
	u, other := must(autodiff.Variable(g, x[:4], 1, 4, 1)), must(autodiff.Variable(g, x[4:8], 1, 4, 1))
	start, gravity := must(autodiff.Variable(g, x[8:10], 2)), must(autodiff.Variable(g, x[10:], 1))
	squares := must(gorgonia.Sum(must(gorgonia.Square(must(r.States(other, start, gravity))))))
	loss := must(gorgonia.Add(must(gorgonia.Sum(must(r.Costs(u, start, gravity)))), squares))
	gradients := must(gorgonia.Grad(loss, u, other, start, gravity))

	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		runner := must(autodiff.NewRunner(options, gradients...))
		check(t, runner.Run())
		var got []float64
		for _, n := range gradients {
			got = append(got, runner.Values(n)...)
		}
		check(t, autodiff.CheckGradient(func(x []float64) float64 {
			cost, _ := swing(x[:4], x[8:], x[10])
			_, states := swing(x[4:8], x[8:], x[10])
			return cost + floats.Dot(states, states)
		}, x, got, 1e-7))
	})
}

func TestWorkersDoNotChangeARollout(t *testing.T) {
	const horizon, particles = 200, 1000
	in := autodiff.RolloutInputs{Particles: normals(rand.New(rand.NewPCG(1, 1)), horizon*particles), Start: []float64{1, 0}}
	run := func(workers int) []float64 {
		r, costs := must(autodiff.NewRollout(pendulum(horizon, particles, 1, autodiff.Options{Workers: workers}))), make([]float64, particles)
		for range 3 { // The first run is never shared.
			check(t, r.Forward(costs, in))
		}
		return costs
	}
	wantClose(t, "costs on 8 workers", run(8), run(1), 0)
}

func TestRolloutRefusesWrongLengths(t *testing.T) {
	r := must(autodiff.NewRollout(pendulum(3, 2, 1, autodiff.Options{})))
	for want, err := range map[string]error{
		"not run forwards": r.Backward(autodiff.RolloutInputs{}, nil, nil),
		"particles: got 5": r.Forward(nil, autodiff.RolloutInputs{Particles: make([]float64, 5), Start: []float64{0, 0}}),
		"start: got 3":     r.Forward(nil, autodiff.RolloutInputs{Particles: make([]float64, 6), Start: []float64{0, 0, 0}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAGoFunctionFallsBackAndCannotPanic(t *testing.T) {
	second := graph.GoFunc{Name: "second", Outputs: 1, Eval: func(out, in []float64) { out[0] = []float64{5, 6}[int(in[0])] }}
	p := must(autodiff.Compile(function(1, func(g *graph.Graph, x graph.Vec) graph.Vec { return g.Call(second, x) }), autodiff.Options{}))
	y := columns(1, 1)
	if check(t, p.Eval(y, [][]float64{{1}})); y[0][0] != 6 || p.Engine().Backend != autodiff.Portable || p.Engine().Fallback == nil {
		t.Errorf("got %v on %+v", y, p.Engine())
	}
	if err := p.Eval(y, [][]float64{{2}}); err == nil || !strings.Contains(err.Error(), `"second" panicked`) {
		t.Errorf("got %v", err)
	}
}

func TestTablesAndParametersChangeWithoutRecompiling(t *testing.T) {
	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		table, gain := graph.NewTable("t", 1, nil), graph.NewParam("gain", 1)
		p := must(autodiff.Compile(function(1, func(g *graph.Graph, x graph.Vec) graph.Vec {
			return graph.Vec{g.Lookup(table, x[0]), g.SumRows(table, func(row graph.Vec) graph.Expr { return row[0].Mul(g.Param(gain)[0]) })}
		}), options))
		x, y := [][]float64{{math.NaN(), -5, 1.9, math.Inf(1)}}, columns(2, 4)
		check(t, p.Eval(y, x))
		wantClose(t, "with no rows", slices.Concat(y...), make([]float64, 8), 0)
		check(t, errors.Join(table.Set([]float64{1, 2, 4}), gain.Set(10), p.Eval(y, x)))
		wantClose(t, "with three", slices.Concat(y...), []float64{1, 1, 2, 4, 70, 70, 70, 70}, 0)
	})
}

func TestCheckGradientFindsAWrongDerivative(t *testing.T) {
	err := autodiff.CheckGradient(floats.Prod, []float64{2, 3}, []float64{3, 2.001}, 1e-6)
	if wrong, ok := errors.AsType[*autodiff.GradientError](err); !ok || wrong.Input != 1 {
		t.Errorf("got %v", err)
	}
}

// The square is the same for every row, so it is computed before the loop.
func ExampleProgram_String() {
	g := graph.New()
	x, table := g.Inputs("x", 2), graph.NewTable("weights", 1, []float64{1, 2, 3})
	sum := g.SumRows(table, func(row graph.Vec) graph.Expr { return row[0].Mul(x[0].Square()) })
	f, _ := g.Function(x, graph.Vec{sum})
	program, _ := autodiff.Compile(f, autodiff.Options{})
	fmt.Print(program)
	// Output:
	// v0 = const 0
	// v1 = load in[0]
	// v2 = mul v1 v1
	// v3 = load scalars[0]
	// v4 = loop v3 v0
	//   v5 = load weights[0+1·i1]
	//   v6 = muladd v2 v5 v4
	// v7 = end v6
	// store v7 out[0]
}
