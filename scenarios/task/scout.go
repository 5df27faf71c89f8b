package task

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/planners/search"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// mostSearchedStates is where cells become too many to search. Beyond it, plans start from lines.
const mostSearchedStates = 8

// look is one way of searching.
type look struct {
	fineness float64     // how many times smaller than usual the cells are
	leniency float64     // the share of its width by which the robot may overlap an obstacle, at a price
	tried    [][]float64 // states on paths that led to no plan
	paths    int         // the most to find
}

// scout searches for rough paths to the goal.
func (r *racer) scout(ctx context.Context, start []float64, how look, seed uint64) ([]planners.Trajectory, error) {
	const budget = 1_500_000 // motions
	if len(start) > mostSearchedStates || r.guess != "search" {
		return nil, nil
	}
	cells := numbers.Scaled(r.cells, math.Pow(1.7, max(0, float64(len(start)-4)))/how.fineness) // With more states, as many cells would never fill.
	system := search.System{
		Dynamics: r.robot.accurate(r.dt), Limits: r.limits, Cells: cells, LongestStep: r.longestStep,
		Price: r.searchPrice(cells, how.leniency), Arrived: r.arrived,
	}
	for i := range start {
		unlimited := r.robot.StateLimits == nil || math.IsInf(r.robot.StateLimits[i][1]-r.robot.StateLimits[i][0], 1)
		system.Periodic = append(system.Periodic, unlimited && r.robot.isPeriodic(i))
	}
	if dims := r.positionDims(); dims > 0 && r.goal.place(r.body()) != nil {
		system.Remaining = func(g *graph.Graph, state graph.Vec) graph.Expr { return r.wayToGoal(g, state).Mul(1 / r.speed) }
		system.Behind = func(g *graph.Graph, state graph.Vec) graph.Expr {
			from := graph.Consts(start...)
			return graph.Max(r.wayToGoal(g, from).Sub(r.wayToGoal(g, state)), state[:dims].Sub(from[:dims]).Norm()).Mul(1 / r.speed)
		}
	}
	trees, err := search.NewKinodynamic(system, r.options)
	if err != nil {
		return nil, err
	}
	goals, err := r.goalStates(system.Price, rand.New(rand.NewPCG(seed, 11)))
	if err != nil {
		return nil, err
	}
	return trees.Paths(ctx, search.Query{Start: start, Goals: goals, Paths: how.paths, Budget: budget, Tried: how.tried, Seed: seed})
}

// searchPrice is like the racer's cost, with the constraints as walls. It leaves out those that depend on the time,
// which is not known on the way back from the goal.
func (r *racer) searchPrice(cells []float64, leniency float64) func(graph.Step) graph.Expr {
	var walls []func(graph.Step) graph.Vec
	for _, c := range r.constraints {
		if c.Running != nil && !c.Equal && !r.reads(c.Running, timeInput) {
			walls = append(walls, c.Running)
		}
	}
	return func(s graph.Step) graph.Expr {
		price, end := graph.Const(1).Add(r.terrain(s.Graph, s.Next)), s
		end.State = s.Next
		worst := graph.Const(math.Inf(-1))
		for _, wall := range walls {
			for _, excess := range wall(end) {
				worst = graph.Max(worst, excess)
			}
		}
		for i, limits := range r.robot.StateLimits {
			beyond := graph.Max(graph.Const(limits[0]).Sub(s.Next[i]), s.Next[i].Sub(limits[1]))
			if i >= r.positionDims() { // The only way may run along a limit, which rough motions cannot keep to.
				price, beyond = price.Add(graph.Max(beyond, 0).Mul(4/cells[i])), beyond.Sub(cells[i]/2)
			}
			worst = graph.Max(worst, beyond)
		}
		if r.hasSolids() {
			clearance := r.body().searchClearance(s.Graph, s.State, s.Next)
			price = price.Add(costs.Intrusion(clearance, r.margin).Mul(r.avoidance))
			if allowed := leniency * r.body().width(); allowed > 0 {
				price, clearance = price.Add(graph.Max(clearance.Neg(), 0).Mul(avoidancePrice/allowed)), clearance.Add(allowed)
			}
			worst = graph.Max(worst, clearance.Neg())
		}
		return graph.Select(worst.Greater(planners.ConstraintTolerance), math.Inf(1), price)
	}
}

// arrived is 1 if a step's state meets the goal and the terminal inequalities.
func (r *racer) arrived(s graph.Step) graph.Expr {
	excesses, all := r.goal.excesses(r.stage, s, r.share), graph.Const(1)
	for _, c := range r.constraints {
		if c.Terminal != nil && !c.Equal {
			excesses = append(excesses, c.Terminal(s)...)
		}
	}
	if r.goal.formula != nil {
		all = graph.Abs(r.goal.formula.build(r.scope(r.robot, s))).Greater(0)
	}
	for _, excess := range excesses {
		all = all.Mul(excess.LessEq(0))
	}
	return all
}

// goalStates draws states that meet the goal, and where the robot may be.
func (r *racer) goalStates(price func(graph.Step) graph.Expr, rng *rand.Rand) (goals [][]float64, err error) {
	const draws, most = 4096, 256
	g := graph.New()
	state, rest := g.Inputs("x", len(r.start)), graph.Consts(r.robot.firstGuess()...)
	standing := graph.Step{Graph: g, State: state, Next: state, Control: rest, Previous: rest}
	var program *autodiff.Program
	if program, err = compileGraph(g, state, graph.Vec{r.arrived(terminal(standing)).Div(price(standing))}, r.options); err != nil {
		return nil, err
	}
	candidates, merits := make([][]float64, draws), numbers.Matrix(1, draws)
	for i := range candidates {
		candidates[i] = r.drawGoalState(float64(i)/draws, rng)
	}
	err = program.Eval(merits, numbers.Transpose(candidates))
	for i, merit := range merits[0] {
		if merit > 0 && len(goals) < most {
			goals = append(goals, candidates[i])
		}
	}
	return goals, err
}

// drawGoalState is on the target if the spread is 0, and anywhere within its tolerances if that is 1.
func (r *racer) drawGoalState(spread float64, rng *rand.Rand) []float64 {
	state := slices.Clone(r.start)
	for i := range state {
		low, high := state[i]-r.spans[i], state[i]+r.spans[i]
		if r.robot.isPeriodic(i) {
			low, high = state[i]-math.Pi, state[i]+math.Pi
		}
		if limits := r.robot.StateLimits; limits != nil {
			low, high = max(low, limits[i][0]), min(high, limits[i][1])
		}
		state[i] = low + rng.Float64()*(high-low)
	}
	for k, i := range r.goal.states {
		state[i] = r.goal.target.Values()[k] + spread*r.share*r.goal.toleranceOf(k)*(2*rng.Float64()-1)
	}
	return state
}
