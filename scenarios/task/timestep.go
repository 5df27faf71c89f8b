package task

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// A file's time step is often far finer than a controller's rollouts need. The plant always keeps it.

// coarseDynamics are the robot's own, unless it is an MJCF file and the time step is another than that has.
func (s *stage) coarseDynamics(timestep float64) (graph.Dynamics, error) {
	if coarse := s.robot.Model.Describe().Coarse; coarse != nil && timestep != 0 && timestep != s.robot.timestep {
		return coarse(s.dt, timestep)
	}
	return s.robot.noiseless(s.dt), nil
}

// resolveTimestep takes the longest, up to 10 ms, with which a control step stays near the file's own.
func (t *Task) resolveTimestep() error {
	const longest, tolerance = 0.01, 0.2
	p, s := &t.spec.Planner, t.stage
	if s.robot.tree == nil || p.OpenLoop() {
		return nil
	}
	if p.Timestep != 0 {
		if _, err := s.coarseDynamics(p.Timestep); err != nil {
			return input.Errorf("planner.timestep", "%w", err)
		}
		return nil
	}
	p.Timestep = s.robot.timestep
	exact := sync.OnceValue(t.sampleSteps)
	for substeps := math.Ceil(s.dt/longest - 1e-9); s.dt/substeps > 1.5*s.robot.timestep; substeps *= 2 {
		if d, err := s.coarseDynamics(s.dt / substeps); err == nil && exact().error(d) < tolerance {
			p.Timestep = s.dt / substeps
			break
		}
	}
	return nil
}

// stepSamples are control steps of the exact model, one after another in each list.
type stepSamples struct {
	states, controls, next []float64
	positions              int // at the start of each state
}

// sampleSteps rolls out random controls about the first guess.
func (t *Task) sampleSteps() (all stepSamples) {
	const paths, steps, held, share = 8, 12, 3, 0.4
	r, rng := t.stage.robot, rand.New(rand.NewPCG(0, 5))
	for range paths * steps / held {
		control := r.firstGuess()
		for k, size := range t.scales.controls {
			control[k] += share * size * rng.NormFloat64()
		}
		all.controls = append(all.controls, slices.Repeat(control, held)...)
	}
	n := len(r.States)
	for path := range slices.Chunk(follow(r.noiseless(t.stage.dt), t.stage.start, all.controls, paths), (steps+1)*n) {
		all.states, all.next = append(all.states, path[:steps*n]...), append(all.next, path[n:]...)
	}
	positions, _ := r.tree.Coordinates()
	all.positions = len(positions)
	return all
}

// error is how far other dynamics end from the samples, over how far those move. It is NaN if either blows up.
func (s stepSamples) error(d graph.Dynamics) float64 {
	var missed, moved float64
	for i, pair := range slices.Collect(slices.Chunk(follow(d, s.states, s.controls, len(s.states)/d.States), 2*d.States)) {
		exact := s.next[i*d.States:][:s.positions]
		missed, moved = missed+floats.Distance(pair[d.States:][:s.positions], exact, 2), moved+floats.Distance(pair[:s.positions], exact, 2)
	}
	return missed / moved
}

// follow returns the states of some paths, each with its start. They are NaN after an error.
func follow(d graph.Dynamics, starts, controls []float64, paths int) []float64 {
	steps := len(controls) / d.Controls / paths
	states := make([]float64, paths*(steps+1)*d.States)
	rollout, err := autodiff.NewRollout(autodiff.RolloutConfig{Dynamics: d, Horizon: steps, Particles: paths, Options: autodiff.Options{Workers: 1}})
	if err != nil || cmp.Or(rollout.Forward(nil, autodiff.RolloutInputs{Particles: controls, Start: starts}), rollout.Trace(autodiff.Trace{States: states})) != nil {
		floats.Scale(math.NaN(), states)
	}
	return states
}
