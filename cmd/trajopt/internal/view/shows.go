package view

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// show is a compiled problem that the page watches.
type show struct {
	player
	*stage
	spec  task.Spec
	setup setup

	state   []float64
	time    float64
	status  string
	samples []sample // the latest, which are only ever appended to
	count   int      // of all that there have been
}

// player is a controller at work, or the replay of a plan.
type player interface {
	// advance takes one step, and returns how long that should last at normal speed.
	advance(ctx context.Context, s *show) (time.Duration, error)

	// particles returns their paths, with weights as their scores.
	particles() (scenarios.Frame, error)
}

const keptSamples = 1200

func (s *show) record(next sample) {
	if len(s.samples) == 2*keptSamples { // Readers may still hold the old list.
		s.samples = slices.Clone(s.samples[keptSamples:])
	}
	s.samples, s.count = append(s.samples, next), s.count+1
}

// pace is real time, unless a step would then seem to stand still.
func pace(dt float64) time.Duration { return time.Duration(min(dt, 0.25) * float64(time.Second)) }

func newShow(p player, scene scenarios.Scene, spec task.Spec, warnings, terms []string) (s *show, err error) {
	s = &show{player: p, stage: newStage(scene, spec.Start), spec: spec, state: spec.Start, status: "ready"}
	s.setup = setup{
		Name: spec.Name, Dt: spec.Dt, Warnings: warnings, Terms: terms,
		States: quantities(scene.States, scene.StateLimits), Controls: quantities(scene.Controls, scene.Limits),
	}
	s.setup.scenery, err = s.scenery(spec.Start)
	return s, err
}

func quantities(all []scenarios.Quantity, limits [][2]float64) (described []quantity) {
	for i, q := range all {
		if described = append(described, quantity{Name: q.Name, Unit: q.Unit}); i < len(limits) {
			described[i].Limits = limits[i][:]
		}
	}
	return described
}

type driver struct {
	*scenarios.Episode
	uncertain []string
	collided  bool // at any step so far
}

func newDrive(episode *scenarios.Episode) (*show, error) {
	spec := episode.Spec()
	d := &driver{Episode: episode, uncertain: slices.Sorted(maps.Keys(spec.Robot.Uncertain))}
	s, err := newShow(d, episode.Scene(), spec, episode.Warnings(), episode.Terms())
	for _, name := range d.uncertain {
		ends := spec.Robot.Uncertain[name]
		s.setup.Beliefs = append(s.setup.Beliefs, quantity{Name: name, Limits: ends[:]})
	}
	return s, err
}

func (d *driver) advance(ctx context.Context, s *show) (time.Duration, error) {
	m, err := d.Step(ctx)
	if err != nil {
		return 0, err
	}
	next := sample{Time: m.Time, Place: s.place(m.State), Control: m.Control, Costs: m.Costs, Millis: m.Took.Seconds() * 1000}
	for _, name := range d.uncertain {
		next.Beliefs = append(next.Beliefs, numbers{m.Estimates[name].Mean, m.Estimates[name].Std, m.Truths[name]})
	}
	s.record(next)
	s.state, s.time, s.status, d.collided = m.State, m.Time, "running", d.collided || m.Collided
	switch {
	case m.Collided:
		s.status = "colliding"
	case m.Reached && d.collided:
		s.status = "at the goal, after a collision"
	case m.Reached:
		s.status = "at the goal"
	}
	return pace(s.spec.Dt), nil
}

func (d *driver) particles() (scenarios.Frame, error) { return d.Frame() }

// replay shows a plan's iterations, then moves the robot along it, and then rests.
type replay struct {
	*scenarios.Result
	frames []scenarios.Frame // the last has the finished particles
	shown  int               // how many frames and then steps
}

func newReplay(ctx context.Context, t *scenarios.Task, seed uint64) (*show, error) {
	t.Record, t.RecordIterations = true, true
	r, err := t.Solve(ctx, seed)
	if err != nil {
		return nil, err
	}
	last := scenarios.Frame{Number: len(r.History.Standings), Paths: []planners.Trajectory{r.Trajectory()}, Scores: []float64{1}}
	for _, p := range r.Particles {
		last.Paths, last.Scores = append(last.Paths, p.Trajectory), append(last.Scores, 0.2)
	}
	for _, frame := range r.History.Iterations {
		weighByRank(frame.Scores)
	}
	var terms []string
	for _, term := range r.History.Terms {
		terms = append(terms, term.Name)
	}
	s, err := newShow(&replay{Result: r, frames: append(r.History.Iterations, last)}, t.Scene(), t.Spec(), t.Warnings(), terms)
	s.setup.IsPlan, s.setup.Dt = true, r.Dt
	for _, standings := range r.History.Standings {
		least := math.Inf(1)
		for _, standing := range standings {
			if standing.Violation < 1e-3 && standing.Cost < least {
				least = standing.Cost
			}
		}
		s.setup.Convergence = append(s.setup.Convergence, least)
	}
	return s, err
}

// weighByRank replaces log posteriors, of which the best would take all the weight.
func weighByRank(scores []float64) {
	order := make([]int, len(scores))
	floats.Argsort(slices.Clone(scores), order)
	for rank, i := range order {
		scores[i] = math.Pow(float64(rank+1)/float64(len(scores)), 3)
	}
}

func (r *replay) advance(_ context.Context, s *show) (time.Duration, error) {
	r.shown = min(r.shown+1, len(r.frames)+len(r.Controls))
	step := r.shown - len(r.frames) - 1
	if step < 0 {
		s.status = "iterating"
		return min(100*time.Millisecond, 3*time.Second/time.Duration(len(r.frames))), nil
	}
	if s.status = string(r.Outcome); step == s.count {
		next := sample{Time: float64(step+1) * r.Dt, Place: s.place(r.States[step+1]), Control: r.Controls[step]}
		for _, term := range r.History.Terms {
			next.Costs = append(next.Costs, term.Values[step])
		}
		s.state, s.time = r.States[step+1], next.Time
		s.record(next)
	}
	return min(pace(r.Dt), 10*time.Second/time.Duration(len(r.Controls))), nil
}

func (r *replay) particles() (scenarios.Frame, error) {
	return r.frames[min(max(0, r.shown-1), len(r.frames)-1)], nil
}

// present describes the show as it is now, but for its samples.
func (s *show) present() (frame, error) {
	const mostPaths, mostPoints, mostSeen = 64, 120, 4000
	particles, err := s.particles()
	f := frame{figure: s.figure(s.state), Time: s.time, Status: s.status, Iteration: particles.Number}
	for i := 0; i < len(particles.Seen); i += 1 + len(particles.Seen)/mostSeen {
		f.Seen = append(f.Seen, particles.Seen[i][:]...)
	}
	for i, trajectory := range particles.Paths[:min(len(particles.Paths), mostPaths)] {
		p, last := path{Weight: particles.Scores[i] / cmp.Or(floats.Max(particles.Scores), 1)}, len(trajectory.States)-1
		points := min(last, mostPoints)
		if s.kind == overTime { // Each point stands at its own time.
			points = last
		}
		for k := 0; k <= points && last > 0; k++ {
			p.Points = append(p.Points, s.place(trajectory.States[k*last/points])...)
		}
		f.Paths = append(f.Paths, p)
	}
	return f, err
}
