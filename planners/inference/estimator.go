package inference

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
)

// Estimator holds a belief over some parameters. It never sets them.
type Estimator struct {
	filter *filter
	swarm  *swarm
	noises *noises
	watch  *watch

	rows         []float64 // the readings that are still filtered afresh at each particle's place
	last         []float64 // the row of the last reading
	older, whole *bank     // what came before those rows; and with them
	readings     int
	time         float64
	changes      int

	estimates           []Estimate
	state, leadingPlace []float64
	order               []int
}

// window is the most rows that [Estimator.Observe] filters afresh. Older ones are kept as a quadratic about each particle.
const window = 96

// New compiles an estimator. The dynamics must have gradients.
func New(s Settings) (e *Estimator, err error) {
	if s, err = s.resolved(); err != nil {
		return nil, err
	}
	n, p := s.Dynamics.States, len(s.Unknowns)
	e = &Estimator{
		noises: newNoises(n), watch: newWatch(p), rows: make([]float64, 0, (window+mostSubsteps)*s.rowWidth()), last: make([]float64, s.rowWidth()),
		estimates: make([]Estimate, p), state: make([]float64, n), leadingPlace: make([]float64, p), order: make([]int, s.Particles),
	}
	if e.filter, err = newFilter(s); err != nil {
		return nil, err
	}
	if e.swarm, err = newSwarm(&s); err != nil {
		return nil, err
	}
	e.older, e.whole = newBank(&s, e.swarm.places), newBank(&s, e.swarm.places)
	return e, e.Reset(s.Seed)
}

// Reset forgets all readings.
func (e *Estimator) Reset(seed uint64) error {
	e.rows, e.readings, e.changes = e.rows[:0], 0, 0
	clear(e.last)
	clear(e.state)
	copy(splitRow(e.last, &e.filter.Dynamics).state, e.filter.Start)
	e.noises.reset()
	return e.swarm.scatter(seed)
}

// Observe takes in a reading, and allows for the parameters having changed. It allocates nothing. A reading that is refused changes nothing.
func (e *Estimator) Observe(r Reading) error {
	if err := e.check(r, e.readings == 0, e.time); err != nil {
		return err
	}
	if err := e.add(r); err != nil || len(e.rows) == 0 {
		return err
	}
	if width := len(e.last); len(e.rows) > window*width {
		if err := e.retire(len(e.rows) - window/2*width); err != nil {
			return err
		}
	}
	rounds := min(12, max(2, 2*window*len(e.last)/len(e.rows)))
	if err := e.settle(context.Background(), rounds, true); err != nil || e.swarm.particles[e.swarm.leader].unsettled > 0 {
		return err
	}
	span := e.watch.changed()
	if span == 0 {
		return nil
	}
	e.changes++
	clear(e.noises.kept)
	kept := len(e.rows) - span/2*len(e.last) // The span may be twice as long as the change is old.
	e.restart(kept)
	e.watch.loosen(e.older, e.leadingPlace)
	return e.settle(context.Background(), 12, false)
}

// Fit takes in a whole log, with parameters that stay as they are. Its time is in step with the readings.
// If ctx ends first, it returns that error, and the belief is from some of them.
func (e *Estimator) Fit(ctx context.Context, log []Reading) error {
	for i, r := range log {
		before := e.time
		if i > 0 {
			before = log[i-1].Time
		}
		if err := e.check(r, e.readings+i == 0, before); err != nil {
			return fmt.Errorf("reading %d: %w", i, err)
		}
	}
	e.rows = slices.Grow(e.rows, len(log)*len(e.last))
	for taken := 0; taken < len(log); { // A short stretch has fewer false modes, and leads the particles to where the next begins.
		stretch := log[taken:min(len(log), max(4, 2*taken))]
		for _, r := range stretch {
			if err := e.add(r); err != nil {
				return err
			}
		}
		const work = 1 << 15 // rows, in all the rounds of a stretch
		taken += len(stretch)
		if err := e.settle(ctx, min(60, max(6, work/taken)), false); err != nil {
			return err
		}
	}
	return nil
}

func (e *Estimator) check(r Reading, first bool, before float64) error {
	d := &e.filter.Dynamics
	switch {
	case len(r.State) != d.States || slices.ContainsFunc(r.State, func(x float64) bool { return math.IsInf(x, 0) }):
		return fmt.Errorf("the state has %d values; it needs %d that are not infinite", len(r.State), d.States)
	case !first && (len(r.Control) != d.Controls || !finite(r.Control...)):
		return fmt.Errorf("the control has %d values; it needs %d that are finite", len(r.Control), d.Controls)
	case !finite(r.Time) || !first && !(r.Time > before):
		return fmt.Errorf("the time is %v, which is not after %v", r.Time, before)
	}
	return nil
}

// mostSubsteps bounds the steps between two readings.
const mostSubsteps = 64

// add writes a reading's row. A long gap gets rows with no measurement too, so that no step is more than twice the model's.
func (e *Estimator) add(r Reading) error {
	d, width := &e.filter.Dynamics, len(e.last)
	last, steps := splitRow(e.last, d), min(mostSubsteps, max(1, int(math.Ceil((r.Time-e.time)/(2*d.Dt)))))
	if e.readings == 0 {
		steps = 1
	}
	for step := range steps {
		e.rows = append(e.rows, e.last...)
		next, seconds := splitRow(e.rows[len(e.rows)-width:], d), (r.Time-e.time)/float64(steps)
		next.clock[0], next.clock[1] = e.time+float64(step)*seconds, seconds/d.Dt-1
		copy(next.previous, last.control)
		copy(next.control, r.Control)
		for j, x := range r.State {
			if next.seen[j] = 0; step == steps-1 && !math.IsNaN(x) {
				next.state[j], next.seen[j] = min(max(x, -1e100), 1e100), 1
			}
		}
		if e.readings > 0 {
			e.noises.note(last, next)
		}
		copy(e.last, e.rows[len(e.rows)-width:])
	}
	e.time = r.Time
	if e.readings++; e.readings > 1 {
		return nil
	}
	err := e.noises.apply(e.filter)
	e.restart(width)
	copy(e.state, last.state)
	return err
}

// restart forgets all that came before some of the rows' values, and starts the filters from the last of those.
func (e *Estimator) restart(at int) {
	e.filter.begin(e.older, splitRow(e.rows[at-len(e.last):], &e.filter.Dynamics))
	e.rows = e.rows[:copy(e.rows, e.rows[at:])]
}

// retire moves the first of the rows' values into the older bank.
func (e *Estimator) retire(values int) error {
	err := e.filter.take(e.older, e.rows[:values])
	e.rows = e.rows[:copy(e.rows, e.rows[values:])]
	e.noises.keep()
	for _, sums := range [...][][]float64{e.older.count, e.older.power, e.older.echo, e.older.variance} {
		for _, list := range sums {
			clear(list)
		}
	}
	return err
}

// ErrNoFit means that the dynamics were not finite at any particle. The estimator forgets the readings, and can still be used.
var ErrNoFit = errors.New("the model's motion is not finite for any value of the unknowns")

// settle moves the particles until they and the noise are steady, or the rounds run out.
func (e *Estimator) settle(ctx context.Context, rounds int, watching bool) error {
	const enough, patience = 0.75, 3
	for round := range rounds {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if err := cmp.Or(e.noises.apply(e.filter), e.refilter(watching)); err != nil {
			return err
		}
		settled, err := e.swarm.move(e.whole)
		if math.IsNaN(settled) {
			e.rows, e.readings = e.rows[:0], 0
			return ErrNoFit
		}
		for j, list := range e.whole.state {
			e.state[j] = list[e.swarm.leader]
		}
		adapted := (settled > 0.5 || round >= min(patience, rounds-1)) && e.noises.adapt(e.whole, e.swarm.leader)
		if renewed := e.swarm.renew(e.older); err != nil || settled >= enough && !adapted && !renewed {
			return err
		}
	}
	return nil
}

// refilter takes in the rows at the particles' places. To watch, it stops before each of the recent spans.
func (e *Estimator) refilter(watching bool) error {
	const fewest = 4 // rows before a span
	copy(e.whole.values, e.older.values)
	done, leader := 0, e.swarm.leader
	for i, span := range recentSpans {
		e.watch.before[i].slope[0] = math.NaN()
		if until := len(e.rows) - span*len(e.last); watching && until >= fewest*len(e.last) {
			if err := e.filter.take(e.whole, e.rows[done:until]); err != nil {
				return err
			}
			e.watch.before[i].read(e.whole, leader)
			done = until
		}
	}
	err := e.filter.take(e.whole, e.rows[done:])
	e.watch.all.read(e.whole, leader)
	for k, list := range e.swarm.places {
		e.leadingPlace[k] = list[leader]
	}
	return err
}
