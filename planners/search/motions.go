package search

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// System is what a [Kinodynamic] search moves. Every field is required, except the last three.
type System struct {
	// Dynamics must take the length of a step from [graph.Step.Seconds]. That is negative on the way back from a goal.
	Dynamics graph.Dynamics
	Limits   [][2]float64 // of each control, and finite

	// Cells are the differences in each state that are too small to tell apart. A path may have one gap of that size.
	Cells []float64

	// LongestStep is the most seconds for which one step of the dynamics can be trusted.
	LongestStep float64

	// Price is what each second of a step costs, or +Inf if the step is not allowed.
	Price func(s graph.Step) graph.Expr

	// Arrived is 1 if the state of a step is a goal, and otherwise 0.
	Arrived func(s graph.Step) graph.Expr

	// Remaining is about the least cost from a state to a goal, and Behind is that from the start to a state.
	Remaining, Behind func(g *graph.Graph, state graph.Vec) graph.Expr

	Periodic []bool // whether each state is an angle that is the same after a whole turn
}

func (s System) validate() error {
	d := s.Dynamics
	if err := d.Validate(); err != nil {
		return err
	}
	notPositive := func(x float64) bool { return !(x > 0) || math.IsInf(x, 1) }
	switch {
	case len(s.Limits) != d.Controls || slices.ContainsFunc(s.Limits, func(l [2]float64) bool { return l[0] != l[1] && notPositive(l[1]-l[0]) }):
		return fmt.Errorf("the limits are %v; a search needs finite ones for each of %d controls, the lower first", s.Limits, d.Controls)
	case len(s.Cells) != d.States || slices.ContainsFunc(s.Cells, notPositive) || notPositive(s.LongestStep):
		return fmt.Errorf("the cells are %v and the longest step %v; a search needs a cell for each of %d states, and all must be positive", s.Cells, s.LongestStep, d.States)
	case s.Periodic != nil && len(s.Periodic) != d.States:
		return fmt.Errorf("got %d periodic flags for %d states", len(s.Periodic), d.States)
	case s.Price == nil || s.Arrived == nil:
		return errors.New("a search needs a Price and an Arrived")
	}
	return nil
}

// motions tries many short motions at once, each with its controls held. Each field has a value for every motion.
type motions struct {
	program *autodiff.Program
	in, out [][]float64

	from, controls        [][]float64
	direction, cells, due []float64 // +1 or −1 in time; how many cells to cross; the time at the start

	to                               [][]float64
	seconds, cost, estimate, arrived []float64
}

// legs is the number of steps in a motion, and so of places where it is checked.
const legs = 4

func newMotions(system System, count int, options autodiff.Options) (*motions, error) {
	d, g := system.Dynamics, graph.New()
	from, control, dials := g.Inputs("x", d.States), g.Inputs("u", d.Controls), g.Inputs("dials", 3)
	direction, cells, due := dials[0], dials[1], dials[2]
	stepOf := func(state graph.Vec, time, seconds graph.Expr) graph.Step {
		s := graph.Step{Graph: g, Time: time, State: slices.Clone(state), Control: slices.Clone(control), Previous: slices.Clone(control)}
		s.Noise, s.Stretch = make(graph.Vec, d.Noise), seconds.Mul(1/d.Dt).Sub(1)
		s.Next = d.Next(s)
		return s
	}
	state, seconds, cost := from, graph.Const(0), graph.Const(0)
	for range legs {
		time, instant := due.Add(seconds.Mul(direction)), system.LongestStep/1000
		probe, cellsPerSecond := stepOf(state, time, graph.Const(instant)), graph.Const(0)
		if len(probe.Next) != d.States {
			return nil, fmt.Errorf("the dynamics give %d values for %d states", len(probe.Next), d.States)
		}
		for i, change := range probe.Next.Sub(state) {
			cellsPerSecond = graph.Max(cellsPerSecond, graph.Abs(change).Mul(1/instant/system.Cells[i]))
		}
		lasts := graph.Min(cells.Mul(1.0/legs).Div(cellsPerSecond), system.LongestStep)
		step := stepOf(state, time, lasts.Mul(direction))
		state, seconds, cost = step.Next, seconds.Add(lasts), cost.Add(system.Price(step).Mul(lasts))
	}
	estimate := graph.Const(0)
	if system.Remaining != nil && system.Behind != nil {
		estimate = graph.Select(direction.Greater(0), system.Remaining(g, state), system.Behind(g, state))
	}
	arrived := system.Arrived(graph.Step{Graph: g, Time: due.Add(seconds), State: state, Previous: control})
	f, err := g.Function(slices.Concat(from, control, dials), append(slices.Clone(state), seconds, cost, estimate, arrived))
	if err != nil {
		return nil, err
	}
	m := &motions{in: rows(f.Inputs, count), out: rows(len(f.Outputs), count)}
	set, got := m.in[d.States+d.Controls:], m.out[d.States:]
	m.from, m.controls, m.direction, m.cells, m.due = m.in[:d.States], m.in[d.States:][:d.Controls], set[0], set[1], set[2]
	m.to, m.seconds, m.cost, m.estimate, m.arrived = m.out[:d.States], got[0], got[1], got[2], got[3]
	m.program, err = autodiff.Compile(f, options)
	return m, err
}

func (m *motions) run() error { return m.program.Eval(m.out, m.in) }

// drawControl favours the limits and the middle, since the quickest motions are mostly made of those.
func drawControl(limits [2]float64, rng *rand.Rand) float64 {
	switch bits := rng.Uint64(); {
	case bits%16 < 5:
		return limits[0]
	case bits%16 < 10:
		return limits[1]
	case bits%16 < 13:
		return min(max(0, limits[0]), limits[1])
	default:
		return limits[0] + float64(bits>>11)/(1<<53)*(limits[1]-limits[0])
	}
}

// jolt is the squared change of the controls, each in half its range.
func (s System) jolt(before, after []float64) (sum float64) {
	for k, limits := range s.Limits {
		change := 2 * (after[k] - before[k]) / cmp.Or(limits[1]-limits[0], 1)
		sum += change * change
	}
	return sum
}
