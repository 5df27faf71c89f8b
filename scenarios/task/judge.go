package task

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/result"
)

// judge gives the verdict on a trajectory, by the true geometry and every stated limit.
type judge struct {
	*stage
	plant       *robot  // whose limits count; the stage's own, unless an episode drives another
	plantDrives *drives // nil unless that is an arm
	accountant  *accountant
	stability   *stability
	checker     *planners.Checker // of the stated constraints; nil if there are none

	crash                  string
	openLoop, freeDuration bool
}

func newJudge(spec *Spec, o *objective, cost costs.Sum) (j *judge, err error) {
	s := o.stage
	j = &judge{stage: s, crash: spec.World.Crash, openLoop: spec.Planner.OpenLoop(), freeDuration: spec.Duration != nil}
	if j.accountant, err = newAccountant(s, cost); err != nil {
		return nil, err
	}
	if j.plant, err = plantRobot(spec, s); err != nil {
		return nil, err
	}
	if j.plantDrives = s.drives; j.plant != s.robot && s.drives != nil && j.plant.joints() != nil {
		if j.plantDrives, err = newDrives(s, j.plant, slices.Repeat([]float64{1}, len(s.start)), true); err != nil {
			return nil, err
		}
	}
	j.stability = newStability(j.plant, s)
	if o.constraints != nil {
		j.checker, err = s.newChecker(o.constraints)
	}
	return j, err
}

// watch shows a referee a whole path, up to any collision.
func (j *judge) watch(path planners.Trajectory) *referee {
	r := j.newReferee(path.States[0], cmp.Or(path.Dt, j.dt))
	for i := 1; i < len(path.States) && !r.collided; i++ {
		r.see(path.States[i])
	}
	return r
}

func (j *judge) outcomeOf(path planners.Trajectory) result.Outcome {
	outcome := j.watch(path).outcome()
	if outcome.Succeeded() && j.plantDrives.breaches(path) != nil {
		return result.Violated
	}
	return outcome
}

func (j *judge) brokenConstraints(path planners.Trajectory) ([]planners.Violation, error) {
	if j.checker == nil {
		return nil, nil
	}
	return j.checker.Check(path)
}

func breach(field string, step int, amount float64) result.Breach {
	return result.Breach{Field: field, Step: step, Amount: min(amount, math.MaxFloat64)} // JSON has no infinity.
}

// conclude completes a result that has the referee's outcome: the stated constraints, what is broken, and the cost.
func (j *judge) conclude(r *result.Result) error {
	if j.declareDiverged(r) {
		return nil
	}
	path := r.Trajectory()
	broken, err := j.brokenConstraints(path)
	if err != nil {
		return err
	}
	for _, v := range broken {
		b := breach(v.Constraint, v.Step, v.Amount)
		r.Violation = max(r.Violation, b.Amount)
		if b.Amount > planners.ConstraintTolerance {
			r.Breaches = append(r.Breaches, b)
		}
	}
	if r.Outcome == result.Violated && j.goal != nil && j.goal.path != nil {
		r.Breaches = append(r.Breaches, j.watch(path).strayed)
	}
	moved := j.actual(path)
	r.Breaches, r.Torques = append(r.Breaches, j.plantDrives.breaches(moved)...), j.plantDrives.torquesAlong(moved)
	violated := len(r.Breaches) > 0 && r.Outcome != result.Collided
	if !r.Outcome.Succeeded() {
		collision, err := j.collision(path, r.Outcome)
		if err != nil {
			return err
		}
		r.Breaches = slices.Concat(r.Breaches, j.limitBreaches(path), collision, j.goalBreach(path, r.Outcome))
		// A plan that finds no way to meet them all gives a little on each, so which one gave means little.
		violated = violated || j.openLoop && (j.checker != nil || j.freeDuration)
	}
	if violated {
		r.Outcome = result.Violated
	}
	if w, isArm := j.space.(*workspace); isArm && w.arm.Unchecked != nil && r.Outcome.Succeeded() {
		r.Outcome, r.Advice = result.Unchecked, "the links' geometry: "+supplyGeometry
	}
	r.Success = r.Outcome.Succeeded()
	slices.SortStableFunc(r.Breaches, func(a, b result.Breach) int { return cmp.Compare(b.Amount, a.Amount) })
	if len(r.Breaches) > 0 {
		r.Violation = max(r.Violation, r.Breaches[0].Amount)
	}
	for i := 0; i < len(r.States) && j.goal.hasTarget(); i++ {
		r.Distances = append(r.Distances, j.goal.distance(r.States[i]))
	}
	return j.accountant.charge(r)
}

// actual is an arm's episode with the speeds that it really had, in place of its commands.
func (j *judge) actual(path planners.Trajectory) planners.Trajectory {
	if j.openLoop || j.plantDrives == nil {
		return path
	}
	commands, actuators := path.Controls, newActuators(j.plant.Delay, j.plant.Lag, j.dt, j.robot.rest())
	path.Controls = numbers.Matrix(len(commands), len(j.start))
	for i, command := range commands {
		actuators.send(command, path.Controls[i])
	}
	return path
}

func (j *judge) limitBreaches(path planners.Trajectory) (all []result.Breach) {
	for i, limits := range j.plant.StateLimits {
		var worst result.Breach
		for step, state := range path.States {
			if amount := max(limits[0]-state[i], state[i]-limits[1]); amount > worst.Amount {
				worst = breach(fmt.Sprintf("robot.state_limits[%d]", i), step, amount)
			}
		}
		if worst.Amount > 0 {
			all = append(all, worst)
		}
	}
	return all
}

// collision finds where a path is deepest in anything solid, or else where it first touches.
func (j *judge) collision(path planners.Trajectory, outcome result.Outcome) ([]result.Breach, error) {
	first := 0
	for first < len(path.Controls) && !j.hits(path.States[first], path.States[first+1], float64(first)*path.Dt, float64(first+1)*path.Dt) {
		first++
	}
	if outcome != result.Collided || first == len(path.Controls) {
		return nil, nil
	}
	if w, isArm := j.space.(*workspace); isArm {
		return []result.Breach{w.deepest(path.States, first)}, nil
	}
	depth := func(s graph.Step) graph.Vec {
		return graph.Vec{graph.Min(j.space.clearance(s, math.Inf(1)), j.movingClearance(s, math.Inf(1))).Neg()}
	}
	checker, err := j.newChecker([]planners.Constraint{{Running: depth}})
	if err != nil {
		return nil, err
	}
	deepest, err := checker.Check(path)
	if len(deepest) == 0 {
		return []result.Breach{breach("world", first, 0)}, err
	}
	return []result.Breach{breach("world", deepest[0].Step, deepest[0].Amount)}, err
}

// goalBreach finds the last state that should be at the goal, and is not.
func (j *judge) goalBreach(path planners.Trajectory, outcome result.Outcome) []result.Breach {
	if j.goal == nil || outcome != result.Missed && !j.openLoop {
		return nil
	}
	last, stretch := len(path.Controls), j.stretch(path.Dt)
	for step := last; step >= max(0, last-j.goal.heldSteps(path.Dt)); step-- {
		if state, time := path.States[step], float64(step)*path.Dt; !j.goal.holds(state, time, stretch) {
			return []result.Breach{breach("goal", step, j.goal.shortfall(state, time, stretch))}
		}
	}
	return nil
}
