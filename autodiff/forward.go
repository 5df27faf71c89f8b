package autodiff

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/scan"
	"github.com/steinmpc/steinmpc/graph"
)

func (r *Rollout) readFixed(s *Stage) {
	fixed := r.model.fixed
	for _, array := range slices.Concat(r.parameters, []*scan.Array{r.sample}) {
		s.read(fixed[:array.Rows()], array, 0, 0)
		fixed = fixed[array.Rows():]
	}
}

func (r *Rollout) compile(stages ...*Stage) (*executable, error) {
	return r.config.Options.compileStages(r.model.g, r.lanes, stages, r.precision(), false)
}

// sweep goes through the steps, and keeps sums. It writes them to totals after the last.
func (r *Rollout) sweep(count int, running, terminal func(sums graph.Vec) graph.Vec, totals *scan.Array) (first, step, last *Stage) {
	m, states := r.model, r.config.Dynamics.States
	sums := m.fresh(count)
	carried := slices.Concat(m.carried, sums, graph.Vec{m.index})

	first = &Stage{Next: make(graph.Vec, len(carried))}
	first.read(m.carried[:states], r.start, 0, 0)
	copy(first.Next, slices.Concat(m.carried[:states], m.previous))

	step = &Stage{Carried: carried, Next: slices.Concat(m.next, running(sums), graph.Vec{m.index.Add(1)})}
	step.Repeats = r.config.Horizon
	step.read(m.particle, r.particles, 0, len(m.particle))
	r.readFixed(step)

	last = &Stage{Carried: carried}
	last.write(terminal(sums), totals, 0, 0)
	r.readFixed(last)
	return first, step, last
}

// adding adds a cost to a sum. In float32 a second sum keeps what rounding took from the first, since samples are weighed
// by small differences of large costs.
func (r *Rollout) adding(cost graph.Expr) func(sums graph.Vec) graph.Vec {
	return func(sums graph.Vec) graph.Vec {
		sum := sums[0].Add(cost)
		if r.lost == nil {
			return graph.Vec{sum, {}}
		}
		return graph.Vec{sum, sums[1].Add(cost.Sub(sum.Sub(sums[0])))}
	}
}

func (r *Rollout) readCosts(costs []float64) {
	if r.costs.Row(0, costs); r.lost == nil {
		return
	}
	r.costs.Row(1, r.lost)
	for i := range costs {
		if !math.IsInf(costs[i], 0) {
			costs[i] += r.lost[i]
		}
	}
}

// keep writes v at each step, and after the last.
func keep(v graph.Vec, to *scan.Array, step, last *Stage) {
	step.write(v, to, 0, len(v))
	last.write(v, to, step.Repeats*len(v), 0)
}

// compileForward builds the forward pass. With an adjoint, it keeps what the backward pass needs.
func (r *Rollout) compileForward(a *adjoint) (*executable, error) {
	m := r.model
	first, step, last := r.sweep(2, r.adding(m.running.Sum()), r.adding(m.terminal.Sum()), r.costs)
	step.write(m.record, r.records, 0, len(m.record))
	if a != nil {
		keep(a.keptOf(m.carried), a.history, step, last)
	}
	return r.compile(first, step, last)
}

// Trace receives the details of a forward pass. Slices that are nil are skipped.
type Trace struct {
	States   []float64 // [sample][step][state], with one more step than the horizon
	Controls []float64 // [sample][step][control]
	Terms    []float64 // [sample][term]

	First int // if not 0, only so many samples of each particle are listed
}

type trace struct {
	states, controls, terms *scan.Array
	code                    *executable
}

var errNoForward = errors.New("the rollout has not run forwards yet")

// Trace repeats the last forward pass in detail. Keeping that apart spares control loops the stores.
func (r *Rollout) Trace(to Trace) error {
	if !r.ran {
		return errNoForward
	}
	if err := r.compileTrace(); err != nil {
		return err
	}
	t, c := r.trace, r.config
	if to.First < 0 || to.First > c.Samples {
		return fmt.Errorf("cannot trace the first %d of %d samples", to.First, c.Samples)
	}
	each := cmp.Or(to.First, c.Samples)
	lists := [...]struct {
		name   string
		values []float64
		from   *scan.Array
	}{{"states", to.States, t.states}, {"controls", to.Controls, t.controls}, {"terms", to.Terms, t.terms}}
	err := t.code.run(r.lanes - c.Samples + each)
	for _, list := range lists {
		rows := list.from.Rows()
		if err = cmp.Or(err, checkLength(list.name, list.values, c.Particles*each*rows)); err != nil || list.values == nil {
			continue
		}
		for i := range c.Particles * each {
			list.from.Get(i/each*c.Samples+i%each, 0, list.values[i*rows:][:rows])
		}
	}
	return err
}

func (r *Rollout) compileTrace() (err error) {
	if r.trace != nil {
		return nil
	}
	m, horizon, state := r.model, r.config.Horizon, r.model.carried[:r.config.Dynamics.States]
	t := &trace{
		states:   r.array("states", (horizon+1)*len(state)),
		controls: r.array("controls", horizon*len(m.control)),
		terms:    r.array("terms", len(m.running)),
	}
	first, step, last := r.sweep(len(m.running), m.running.Add, m.terminal.Add, t.terms)
	keep(state, t.states, step, last)
	step.write(m.control, t.controls, 0, len(m.control))
	if t.code, err = r.compile(first, step, last); err == nil {
		r.trace = t
	}
	return err
}
