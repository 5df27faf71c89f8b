package planners

import (
	"cmp"
	"math"
	"slices"
)

// finding is a particle whose controls have been rolled out and judged.
type finding struct {
	Particle
	values []float64 // nil if it is not finite
	miss   float64   // the worst violation of any constraint, in that constraint's unit
	gains  []float64

	guessed, converged bool
	reckless           bool // it goes beyond what a running stand-in allows, as through an obstacle
}

// findings are the best of each distinct way that particles have ended, the best first.
type findings struct {
	all      []finding
	failed   int // particles that ended with nothing to say of the optima
	improved int // the number of draws when the least cost last fell
}

func (f finding) compare(other finding) int {
	switch {
	case f.Feasible && other.Feasible:
		return cmp.Compare(f.rank(), other.rank())
	case f.Feasible:
		return -1
	case other.Feasible:
		return 1
	case f.reckless != other.reckless: // Of two that fail, one that stops short is of more use.
		return map[bool]int{true: 1, false: -1}[f.reckless]
	}
	return cmp.Compare(f.miss, other.miss)
}

// leeway is the share of a cost that using up the constraints' tolerances may save.
const leeway = 2e-4

// rank is the cost, but lets an optimum win against a particle that is still on its way there. Nothing that costs
// more may win against a guess.
func (f finding) rank() float64 {
	if f.converged || f.guessed {
		return f.Cost - leeway*math.Abs(f.Cost)
	}
	return f.Cost
}

// least is the cost of the best feasible finding.
func (f *findings) least() float64 {
	if len(f.all) == 0 || !f.all[0].Feasible {
		return math.Inf(1)
	}
	return f.all[0].Cost
}

// areEnough reports whether another draw is unlikely to find a new optimum, by the rule of Boender and Rinnooy Kan
// (1987), or many in a row have found none that is better. Optima of equal cost count as one.
func (f *findings) areEnough(drawn int) bool {
	const mostFruitless = 64
	levels, last := 0, 0.0
	for _, each := range f.all {
		if each.Feasible && (levels == 0 || each.converged && each.Cost > last+1e-3*math.Abs(last)) {
			levels, last = levels+1, each.Cost
		}
	}
	return levels > 0 && drawn-f.failed >= 2*levels*levels+3*levels+3 || drawn-f.improved >= mostFruitless
}

// judge rolls out a copy of a particle, and checks it.
func (e *explorer) judge(particle []float64) (f finding, err error) {
	values := slices.Clone(particle)
	costs, err := e.rollOut(values)
	if err != nil || !allFinite(values) || !allFinite(costs) {
		return f, err
	}
	f = finding{Particle: Particle{LogPosterior: -costs[0], Cost: costs[0], Feasible: true, Trajectory: e.trajectory(values)}, values: values}
	constraints, err := e.checker.values(f.Trajectory)
	for row, along := range constraints {
		of := e.checker.rows.of[row]
		for _, value := range along {
			amount := excess(value, of.Equal)
			f.miss, f.Feasible = max(f.miss, amount/e.units.Constraints[row]), f.Feasible && (of.Approximate || amount <= ConstraintTolerance)
			f.reckless = f.reckless || of.Approximate && of.Terminal == nil && amount > ConstraintTolerance
		}
	}
	f.Feasible = f.Feasible && (e.settings.Feasible == nil || e.settings.Feasible(f.Trajectory))
	return f, err
}

// note adds a particle to the findings. One that has not ended counts only if it is feasible.
func (e *explorer) note(i int, ended bool) error {
	f, err := e.judge(e.particle(i))
	if f.converged = f.Feasible && e.solver.Status(i).Converged; f.Feasible && f.Cost <= e.findings.least()+leeway*math.Abs(f.Cost) {
		f.gains = e.solver.Gains(i)
	}
	if repeats := f.Feasible && math.Abs(f.Cost-e.findings.least()) < 0.01*math.Abs(f.Cost); ended && !f.converged && !repeats {
		e.findings.failed++
	}
	if f.Feasible && f.Cost+1e-3*math.Abs(f.Cost) < e.findings.least() {
		e.findings.improved = e.drawn
	}
	if f.Feasible || ended {
		e.keep(f)
	}
	return err
}

// keep puts a finding in its place by rank, and drops whichever is worse of any two that are the same way.
func (e *explorer) keep(f finding) {
	const sameWay = 0.1
	same := func(other finding) bool { return e.distance(f.values, other.values) < sameWay }
	all := e.findings.all
	if f.values == nil {
		return
	}
	if i := slices.IndexFunc(all, func(other finding) bool { return other.compare(f) <= 0 && same(other) }); i >= 0 {
		if better := &all[i]; f.converged && better.guessed && !better.converged && f.rank() <= better.Cost { // It was at this optimum.
			better.converged, better.gains = true, f.gains
		}
		return
	}
	all = slices.DeleteFunc(all, same)
	at, _ := slices.BinarySearchFunc(all, f, finding.compare)
	e.findings.all = slices.Insert(all, at, f)
}

// result lists the optima, then any other feasible findings. If none is feasible it lists those that come nearest.
// The particles that are left have merged with these, and repeat them.
func (e *explorer) result() (plan *Plan, err error) {
	all := e.findings.all
	if len(all) == 0 {
		return nil, ErrNoFiniteCost
	}
	best := all[0]
	plan = &Plan{Dt: cmp.Or(best.Dt, e.problem.Dynamics.Dt), Converged: best.converged}
	var optima, others []Particle
	for i, f := range all {
		if f.Feasible && (f.converged || i == 0) {
			optima = append(optima, f.Particle)
		} else if f.Feasible == best.Feasible {
			others = append(others, f.Particle)
		}
	}
	plan.Optima, others = min(len(optima), e.settings.Particles), append(optima, others...)
	for i := range e.settings.Particles {
		plan.Particles = append(plan.Particles, others[i%len(others)])
	}
	if plan.Violation, err = e.checker.worst(best.Trajectory); err != nil {
		return nil, err
	}
	plan.Gains, plan.PreviousGains, err = e.gainsAbout(best)
	return plan, err
}

// gainsAbout splits a finding's gains. One that has none, such as a guess, gets those of a first, damped step.
func (e *explorer) gainsAbout(f finding) (byState, byPrevious [][][]float64, err error) {
	const mostTries = 12
	e.Reset(0)
	for try := 0; f.gains == nil && try < mostTries && err == nil; try++ {
		copy(e.batch, f.values)
		err = e.solver.Step(e.batch, e.batch, nil)
		f.gains = e.solver.Gains(0)
	}
	if f.gains == nil || !allFinite(f.gains) {
		return nil, nil, err
	}
	m, remembered := e.model, e.model.Remembered()
	for step := range slices.Chunk(rows(f.gains, len(remembered)+m.States), m.Controls) {
		var onState, onPrevious [][]float64
		for _, row := range step {
			previous := make([]float64, m.Controls)
			for i, k := range remembered {
				previous[k] = row[i]
			}
			onState, onPrevious = append(onState, row[len(remembered):][:len(e.start)]), append(onPrevious, previous)
		}
		if byState = append(byState, onState); remembered != nil {
			byPrevious = append(byPrevious, onPrevious)
		}
	}
	return byState, byPrevious, err
}
