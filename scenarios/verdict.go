package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
)

// conclude judges the stated constraints of a result that has the referee's outcome, and says what is wrong with it.
func (t *Task) conclude(r *Result) error {
	path := r.Trajectory()
	broken, err := t.brokenConstraints(path)
	for _, v := range broken {
		if r.Violation = max(r.Violation, min(v.Amount, math.MaxFloat64)); v.Amount > planners.ConstraintTolerance {
			r.Breaches = append(r.Breaches, Breach{v.Constraint, v.Step, min(v.Amount, math.MaxFloat64)})
		}
	}
	violated := len(r.Breaches) > 0 && r.Outcome != Collided
	if !r.Outcome.Succeeded() && err == nil {
		var others []Breach
		others, err = t.breaches(path, r.Outcome)
		r.Breaches = append(r.Breaches, others...)
		// A plan that finds no way to meet them all gives a little on each, so which one gave means little.
		violated = violated || t.OpenLoop() && (t.constraints.stated != nil || t.file.Duration != nil)
	}
	if violated {
		r.Outcome = Violated
	}
	slices.SortStableFunc(r.Breaches, func(a, b Breach) int { return cmp.Compare(b.Amount, a.Amount) })
	if r.Success = r.Outcome.Succeeded(); len(r.Breaches) > 0 {
		r.Violation, r.Advice = max(r.Violation, r.Breaches[0].Amount), t.advise(r)
	}
	return err
}

// breaches measures how far a path that failed is beyond the limits, inside the obstacles, and from the goal.
func (t *Task) breaches(path planners.Trajectory, outcome Outcome) (all []Breach, err error) {
	for i, limits := range t.plantRobot.StateLimits {
		worst := Breach{Field: fmt.Sprintf("robot.state_limits[%d]", i)}
		for step, state := range path.States {
			if amount := max(limits[0]-state[i], state[i]-limits[1]); amount > worst.Amount {
				worst.Step, worst.Amount = step, amount
			}
		}
		if worst.Amount > 0 {
			all = append(all, worst)
		}
	}
	var measures []planners.Constraint
	last := len(path.Controls)
	for step := 0; step < last && outcome == Collided; step++ {
		if t.world.collides(path.States[step], path.States[step+1]) {
			all = append(all, Breach{Field: "world", Step: step})
			measures = append(measures, planners.Constraint{Name: "world", Running: func(s graph.Step) graph.Vec { return graph.Vec{t.world.overlap(s)} }})
			break
		}
	}
	if g := t.goal; g != nil && (outcome == Missed || t.OpenLoop()) {
		held := min(int(math.Ceil(g.Hold/path.Dt-1e-9)), last)
		for step := last; step >= last-held; step-- {
			if !g.holds(path.States[step], float64(step)*path.Dt, t.stretch(path.Dt)) {
				all = append(all, Breach{"goal", step, g.shortfall(path.States[step], float64(step)*path.Dt, t.stretch(path.Dt))})
				break
			}
		}
	}
	if measures == nil {
		return all, nil
	}
	checker, err := t.newChecker(measures)
	if err != nil {
		return nil, err
	}
	deepest, err := checker.Check(path)
	for _, v := range deepest {
		all[slices.IndexFunc(all, func(b Breach) bool { return b.Field == "world" })] = Breach{"world", v.Step, min(v.Amount, math.MaxFloat64)}
	}
	return all, err
}

// advise says what to try for a result that failed.
func (t *Task) advise(r *Result) string {
	if !t.OpenLoop() {
		if r.Outcome != Violated {
			return ""
		}
		return "a higher planner.penalty, more room in an inequality, or trajopt plan: a controller only penalises constraints, and meets no equality exactly"
	}
	var tries []string
	switch duration := float64(len(r.Controls)) * r.Dt; {
	case t.file.Duration == nil:
		tries = append(tries, "more steps")
	case duration > 0.999*t.file.Duration[1]:
		tries = append(tries, "a longer duration, since the plan takes all that it may")
	case duration < 1.001*t.file.Duration[0]:
		tries = append(tries, "a shorter duration, since the plan takes the least that it may")
	}
	var saturated []string
	for k, limits := range t.robot.ControlLimits {
		hair := 1e-3 * t.scales.controls[k]
		inside := slices.DeleteFunc(slices.Clone(r.Controls), func(u []float64) bool { return u[k] < limits[0]+hair || u[k] > limits[1]-hair })
		if 2*len(inside) < len(r.Controls) {
			saturated = append(saturated, t.robot.controls[k].Name)
		}
	}
	if saturated != nil {
		tries = append(tries, "wider limits for "+strings.Join(saturated, ", ")+", since the plan is mostly on them")
	}
	tries = append(tries, "loosening "+r.Breaches[0].Field)
	if !t.file.Planner.takesNewtonSteps() {
		return strings.Join(append(tries, "or planner.optimizer: newton"), "; ")
	}
	return strings.Join(append(tries, "or, if a plan does exist, --guess with a rough one, or another --seed"), "; ")
}
