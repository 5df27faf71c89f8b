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
	togo      *function // of a state; nil if the robot always needs a course
	scales    []float64 // the course's weights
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
	nearest  float64             // the least togo so far, while there is no course; 0 at first
}

func newPilot(o *objective, sizes scales, settings methods.Settings, stays bool) (p *pilot, err error) {
	const reserve = 0.08 // of each control's range, for the controller to correct with
	p, margin := &pilot{course: o.course, stays: stays, idle: o.robot.firstGuess()}, settings.Margin
	p.particles, _ = settings.Batch()
	if p.racer, err = newRacer(o, sizes, margin); err != nil {
		return nil, err
	}
	p.racer.share, p.racer.limits = 0.3, nil
	if p.racer.rises != nil {
		p.racer.rises, p.racer.falls = numbers.Scaled(p.racer.rises, 1-2*reserve), numbers.Scaled(p.racer.falls, 1-2*reserve)
	}
	if plane, ok := o.space.(*plane); ok && plane.traffic != nil { // A course keeps no timetable, so the controller dodges the movers.
		still, stage, objective := *plane, *o.stage, *o
		still.traffic, stage.space, objective.stage, p.racer.objective = nil, &still, &stage, &objective
	}
	for k, rest := range o.robot.firstGuess() {
		limits := o.robot.ControlLimits[k]
		p.racer.limits = append(p.racer.limits, [2]float64{limits[0] + reserve*(rest-limits[0]), limits[1] + reserve*(rest-limits[1])})
	}
	crossing := p.racer.seconds / 5 // the time to cross a cell
	if o.positionDims() > 0 {
		crossing = p.racer.cells[0] / p.racer.speed
	}
	p.scales = slices.Repeat([]float64{crossing}, len(o.start))
	for i, cell := range p.racer.cells {
		p.scales[i] /= cell
	}
	g := graph.New()
	state := g.Inputs("x", len(o.start))
	p.room, err = newFunction(g, state, graph.Vec{o.safeClearance(graph.Step{Graph: g, State: state}, margin)}, o.helperOptions())
	if err == nil && o.guidance == mixed {
		p.togo, err = newFunction(g, state, graph.Vec{o.wayToGoal(g, state)}, o.helperOptions())
	}
	return p, cmp.Or(err, p.weights.Set(p.scales...))
}

// forget makes the next step plan a new course.
func (p *pilot) forget() {
	if p != nil {
		p.progress = progress{}
	}
}

// isIdle reports whether there is no course.
func (p *pilot) isIdle() bool { return p == nil || p.path.States == nil }

// isBlocked reports whether the rest of the course, if there is one, now comes too near an obstacle.
func (p *pilot) isBlocked() bool {
	if p.isIdle() {
		return false
	}
	for step, state := range p.path.States[p.at:] {
		if had := p.rows.Data()[(p.at+step+1)*p.rows.Columns()-1]; p.room.at(state)[0] < had/2-p.racer.margin/8 {
			return true
		}
	}
	return false
}

// lead prepares a controller's step, which is the given one of its episode. It allocates only to plan a new course.
func (p *pilot) lead(ctx context.Context, c *planners.Controller, at forecast, step int, seed uint64) error {
	if p == nil {
		return nil
	}
	fresh := p.needsCourse(at.state) && !p.goal.holds(at.state, at.time, 0)
	if fresh {
		if err := p.plan(ctx, at.state, seed+uint64(step)); err != nil {
			return err
		}
	}
	if p.isIdle() {
		p.clear()
		return nil
	}
	p.suggest(c, p.particles, p.idle, step, fresh)
	return cmp.Or(p.weights.Set(p.scales...), p.frame.Set(float64(p.at)-at.time/p.dt, float64(len(p.path.States))))
}

// needsCourse is isLost, unless the robot can do with togo until it makes no headway, or nears a goal that asks for more than a place.
func (p *pilot) needsCourse(state []float64) bool {
	const near, stuck = 12, 2.0 // lengths; seconds
	if p.togo == nil || !p.isIdle() {
		return p.isLost(state)
	}
	togo, length := p.togo.at(state)[0], p.body().extent()
	if p.stalled++; p.nearest == 0 || togo < p.nearest-length/2 || togo > p.nearest+near*length { // A jump in togo means that the guide has found another way.
		p.nearest, p.stalled = togo, min(p.stalled, p.patience)
	}
	if asksMore := p.goal.formula != nil || len(p.goal.states) > 2; asksMore && togo < max(near*length, 2*p.goal.Tolerance) {
		return p.stalled > p.patience || p.patience == 0
	}
	return (!p.hasTraffic() || p.space.(*plane).dawdlers.Count() > 0) && togo > 2*p.goal.Tolerance && p.stalled > p.patience+int(stuck/p.dt)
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
		rooms = append(rooms, min(max(p.room.at(state)[0], p.racer.margin/4), p.racer.margin))
	}
	for step, state := range p.path.States {
		const around, keenness = 3, 5
		rows = append(append(rows, state...), 0, 0, keenness, slices.Min(rooms[max(0, step-around):min(len(rooms), step+around+1)]))
	}
	rows = append(rows, rows[len(rows)-p.rows.Columns():]...) // for all later times
	if !p.stays && !p.canStayAt(best.States[len(best.Controls)]) {
		const onlyChance = 100
		rows[len(rows)-2], rows[len(rows)-2-p.rows.Columns()] = 0, onlyChance
	}
	return p.rows.Set(rows)
}

// canStayAt reports whether a state hardly changes at rest.
func (p *pilot) canStayAt(state []float64) bool {
	const hardly = 0.2 // seconds off course, in a second
	drift := floats.SubTo(make([]float64, len(state)), p.racer.model.step(0, 0, state, p.idle, p.idle), state)
	return floats.Norm(floats.MulTo(drift, drift, p.scales), 2) < hardly*p.dt
}

// suggest gives the controls of the course to the worst of several particles, or to all if the course is fresh. After it they are idle.
func (p *progress) suggest(c *planners.Controller, particles int, idle []float64, step int, fresh bool) {
	weights, width := c.Stats().Weights, len(idle)
	for i := range particles {
		if !fresh && (len(weights) < 2 || i != floats.MinIdx(weights)) {
			continue
		}
		particle := c.Particle(i)
		for k := range len(particle) / width {
			if at := p.at + k - min(step, 1); at < len(p.path.Controls) { // After the first step, the controller shifts it.
				copy(particle[k*width:], p.path.Controls[max(at, 0)])
			} else {
				copy(particle[k*width:], idle)
			}
		}
	}
}
