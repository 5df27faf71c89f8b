package task

import (
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// course is a quick trajectory to the goal, as data that a controller's cost reads. Since it obeys the dynamics,
// keeping up with it takes a vehicle through manoeuvres that are far longer than the controller's horizon.
type course struct {
	*stage
	rows    *graph.Table // for each step: the state; a direction in the plane in which a miss counts for more; how much the step counts; and the margin that there is room for
	frame   *graph.Param // the row for time 0, and the last row, which is −1 if there is no course
	weights *graph.Param // the seconds that a unit of each state's miss stands for
	asked   bool         // whether a graph has read it
}

func newCourse(s *stage) *course {
	n, columns := len(s.start), len(s.start)+4
	if s.robot.joints() != nil { // In place of the direction: the control that leads to the state, and the room that the spheres lack.
		columns = 2*n + 3
	}
	return &course{
		stage: s, rows: graph.NewTable("course", columns, nil), frame: graph.NewParam("course frame", 0, -1),
		weights: graph.NewParam("course weights", slices.Repeat([]float64{1}, n)...),
	}
}

// guidance is how a controller's default cost leads it.
type guidance int

const (
	direct  guidance = iota // by the way for a disc, or by the miss of the goal
	mixed                   // so too, but by a course while it has one: along a path, for the last few lengths, or out of a fix
	coursed                 // by a course all the way
)

func chooseGuidance(spec *Spec, s *stage, sizes scales) guidance {
	if _, isArm := s.space.(*workspace); isArm && s.course != nil && !spec.Planner.OpenLoop() {
		return coursed
	} else if s.goal == nil || isArm {
		return direct
	}
	dims := s.positionDims()
	nimble := s.navigates() && !s.robot.isPlain() && sizes.handling.TurningRadius == 0
	stops := nimble && sizes.handling.Braking == 0 && (s.robot.ControlLimits == nil || s.robot.rest()[0] == 0)
	asksMore := s.goal.formula != nil || len(s.goal.states) > dims
	switch {
	case s.goal.path != nil && !s.live:
		return coursed
	case spec.Planner.OpenLoop():
		return direct
	case nimble && !asksMore && !s.hasShapes() && (stops || sizes.handling.Braking > 0) && !s.live && (spec.Planner.Name != methods.NewtonMPC || !s.hasSolids()):
		return direct
	case stops || nimble && !asksMore && sizes.handling.Braking > 0:
		return mixed
	case s.goal.formula != nil || s.canRace && (dims > 0 && s.goal.place(s.body()) != nil || s.hasShapes() && s.hasSolids()):
		return coursed
	}
	return direct
}

// row is that of a step's time, plus some steps. found is 0 if there is no course.
func (c *course) row(s graph.Step, later int) (row graph.Vec, found graph.Expr) {
	frame, width := s.Param(c.frame), c.rows.Columns()
	first := graph.Clamp(graph.Round(s.Time.Mul(1/c.dt).Add(frame[0])).Add(later), 0, frame[1]).Mul(width)
	for i := range width {
		row = append(row, s.Lookup(c.rows, first.Add(i)))
	}
	return row, c.found(s)
}

// found is 1 while there is a course.
func (c *course) found(s graph.Step) graph.Expr { return s.Param(c.frame)[1].GreaterEq(0) }

func (c *course) clear() { _ = c.frame.Set(0, -1) } // Set fails only on a wrong number of values.

// off is about how many seconds a step's state is from where the course is at its time. With no course, it is from the goal.
func (c *course) off(s graph.Step) graph.Expr {
	c.asked = true
	row, found := c.row(s, 0)
	miss := s.State.Sub(row[:len(s.State)])
	for i := range miss {
		if c.robot.isPeriodic(i) {
			miss[i] = graph.Wrap(miss[i])
		}
	}
	seconds := miss.Mul(s.Param(c.weights))
	if c.navigates() {
		seconds = append(seconds, miss[:2].Dot(row[len(miss):][:2]))
	}
	if c.drives != nil { // Keeping to its speeds too makes an arm close a gap gently.
		seconds = append(seconds, s.Previous.Sub(row[len(miss):2*len(miss)]).Mul(s.Param(c.weights)).Scale(rampTime+1.5*c.drives.bendTime())...)
	}
	rounded := append(seconds.Scale(row[len(row)-2]), graph.Const(2*c.dt)).Norm().Sub(2 * c.dt) // A sharp tip would stall the Newton step.
	return graph.Select(found, rounded, c.fromGoal(s))
}

func (c *course) fromGoal(s graph.Step) (seconds graph.Expr) {
	if w, isArm := c.space.(*workspace); isArm && c.goal.tip != nil { // as if it went its reach, or a radian, in a second
		return c.goal.tip.miss(s.Graph, s.State)[:3].Norm().Mul(1 / w.reach(c.start))
	} else if isArm {
		return c.goal.miss(s).Norm()
	}
	weights, dims := s.Param(c.weights), 0
	if c.positionDims() > 0 && c.goal.place(c.body()) != nil {
		dims, seconds = c.positionDims(), c.wayToGoal(s.Graph, s.State).Mul(weights[0])
	}
	for k := dims; k < len(c.goal.states); k++ {
		seconds = seconds.Add(graph.Abs(c.goal.miss(s)[k]).Mul(weights[c.goal.states[k]]).Mul(0.2))
	}
	if c.goal.formula != nil {
		plain := *c.stage
		plain.course = nil // A condition cannot name what is made from it.
		for _, excess := range c.goal.formula.tree.Excesses(plain.scope(c.robot, terminal(s))) {
			seconds = seconds.Add(graph.Max(excess, 0).Mul(weights[0]))
		}
	}
	return seconds
}

// margin is less than usual where the course has less room.
func (c *course) margin(s graph.Step, usual float64) graph.Expr {
	row, found := c.row(s, 1)
	return graph.Select(found, row[len(row)-1], usual)
}

// allowance is how much nearer to the obstacles an arm's spheres may be, where the course takes its true shapes through a gap.
func (c *course) allowance(s graph.Step) graph.Expr {
	row, found := c.row(s, 1)
	return row[len(row)-3].Mul(found)
}
