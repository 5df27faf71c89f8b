package task

import (
	"context"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// racer finds smooth trajectories that reach the goal in the least time. A search gives it first paths,
// and Newton steps with a free duration shorten them.
type racer struct {
	*objective
	agility
	controls []float64 // the size of each
	cells    []float64 // of the search

	limits            [][2]float64 // of the controls
	rises, falls      []float64    // likewise
	share             float64      // of the goal's tolerances that it may use
	margin, avoidance float64      // what a second of touching something costs, in seconds
	cover             int          // the most discs for each part of the robot

	guess    string                   // as planner.guess says: search, routes or prior
	observer func(planners.Iteration) // nil for none
}

// The prices of touching an obstacle and of the dearest cell of a cost map, in seconds for each second.
const avoidancePrice, terrainPrice = 4, 2

func newRacer(o *objective, sizes scales, margin float64) (r *racer, err error) {
	r = &racer{
		objective: o, controls: numbers.Positive(sizes.controls), limits: o.robot.ControlLimits, rises: o.robot.rises, falls: o.robot.falls,
		guess: "search", share: 0.98, margin: margin, avoidance: avoidancePrice,
	}
	if r.agility, err = measureAgility(o.stage, sizes); err != nil {
		return nil, err
	}
	length := max(sizes.length, sizes.distance/20, sizes.handling.TurningRadius/3)
	if o.hasSolids() && o.body().width() > 0 { // A longer motion could cross a wall between its checks.
		length = min(length, 1.5*sizes.length)
	} else if o.hasSolids() {
		length = 1.5 * sizes.length
	}
	r.cells = r.agility.cells(o.stage, length)
	return r, nil
}

// heat is one optimisation: its steps, the range of its duration, and how much more than usual all but smoothness counts.
type heat struct {
	steps    int
	seconds  float64 // that it is expected to last
	duration [2]float64
	haste    float64
	effort   planners.TrajOptSettings // run fills in its horizon, duration, observer, options and checks
}

func bestOf(plan *planners.Plan) planners.Particle { return plan.Particles[plan.Best] }

func isSolved(plan *planners.Plan) bool { return bestOf(plan).Feasible }

// rerun starts from the optima of a plan, and counts its iterations too.
func (r *racer) rerun(ctx context.Context, plan *planners.Plan, h heat) (*planners.Plan, error) {
	var guesses []planners.Trajectory
	for _, p := range plan.Particles[:max(1, plan.Optima)] {
		guesses = append(guesses, p.Trajectory)
	}
	next, err := r.run(ctx, guesses[0].States[0], h, guesses)
	if next != nil {
		next.Iterations += plan.Iterations
	}
	return next, err
}

// mostPlanSteps is the limit of planner.horizon.
const mostPlanSteps = 100_000

func (r *racer) run(ctx context.Context, start []float64, h heat, guesses []planners.Trajectory) (*planners.Plan, error) {
	settings := h.effort
	settings.Horizon, settings.Duration, settings.Observer, settings.Options = h.steps, h.duration, r.observer, r.options
	settings.Feasible, settings.Draws = r.allows, max(settings.Draws, 1)
	settings.CheckEvery = 10
	release, err := reserve(r.bytesFor(h.steps, settings.Particles))
	if err != nil {
		return nil, err
	}
	defer release()
	planner, err := planners.NewTrajOpt(r.problem(start, h), settings)
	if err != nil {
		return nil, err
	}
	fitted := make([]planners.Trajectory, len(guesses))
	for i, guess := range guesses {
		fitted[i] = resampled(guess, h.steps, durationOf(guess)/float64(h.steps))
	}
	return planner.PlanFrom(ctx, start, fitted...)
}

// allows is the exact check of a trajectory, but for the stated constraints.
func (r *racer) allows(path planners.Trajectory) bool {
	for i, state := range path.States[1:] {
		if !r.robot.allows(state) || r.hits(path.States[i], state, float64(i)*path.Dt, float64(i+1)*path.Dt) {
			return false
		}
	}
	return r.goal.holds(path.States[len(path.Controls)], durationOf(path), r.stretch(path.Dt))
}

// problem costs seconds. Beside the time, it has a little for the controls' size and changes and for missing the
// middle of the goal, which picks the smoothest of the plans that are about as quick.
func (r *racer) problem(start []float64, h heat) planners.Problem {
	const effort = 0.002
	ease := min(0.007*h.seconds, 2*r.dt) // about what a jump of a control costs
	scaled := func(v graph.Vec) graph.Expr {
		var sum graph.Expr
		for k, x := range v {
			sum = sum.Add(x.Mul(1 / r.controls[k]).Square())
		}
		return sum
	}
	ends := append([][]float64{start}, r.ends()[1:]...)
	running := func(s graph.Step) graph.Expr {
		price, seconds := r.terrain(s.Graph, s.State).Add(1), s.Seconds(r.dt)
		if r.hasSolids() && r.avoidance > 0 {
			price = price.Add(r.body().crowding(s.Graph, s.State, r.body().funnel(r.margin, ends, s.State)).Mul(r.avoidance))
		}
		if r.hasTraffic() && r.avoidance > 0 {
			price = price.Add(costs.Intrusion(r.movingClearance(s, r.margin), r.margin).Mul(2 * r.avoidance))
		}
		jump := graph.Select(s.Time.Greater(0), scaled(s.Control.Sub(s.Previous)).Mul(ease*ease).Div(seconds), 0)
		strain := scaled(s.Control.Sub(graph.Consts(r.robot.firstGuess()...))).Mul(effort).Mul(seconds)
		return price.Mul(seconds.Mul(h.haste).Add(jump)).Add(strain).Add(r.tunnels(s).Mul(h.seconds * h.haste))
	}
	centring := func(s graph.Step) graph.Expr { return r.goal.offCentre(s).Mul(ease) }
	return planners.Problem{
		Dynamics: r.robot.stretchable(r.dt), Limits: r.limits, RateLimits: r.rises, FallLimits: r.falls,
		Cost:        costs.Sum{{Name: "time", Running: running, Terminal: centring}},
		Constraints: slices.Concat(r.constraints, r.standIns(standInPlan{horizon: h.steps, margin: r.margin, cover: r.cover, share: r.share, ends: ends, detail: 3 * r.cells[0]})),
	}
}

// tunnels is 1 if a step takes the robot's very centre through an obstacle. Crossing a thin wall breaks the smooth
// constraints by too little to outweigh the time that it saves, so the line search needs this to refuse it.
func (r *racer) tunnels(s graph.Step) graph.Expr {
	if p, ok := r.space.(*plane); ok && p.swept && p.cluttered() && p.body.placed && (!p.shaped || p.radius > 0) {
		return p.solids.Touches(s.Graph, s.State[:2], s.Next[:2], 0)
	}
	return graph.Const(0)
}

// terrain is what the cost map adds to the price of a second, and for a course, the movers that it must go round.
func (r *racer) terrain(g *graph.Graph, state graph.Vec) (price graph.Expr) {
	if p, ok := r.space.(*plane); ok && p.body.placed {
		if price = p.terrain(g, state[:2]); p.traffic == nil && p.dawdlers != nil && p.dawdlers.Count() > 0 {
			price = price.Add(p.dawdling(g, state[:2], r.margin))
		}
	}
	return price
}

// effortOf is how hard the settings of a plan ask a racer to try.
func effortOf(p methods.Settings, seed uint64) (planners.TrajOptSettings, error) {
	effort, err := p.TrajOpt(nil)
	effort.Seed = seed
	return effort, err
}

// modestEffort is for trajectories that only lead the way.
func modestEffort(seed uint64) planners.TrajOptSettings {
	return planners.TrajOptSettings{Particles: 4, Draws: 1, Iterations: 1, Refinements: 100, Repulsion: -1, Seed: seed}
}
