package task

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// costWriter writes the default cost as formulas, so that a resolved scenario shows it.
type costWriter struct {
	*stage
	scales
}

// defaultCost is in seconds squared: the time still needed to reach the goal, summed over time.
// It is only the effort if the plan is sure to arrive, by its constraints or because it is reaching.
func defaultCost(spec *Spec, s *stage, sizes scales, reaching bool) Terms {
	w, dt := costWriter{s, sizes}, s.dt
	how := chooseGuidance(spec, s, sizes)
	if reaching || !s.goal.hasTarget() && how != coursed {
		return Terms{Running: []robots.Formula{w.overControls("effort", "(%s/%v)^2", dt)}}
	}
	if how == coursed && s.drives != nil && spec.Planner.Name == methods.NewtonMPC { // Its course is smooth already.
		return Terms{Running: []robots.Formula{term("course", dt, "off_course")}}
	}
	if s.robot.HasTip() && s.goal.tip != nil { // Holding the robot up takes effort, so that is free.
		if s.stature() > 0 {
			return Terms{Running: w.walking()}
		}
		return Terms{Running: append(w.state(), w.calm(), w.overControls("smoothness", "((%[1]s - previous_%[1]s)/%v)^2", 0.003*dt))}
	}
	var cost []robots.Formula
	steadied := w.handling.TurnRate > 0 && spec.Planner.Name == methods.NewtonMPC // A sampler would take it for a reason not to turn round.
	if how != coursed && s.navigates() {
		cost = append(cost, term("progress", dt/w.handling.Speed, "togo(%s)", w.place()))
		if w.handling.TurnRate > 0 && !spec.Planner.OpenLoop() {
			cost = append(cost, w.turning())
		}
		if steadied {
			cost = append(cost, w.swerving("swerving", 0.7, 0.025))
		}
		if w.handling.Braking > 0 {
			cost = append(cost, w.speeding())
		}
	}
	if how != coursed {
		cost = append(cost, w.state()...)
	}
	var onCourse []robots.Formula
	if how != direct {
		onCourse = append(onCourse, term("course", dt, "off_course"))
	}
	if steadied && (s.live && how == mixed || s.goal.path != nil) { // A path is followed far more tightly than togo.
		onCourse = append(onCourse, w.swerving("weaving", 1.4, 0.3))
	}
	if how == mixed {
		cost, onCourse = times(cost, "(1 - on_course)"), times(onCourse, "on_course")
	}
	cost = append(cost, onCourse...)
	cost = append(cost, w.overControls("effort", "(%s/%v)^2", 0.02*dt), w.overControls("smoothness", "((%[1]s - previous_%[1]s)/%v)^2", 0.3*dt))
	if p, ok := s.space.(*plane); ok && p.costmap != nil && p.body.placed {
		cost = append(cost, term("terrain", terrainPrice*dt, "costmap(%s)", w.place()))
	}
	return Terms{Running: cost}
}

func term(name string, weight float64, format string, args ...any) robots.Formula {
	return robots.Formula{Name: name, Text: fmt.Sprint(numbers.Tidy(weight), "*", fmt.Sprintf(format, args...))}
}

func times(terms []robots.Formula, factor string) []robots.Formula {
	for i := range terms {
		terms[i].Text += "*" + factor
	}
	return terms
}

func (w costWriter) place() string { return strings.Join(names(w.robot.States[:2]), ", ") }

// overControls sums a format of each control's name and size.
func (w costWriter) overControls(name, format string, weight float64) robots.Formula {
	var squares []string
	for k, size := range numbers.Positive(w.controls) {
		squares = append(squares, fmt.Sprintf(format, w.robot.Controls[k].Name, numbers.Tidy(size)))
	}
	return term(name, weight, "(%s)", strings.Join(squares, " + "))
}

// state charges for those misses of the goal that the way to its place does not cover.
func (w costWriter) state() []robots.Formula {
	var misses []string
	first, weight := 0, w.dt/w.distance
	switch {
	case w.goal.tip != nil:
		first, misses = len(tipAxes), []string{"tip_x - goal_x", "tip_y - goal_y", "tip_z - goal_z"}
		if w.goal.tip.orientation != nil {
			misses = append(misses, fmt.Sprint(numbers.Tidy(20*w.length), "*tip_angle"))
		}
	case w.navigates() && len(w.goal.quantities) == 2:
		return nil
	case w.navigates() && isHeading(w.goal.quantities[2]):
		first, weight = 2, w.dt*0.2
	case w.navigates():
		first, weight = 2, w.dt*0.2/w.handling.Speed
	}
	rates := w.rates()
	for i := first; i < len(w.goal.quantities); i++ {
		q := w.goal.quantities[i]
		switch miss := q.Name + " - goal_" + q.Name; {
		case w.goal.periodic[i]:
			misses = append(misses, "wrap("+miss+")")
		case rates[w.goal.states[i]]: // The way to the goal needs speed.
			misses = append(misses, "0.2*("+miss+")")
		default:
			misses = append(misses, miss)
		}
	}
	return []robots.Formula{term("state", weight, "hypot(%s, 0)", strings.Join(misses, ", "))}
}

// calm damps a simulator's tip, which a sampler would otherwise fling past its goal, or tumble.
func (w costWriter) calm() robots.Formula {
	speed := numbers.Tidy(w.distance) // in a second
	return term("calm", w.dt, "(0.3*(tip_vx^2 + tip_vy^2 + tip_vz^2)/%v^2 + 0.015*(tip_wx^2 + tip_wy^2 + tip_wz^2))", speed)
}

// walking takes a tip towards its goal at a stroll, at the goal's height, and as level as it began.
func (w costWriter) walking() []robots.Formula {
	height := numbers.Tidy(w.stature())
	speed, far := numbers.Tidy(0.35*math.Sqrt(9.81*height)), fmt.Sprintf("hypot(goal_x - tip_x, goal_y - tip_y, %v)", height)
	signals := w.robot.signals(graph.Step{State: graph.Consts(w.start...)})
	q := graph.Vec{signals["tip_qw"](), signals["tip_qx"](), signals["tip_qy"](), signals["tip_qz"]()}.Values()
	q = numbers.Tidied(q, 1)
	return []robots.Formula{
		term("speed", w.dt, "((tip_vx/%[1]v - (goal_x - tip_x)/%[2]s)^2 + (tip_vy/%[1]v - (goal_y - tip_y)/%[2]s)^2)", speed, far),
		term("height", 20*w.dt, "((tip_z - goal_z)/%v)^2", height),
		term("upright", 60*w.dt, "((%[1]v*tip_qx - %[2]v*tip_qw - %[4]v*tip_qy + %[3]v*tip_qz)^2 + (%[1]v*tip_qy - %[3]v*tip_qw - %[2]v*tip_qz + %[4]v*tip_qx)^2)", q[0], q[1], q[2], q[3]),
	}
}

// rates tells which states of a plain robot are the derivatives of others.
func (w costWriter) rates() map[int]bool {
	rates := map[int]bool{}
	if ode := w.robot.ode; w.robot.isPlain() && ode != nil && ode.Derivative != nil {
		step, _ := w.anyStep()
		step.Next = nil
		slopes := ode.Derivative(step)
		for i, state := range step.State {
			rates[i] = slices.Contains(slopes, state)
		}
	}
	return rates
}

// speeding keeps a vehicle with momentum slow enough to stop within a controller's horizon. Without it, a long
// straight would let it go too fast for a wall that it has yet to see.
func (w costWriter) speeding() robots.Formula {
	ahead, states := float64(w.lookAhead(w.stage))*w.dt, w.robot.States
	safe := numbers.Tidy(0.75 * w.handling.Braking * ahead)
	return term("speeding", 10*w.dt*ahead, "max(0, max(abs(%s), abs(%s))/%v - 1)^2", states[2].Name, states[3].Name, safe)
}

// turning is the time that a base needs to face downhill, or if that is less, to face uphill and what it then loses
// by backing all the way. Near the goal it fades. It is 0 wherever togo falls by a length in a length, so it leaves the
// robot free in a narrow gap, where togo is steep and its slope turns sharply.
func (w costWriter) turning() robots.Formula {
	uphill := fmt.Sprintf("(togo(x + %[1]v*cos(yaw), y + %[1]v*sin(yaw)) - togo(x, y))/%[1]v", numbers.Tidy(w.length/4))
	speeds, rate := w.robot.ControlLimits[0], w.handling.TurnRate
	facing := func(sign string, speed float64) string {
		angle := fmt.Sprintf("2.2*clamp(1 %s %s, 0, 2)", sign, uphill)
		if lost := rate * (1/speed - 1/w.handling.Speed); lost > 0 {
			angle += fmt.Sprintf(" + %v*togo(x, y)", numbers.Tidy(lost))
		}
		return angle
	}
	angle := fmt.Sprintf("min(%s, %s)", facing("+", speeds[1]), facing("-", -speeds[0]))
	if speeds[0] >= 0 {
		angle = facing("+", w.handling.Speed)
	} else if speeds[1] <= 0 {
		angle = facing("-", w.handling.Speed)
	}
	return term("turning", w.dt/rate, "(%s)*min(1, togo(x, y)/%v)", angle, numbers.Tidy(w.goal.Tolerance*2))
}

// swerving keeps a base from chasing the noise of its pose, and from weaving if it is slower than declared. It is
// quadratic for turns that are gentler than a share of the limit, and only linear beyond, so sharp ones stay quick.
func (w costWriter) swerving(name string, weight, gentle float64) robots.Formula {
	return term(name, weight*w.dt, "(hypot(%[1]s/%[2]v, %[3]v) - %[3]v)", w.robot.Controls[1].Name, numbers.Tidy(w.handling.TurnRate), gentle)
}
