package task

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// pilot keeps a course up to date, and tells a controller of its controls.
type pilot struct {
	*course
	racer     *racer
	room      *function // of a state, as the controller sees it
	stays     bool      // whether the robot is to stay at the end
	idle      []float64 // the control after that
	particles int       // of the controller

	progress
}

// progress is how far along its course a robot is.
type progress struct {
	path     planners.Trajectory // in steps of dt; it has no states if there is no course
	at       int                 // the step of that which the robot is nearest to
	stalled  int                 // steps since that last changed
	patience int                 // the most of those before it plans again
}

func newPilot(o *objective, sizes scales, settings methods.Settings, stays bool) (p *pilot, err error) {
	const reserve = 0.08 // of each control's range, for the controller to correct with
	p, margin := &pilot{course: o.course, stays: stays, idle: o.robot.firstGuess()}, settings.Margin
	p.particles, _ = settings.Batch()
	if p.racer, err = newRacer(o, sizes, margin); err != nil {
		return nil, err
	}
	p.racer.share, p.racer.limits = 0.3, nil
	if p.racer.rates != nil {
		p.racer.rates = numbers.Scaled(p.racer.rates, 1-2*reserve)
	}
	for k, rest := range o.robot.firstGuess() {
		limits := o.robot.ControlLimits[k]
		p.racer.limits = append(p.racer.limits, [2]float64{limits[0] + reserve*(rest-limits[0]), limits[1] + reserve*(rest-limits[1])})
	}
	crossing := p.racer.seconds / 5 // the time to cross a cell
	if o.positionDims() > 0 {
		crossing = p.racer.cells[0] / p.racer.speed
	}
	weights := slices.Repeat([]float64{crossing}, len(o.start))
	for i, cell := range p.racer.cells {
		weights[i] /= cell
	}
	g := graph.New()
	state := g.Inputs("x", len(o.start))
	p.room, err = newFunction(g, state, graph.Vec{o.safeClearance(graph.Step{Graph: g, State: state}, margin)}, portable)
	return p, cmp.Or(err, p.weights.Set(weights...))
}

// forget makes the next step plan a new course.
func (p *pilot) forget() {
	if p != nil {
		p.progress = progress{}
		_ = p.frame.Set(0, -1) // These fit.
	}
}

// isBlocked reports whether the rest of the course, if there is one, now comes too near an obstacle.
func (p *pilot) isBlocked() bool {
	if p == nil || p.path.States == nil {
		return false
	}
	for step, state := range p.path.States[p.at:] {
		if had := p.rows.Data()[(p.at+step+1)*p.rows.Columns()-1]; p.room.at(state)[0] < had/2-p.racer.margin/10 || p.space.collides(state, state) {
			return true
		}
	}
	return false
}

// lead prepares a controller's step, which is the given one of its episode. It allocates only to plan a new course.
func (p *pilot) lead(ctx context.Context, c *planners.Controller, state []float64, step int, seed uint64) error {
	if p == nil {
		return nil
	}
	fresh := p.isLost(state) && !p.goal.holds(state, float64(step)*p.dt, 0)
	if fresh {
		if err := p.plan(ctx, state, seed+uint64(step)); err != nil {
			return err
		}
	}
	if p.path.States == nil {
		return p.frame.Set(0, -1)
	}
	p.suggest(c, step, fresh)
	return p.frame.Set(float64(p.at-step), float64(len(p.path.States)))
}

// isLost moves on to the nearest step of the course, and reports whether the robot is far from it or makes no headway.
func (p *pilot) isLost(state []float64) bool {
	const window, farthest = 6, 3 // steps, and cells
	if p.stalled++; p.path.States == nil {
		return p.stalled > p.patience
	}
	least := math.Inf(1)
	for step, last := p.at, min(p.at+window, len(p.path.Controls)); step <= last; step++ {
		var cells float64
		for i, x := range p.path.States[step] {
			if x -= state[i]; p.robot.isPeriodic(i) {
				x = math.Remainder(x, 2*math.Pi)
			}
			cells += x * x / (p.racer.cells[i] * p.racer.cells[i])
		}
		if cells <= least && step > p.at {
			p.at, p.stalled = step, 0
		}
		least = min(least, cells)
	}
	return least > farthest*farthest || p.stalled > p.patience
}

// plan finds a course. If there is none, it waits far longer before it tries again.
func (p *pilot) plan(ctx context.Context, state []float64, seed uint64) error {
	const leastPatience = 20
	plan, err := p.racer.sketch(ctx, slices.Clone(state), modestEffort(seed))
	if plan != nil && isSolved(plan) {
		plan, err = p.racer.fitSteps(ctx, plan, modestEffort(seed))
	}
	if plan == nil {
		return explain(err, p.dt)
	}
	best := bestOf(plan)
	if !best.Feasible {
		p.progress = progress{patience: 4 * max(p.patience, leastPatience)}
		return nil
	}
	p.progress = progress{path: best.Trajectory, patience: max(leastPatience, int(1/p.dt))}
	var rows, rooms []float64
	for _, state := range p.path.States {
		rooms = append(rooms, min(max(p.room.at(state)[0], p.racer.margin/10), p.racer.margin))
	}
	for step, state := range p.path.States {
		const around = 3
		rows = append(append(rows, state...), 1, slices.Min(rooms[max(0, step-around):min(len(rooms), step+around+1)]))
	}
	rows = append(rows, rows[len(rows)-p.rows.Columns():]...) // for all later times
	if !p.stays && !p.canStayAt(best.States[len(best.Controls)]) {
		const onlyChance = 30
		rows[len(rows)-2], rows[len(rows)-2-p.rows.Columns()] = 0, onlyChance
	}
	return p.rows.Set(rows)
}

// canStayAt reports whether a state hardly changes at rest.
func (p *pilot) canStayAt(state []float64) bool {
	const hardly = 0.2 // seconds off course, in a second
	drift := floats.SubTo(make([]float64, len(state)), p.racer.model.step(0, 0, state, p.idle, p.idle), state)
	return floats.Norm(floats.MulTo(drift, drift, p.weights.Values()), 2) < hardly*p.dt
}

// suggest gives the controls of the course to the worst of several particles, or to all if the course is fresh.
func (p *pilot) suggest(c *planners.Controller, step int, fresh bool) {
	weights, width := c.Stats().Weights, len(p.robot.Controls)
	for i := range p.particles {
		if !fresh && (len(weights) < 2 || i != floats.MinIdx(weights)) {
			continue
		}
		particle := c.Particle(i)
		for k := range len(particle) / width {
			if at := p.at + k - min(step, 1); at < len(p.path.Controls) { // After the first step, the controller shifts it.
				copy(particle[k*width:], p.path.Controls[max(at, 0)])
			} else {
				copy(particle[k*width:], p.idle)
			}
		}
	}
}
