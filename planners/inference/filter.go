package inference

import (
	"fmt"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// summary is all that a particle has taken from some readings, if its parameters are at a place. Parameters are shares of
// their ranges. Of a symmetric matrix, row i holds the entries up to the diagonal.
type summary[T any] struct {
	place []T

	state       []T
	covariance  [][]T
	sensitivity [][]T // of the state to the parameters
	surprise    []T   // of each state's last reading, in deviations

	logLikelihood []T // one value
	score         []T
	information   [][]T

	// For each state, sums over its readings: of 1, of the surprise squared, of the surprise times the last, and of the expected variance.
	count, power, echo, variance []T
}

// split names the values of a summary, and returns how many it has.
func split[T any](values []T, states, unknowns int) (s summary[T], size int) {
	take := func(n int) []T {
		if size += n; size > len(values) {
			return nil
		}
		return values[size-n : size : size]
	}
	rows := func(n int, width func(row int) int) (m [][]T) {
		for i := range n {
			m = append(m, take(width(i)))
		}
		return m
	}
	triangle := func(row int) int { return row + 1 }
	s.place, s.state, s.covariance = take(unknowns), take(states), rows(states, triangle)
	s.sensitivity, s.surprise = rows(states, func(int) int { return unknowns }), take(states)
	s.logLikelihood, s.score, s.information = take(1), take(unknowns), rows(unknowns, triangle)
	s.count, s.power, s.echo, s.variance = take(states), take(states), take(states), take(states)
	return s, size
}

func full[T any](triangle [][]T, i, j int) T { return triangle[max(i, j)][min(i, j)] }

func symmetric(triangle [][]graph.Expr) (m graph.Mat) {
	for i := range triangle {
		m = append(m, nil)
		for j := range triangle {
			m[i] = append(m[i], full(triangle, i, j))
		}
	}
	return m
}

// filter is an extended Kalman filter over a table of readings, with a particle in each lane.
type filter struct {
	Settings
	program  *autodiff.Program
	readings *graph.Table
	noise    *graph.Param // the variance that a step adds to each state, besides the model's own; then that of each sensor
}

// row is a reading in the filter's table.
type row[T any] struct {
	clock             []T // the time as its step begins, and the stretch of that step
	control, previous []T
	state, seen       []T // seen is 1 or 0
}

func (s *Settings) rowWidth() int { return 2 + 2*s.Dynamics.Controls + 2*s.Dynamics.States }

func splitRow[T any](values []T, d *graph.Dynamics) row[T] {
	m, rest := d.Controls, values[2+2*d.Controls:]
	return row[T]{values[:2], values[2:][:m], values[2+m:][:m], rest[:d.States], rest[d.States:][:d.States]}
}

// newFilter compiles a program from a summary and a new place to the summary there, with the table's readings taken in.
func newFilter(s Settings) (f *filter, err error) {
	n, p := s.Dynamics.States, len(s.Unknowns)
	f = &filter{Settings: s, readings: graph.NewTable("readings", s.rowWidth(), nil), noise: graph.NewParam("noise", make([]float64, 2*n)...)}
	linearised, err := s.linearise()
	if err != nil {
		return nil, err
	}
	g := graph.New()
	_, size := split[graph.Expr](nil, n, p)
	before, place := g.Inputs("summary", size), g.Inputs("place", p)
	var parameters graph.Vec
	for k, u := range s.Unknowns {
		parameters = append(parameters, place[k].Mul(u.High-u.Low).Add(u.Low))
	}
	after := g.FoldRows(f.readings, f.shifted(before, place), func(values, reading graph.Vec) graph.Vec {
		now, _ := split(values, n, p)
		r, noise := splitRow(reading, &s.Dynamics), g.Param(f.noise)
		f.predict(now, g.Apply(linearised, slices.Concat(now.state, parameters, make(graph.Vec, s.Dynamics.Noise), r.clock, r.control, r.previous)), noise[:n], r.clock[1].Add(1))
		f.correct(now, r, noise[n:])
		return values
	})
	function, err := g.Function(slices.Concat(before, place), after)
	if err == nil {
		f.program, err = autodiff.Compile(function, s.Options)
	}
	return f, err
}

// linearise returns the next state, and then the rows of its Jacobian in the state, the unknowns and the noise.
func (s *Settings) linearise() (f *graph.Function, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("building the dynamics: %v", cause)
		}
	}()
	g, d := graph.New(), s.Dynamics
	step := graph.Step{
		Graph: g, Time: g.Input("t"), Stretch: g.Input("stretch"), State: g.Inputs("x", d.States),
		Control: g.Inputs("u", d.Controls), Previous: g.Inputs("previous", d.Controls), Noise: g.Inputs("z", d.Noise),
	}
	variables := slices.Clone(step.State)
	for _, u := range s.Unknowns {
		variables = append(variables, g.Param(u.Param)[0])
	}
	variables = append(variables, step.Noise...)
	inputs := slices.Concat(variables, graph.Vec{step.Time, step.Stretch}, step.Control, step.Previous)
	next := d.Next(step)
	if len(next) != d.States {
		return nil, fmt.Errorf("the dynamics give %d values for %d states", len(next), d.States)
	}
	return g.Function(inputs, slices.Concat(next, slices.Concat(g.Derivatives(variables).Jacobian(next)...)))
}

// shifted moves a summary to another place, along its slopes.
func (f *filter) shifted(before, place graph.Vec) graph.Vec {
	values := slices.Clone(before)
	s, _ := split(values, f.Dynamics.States, len(place))
	move := place.Sub(s.place)
	for i, slopes := range s.sensitivity {
		s.state[i] = s.state[i].Add(move.Dot(slopes))
	}
	change := symmetric(s.information).MulVec(move)
	s.logLikelihood[0] = s.logLikelihood[0].Add(move.Dot(graph.Vec(s.score).Sub(change.Scale(0.5))))
	copy(s.score, graph.Vec(s.score).Sub(change))
	copy(s.place, place)
	return values
}

// predict takes a step that lasts some of the model's.
func (f *filter) predict(s summary[graph.Expr], linearised, extraNoise graph.Vec, steps graph.Expr) {
	n, p := len(s.state), len(s.place)
	copy(s.state, linearised)
	var byState, byUnknown, byNoise, sensitivity graph.Mat
	for row := range slices.Chunk(linearised[n:], n+p+f.Dynamics.Noise) {
		byState, byUnknown, byNoise = append(byState, row[:n]), append(byUnknown, row[n:n+p]), append(byNoise, row[n+p:])
		sensitivity = append(sensitivity, s.sensitivity[len(sensitivity)])
	}
	carried, moved := byState.Mul(symmetric(s.covariance)), byState.Mul(sensitivity)
	for i := range n {
		for j := range i + 1 {
			s.covariance[i][j] = carried[i].Dot(byState[j]).Add(byNoise[i].Dot(byNoise[j]).Mul(steps))
		}
		s.covariance[i][i] = s.covariance[i][i].Add(extraNoise[i].Mul(steps))
		for k, u := range f.Unknowns {
			s.sensitivity[i][k] = moved[i][k].Add(byUnknown[i][k].Mul(u.High - u.Low))
		}
	}
}

// wild is the surprise beyond which a reading counts for less and less.
const wild = 4

// correct takes in a reading, one state at a time. A wild value is blamed on the sensor. If the next is wild too, the state has jumped.
func (f *filter) correct(s summary[graph.Expr], r row[graph.Expr], sensorNoise graph.Vec) {
	const perLogarithm = 4 // More factors might overflow.
	variances, excesses, misfit := graph.Const(1), graph.Const(1), graph.Const(0)
	for j, seen := range r.seen {
		miss := r.state[j].Sub(s.state[j])
		if slices.Contains(f.Angles, j) {
			miss = graph.Wrap(miss)
			s.state[j] = graph.Select(seen, r.state[j].Sub(miss), s.state[j])
		}
		expected := graph.Max(s.covariance[j][j], 0).Add(sensorNoise[j])
		miss = miss.Mul(seen)
		allowed := graph.Clamp(miss.Square().Mul(1.0/(wild*wild)), expected, expected.Mul(1e30))
		jumped := graph.Abs(s.surprise[j]).Greater(0.99 * wild)
		s.covariance[j][j] = s.covariance[j][j].Add(graph.Select(jumped, allowed.Sub(expected), 0))

		slopes := slices.Clone(graph.Vec(s.sensitivity[j]))
		weight := seen.Div(graph.Max(allowed, slopes.SquaredNorm().Mul(1e-13))) // No reading is worth more than a factorisation can hold.
		surprise := graph.Clamp(miss.Mul(graph.Sqrt(weight)), -wild, wild)
		miss = graph.Clamp(miss, graph.Sqrt(allowed).Mul(-wild), graph.Sqrt(allowed).Mul(wild))
		weighted := slopes.Scale(weight)
		for k := range slopes {
			s.score[k] = s.score[k].Add(weighted[k].Mul(miss))
			copy(s.information[k], graph.Vec(s.information[k]).Add(slopes[:k+1].Scale(weighted[k])))
		}
		s.count[j], s.power[j] = s.count[j].Add(seen), s.power[j].Add(surprise.Square())
		s.echo[j], s.variance[j] = s.echo[j].Add(surprise.Mul(s.surprise[j])), s.variance[j].Add(expected.Mul(seen))
		s.surprise[j] = graph.Select(seen, surprise, s.surprise[j])

		shared := symmetric(s.covariance)[j]
		for i, gain := range shared.Scale(seen.Div(allowed)) {
			s.state[i] = s.state[i].Add(gain.Mul(miss))
			copy(s.sensitivity[i], graph.Vec(s.sensitivity[i]).Sub(slopes.Scale(gain)))
			copy(s.covariance[i], graph.Vec(s.covariance[i]).Sub(shared[:i+1].Scale(gain)))
		}
		variances, excesses, misfit = variances.Mul(graph.Select(seen, expected, 1)), excesses.Mul(allowed.Div(expected)), misfit.Add(surprise.Square())
		if (j+1)%perLogarithm == 0 || j == len(r.seen)-1 {
			misfit = misfit.Add(graph.Log(variances)).Add(graph.Log(excesses).Mul(wild * wild))
			variances, excesses = graph.Const(1), graph.Const(1)
		}
	}
	s.logLikelihood[0] = s.logLikelihood[0].Sub(misfit.Mul(0.5))
}

// bank holds a summary for each particle. Each of its values is a list over the particles.
type bank struct {
	summary[[]float64]
	values []float64
	lists  [][]float64
	inputs [][]float64 // those, and then the places to move to
}

func newBank(s *Settings, places [][]float64) *bank {
	_, size := split[[]float64](nil, s.Dynamics.States, len(places))
	b := &bank{values: make([]float64, size*s.Particles)}
	b.lists = slices.Collect(slices.Chunk(b.values, s.Particles))
	b.summary, _ = split(b.lists, s.Dynamics.States, len(places))
	b.inputs = slices.Concat(b.lists, places)
	return b
}

// take moves a bank to the particles' places, and adds rows to it.
func (f *filter) take(b *bank, rows []float64) error {
	if err := f.readings.Set(rows); err != nil {
		return err
	}
	return f.program.Eval(b.lists, b.inputs)
}

// begin empties a bank, and starts its filters at a row. A state that was not measured could be far from its value there.
func (f *filter) begin(b *bank, first row[float64]) {
	clear(b.values)
	for j, x := range first.state {
		variance := f.noise.Values()[len(first.state)+j]
		if first.seen[j] == 0 {
			variance = math.Pow(3*(1+math.Abs(x)), 2)
		}
		fill(b.state[j], x)
		fill(b.covariance[j][j], variance)
	}
}

func fill(values []float64, x float64) {
	for i := range values {
		values[i] = x
	}
}
