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
)

// armPilot keeps an arm's course up to date: a way that the pathfinder has found and timed.
type armPilot struct {
	*pathfinder
	helm      *helm
	room      *function // of a step, by the spheres; nil if the controller does not look at those
	problem   *Spec     // nil unless its cost or constraints are to shape the course
	idle      []float64
	particles int
	lazy      bool // whether the cost leads the way itself, so that a course is only for a stall
	guided    bool // whether the course competes with a cost of the user's own

	progress
	keenness float64 // how much a miss counts; 0 until the first course
	barred   bool    // whether the last search found no way
}

// armReserve is the share of each limit that a course leaves for the controller to correct with.
const armReserve = 0.08

func newArmPilot(h *helm, o *objective, spec *Spec) (p *armPilot, err error) {
	settings := spec.Planner
	p = &armPilot{pathfinder: newPathfinder(o.stage, 2*settings.Margin), helm: h, idle: o.robot.rest(), lazy: o.guidance == mixed, guided: o.guided}
	if p.particles, _ = settings.Batch(); !p.lazy && (o.guided || o.constraints != nil) {
		p.problem = spec
	}
	p.pace.Rises, p.pace.Falls = numbers.Scaled(p.pace.Rises, 1-2*armReserve), numbers.Scaled(p.pace.Falls, 1-2*armReserve)
	if p.pace.Jerks != nil {
		p.pace.Jerks = numbers.Scaled(p.pace.Jerks, 1-3*armReserve)
	}
	if lag := o.robot.Lag; lag > 0 { // A command must lead the motion, so it changes faster.
		p.pace.Rises, p.pace.Falls = numbers.Scaled(p.pace.Rises, rampTime/(rampTime+3*lag)), numbers.Scaled(p.pace.Falls, rampTime/(rampTime+3*lag))
	}
	if *settings.Avoidance > 0 || *settings.CrashCost > 0 {
		step, _ := o.anyStep()
		room := graph.Vec{o.safeClearance(step, settings.Margin)}
		if p.room, err = newFunction(step.Graph, slices.Concat(step.State, step.Next), room, portable); err != nil {
			return nil, err
		}
	}
	if !o.live && !p.lazy { // A goal that no posture meets is a mistake in the problem.
		err = p.aim(o.start)
	}
	return p, err
}

// forget makes the next step plan a new course.
func (p *armPilot) forget() {
	if p != nil {
		p.progress, p.keenness, p.barred = progress{}, 0, false
	}
}

// survey drops a course that the obstacles, as they now are, come too near to.
func (p *armPilot) survey() {
	if p == nil || p.path.States == nil {
		return
	}
	if p.barred { // The way may have cleared. It does not look at once, since obstacles may come with every request.
		p.stalled = max(p.stalled, p.patience-p.stepsIn(1))
	}
	rest := p.path.States[p.at:]
	sweeper := p.workspace.Sweeper(p.margin/100, rest[0], rest[len(rest)-1])
	for i, state := range rest {
		if !sweeper.IsFree(rest[max(0, i-1)], state, 0.2) {
			p.progress = progress{}
			return
		}
	}
}

func (p *armPilot) hasEnded() bool { return p == nil || p.at >= len(p.path.Controls) }

// isKeptTo reports whether a state and a command are all but those of the course.
func (p *armPilot) isKeptTo(state, command []float64) bool {
	const hair = 1e-3 // seconds at top speed
	return !p.hasEnded() && p.apart(state, p.path.States[p.at]) < hair && p.apart(command, p.path.Controls[p.at])*p.dt < hair
}

// lead prepares a controller's step, and reports whether no way is known. It allocates only to plan a new course.
func (p *armPilot) lead(ctx context.Context) (barred bool, err error) {
	h := p.helm
	fresh := p.needsCourse(h.ahead.state)
	if fresh {
		if err := p.plan(ctx); err != nil {
			return false, err
		}
	}
	if p.path.States == nil {
		p.course.clear()
		return p.barred && !p.lazy, nil
	}
	p.suggest(h.controller, p.particles, p.idle, h.steps, fresh)
	return p.barred, p.course.frame.Set(float64(p.at)-h.ahead.time/p.dt, float64(len(p.path.States)-1))
}

// needsCourse moves on a step unless the arm is behind, and reports whether it is far from the course or makes no headway.
func (p *armPilot) needsCourse(state []float64) bool {
	const behind, far, headway = 0.05, 0.5, 0.9 // seconds at top speed; likewise; of the distance to the goal
	atGoal := p.goal.beyond(state) <= 0
	if p.path.States == nil {
		if distance := p.goal.distance(state); p.lazy && (p.nearest == 0 || distance < headway*p.nearest || atGoal) {
			p.nearest, p.stalled, p.patience = distance, 0, p.stepsIn(1)
		}
		p.stalled++
		return p.stalled > p.patience
	}
	here, next := p.apart(state, p.path.States[p.at]), p.apart(state, p.path.States[min(p.at+1, len(p.path.Controls))])
	switch {
	case !p.hasEnded() && (next <= here || next < behind):
		p.at, p.stalled = p.at+1, max(0, p.stalled-1)
	case p.hasEnded() && atGoal:
		p.stalled = 0
	default:
		p.stalled += 2
	}
	return p.stalled > p.patience || min(here, next) > far && !p.guided
}

func (p *armPilot) stepsIn(seconds float64) int { return max(4, int(seconds/p.dt)) }

// apart is the time that the slowest joint needs between two postures.
func (p *armPilot) apart(a, b []float64) (seconds float64) {
	for j, speed := range p.speeds {
		way := a[j] - b[j]
		if p.robot.isPeriodic(j) {
			way = math.Remainder(way, 2*math.Pi)
		}
		seconds = max(seconds, math.Abs(way)/speed)
	}
	return seconds
}

// plan finds a course. If there is none, the course is to stop, and it waits longer each time before it tries again.
func (p *armPilot) plan(ctx context.Context) error {
	const usualKeenness, mostKeenness = 5, 1e7
	h := p.helm
	p.pace.Speeds = slices.Clone(p.drives.Speeds)
	for j, limits := range h.limits {
		p.pace.Speeds[j] = [2]float64{max(limits[0], p.pace.Speeds[j][0]) * (1 - armReserve), min(limits[1], p.pace.Speeds[j][1]) * (1 - armReserve)}
	}
	if stalled := p.stalled > p.patience && p.path.States != nil && !p.barred; stalled && p.guided {
		p.keenness = min(8*p.keenness, mostKeenness)
	}
	p.keenness = cmp.Or(p.keenness, usualKeenness)
	path := p.pursue(func([]float64) []float64 { return p.idle })
	way := p.search(ctx, path)
	patience := p.stepsIn(1)
	if p.barred = way == nil; p.barred {
		patience = min(max(patience, 2*p.patience), p.stepsIn(30))
	} else {
		path = *way
	}
	if p.barred && p.lazy {
		path = planners.Trajectory{}
	}
	p.progress = progress{path: path, patience: patience, nearest: p.goal.distance(h.ahead.state)}
	return cmp.Or(p.course.weights.Set(floats.DivTo(make([]float64, len(p.speeds)), slices.Repeat([]float64{1}, len(p.speeds)), p.speeds)...), p.write())
}

// search returns a way that follows a stop, or nil. An arm that is moving swerves straight to the goal if it can, so
// that it keeps up with one that moves.
func (p *armPilot) search(ctx context.Context, stop planners.Trajectory) *planners.Trajectory {
	from := p.robot.clamped(stop.States[len(stop.Controls)])
	if p.workspace.Contacts(from) != nil || p.aim(from) != nil || p.adviceOnLoad() != "" {
		return nil
	}
	p.spareEffort()
	if len(stop.Controls) > 0 && p.problem == nil {
		if swerve := p.pursue(p.headingFor(p.goals[0])); p.isSound(swerve) {
			p.helm.armGuard.survey()
			return &swerve
		}
	}
	tries := attempts
	if p.live { // A request must not wait for the long searches again and again.
		tries = attempts[:len(attempts)-1]
	}
	if p.barred {
		tries = attempts[1:3]
	}
	ways := p.ways(ctx, p.helm.seed+uint64(p.helm.steps), 2, usualRounds, tries)
	if len(ways) == 0 {
		return nil
	}
	if p.problem != nil {
		if controls := p.tailored(ctx, from); controls != nil {
			p.helm.armGuard.survey()
			return new(p.follow(stop.States[0], slices.Concat(stop.Controls, controls)))
		}
	}
	if g := p.helm.armGuard; g != nil {
		g.sweeper = ways[0].sweeper
	}
	return new(p.follow(stop.States[0], slices.Concat(stop.Controls, p.unhurried(from, ways[0])[1:])))
}

// spareEffort keeps a little in reserve, or less if holding an end of the course needs nearly all.
func (p *armPilot) spareEffort() {
	if p.drives.Efforts == nil {
		return
	}
	p.pace.Efforts = slices.Clone(p.drives.Efforts)
	ends := p.drives.evaluate([][]float64{slices.Concat(p.from, p.idle, p.idle), slices.Concat(p.goals[0], p.idle, p.idle)})
	for j, effort := range p.pace.Efforts {
		p.pace.Efforts[j] = max((1-armReserve/4)*effort, 0.8*effort+0.2*max(math.Abs(ends[0][j]), math.Abs(ends[1][j])))
	}
}

// unhurried slows a way until an arm that lags by more than is declared, and so cuts its corners, would still touch nothing.
func (p *armPilot) unhurried(from []float64, w way) [][]float64 {
	const undeclared, tries = 0.1, 4 // seconds
	controls := w.controls
	for range tries {
		sluggish, here, next := newActuators(0, p.robot.Lag+undeclared, p.dt, p.idle), slices.Clone(from), slices.Clone(from)
		if !slices.ContainsFunc(padded(controls, len(controls)+p.stepsIn(5*sluggish.lag)), func(u []float64) bool {
			copy(here, next)
			sluggish.follow(sluggish.actual, u, p.dt, next, p.dt)
			return !w.sweeper.IsFree(here, next, 0.05)
		}) {
			break
		}
		controls = p.stretched(w, len(controls)*4/3+1)
	}
	return controls
}

// write gives the course its rows. A last one at rest stands for all later times.
func (p *armPilot) write() error {
	const around = 3
	if p.path.States == nil {
		return nil
	}
	p.path.States, p.path.Controls = append(p.path.States, p.path.States[len(p.path.Controls)]), append(p.path.Controls, p.idle)
	var rows []float64
	rooms := slices.Repeat([]float64{p.margin}, len(p.path.States))
	for step := 0; step < len(rooms) && p.room != nil; step++ {
		rooms[step] = p.room.at(p.path.States[max(0, step-1)], p.path.States[step])[0]
	}
	for step, state := range p.path.States {
		led := p.helm.command
		if step > 0 {
			led = p.path.Controls[step-1]
		}
		room := slices.Min(rooms[max(0, step-around):min(len(rooms), step+around+1)])
		rows = append(append(append(rows, state...), led...), max(0, p.margin/4-room), p.keenness, min(max(room, p.margin/4), p.margin))
	}
	return p.course.rows.Set(rows)
}
