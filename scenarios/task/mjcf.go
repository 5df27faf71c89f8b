package task

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/methods"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

// These give an MJCF file its defaults, from what its controls do.

// findHolding keeps a keyframe's controls. If there are none, servos hold their joints at the start, and thrusts share the weight.
func (r *robot) findHolding(start []float64) {
	if r.tree == nil || slices.ContainsFunc(r.holding, func(u float64) bool { return u != 0 }) {
		return
	}
	var lift float64
	for _, d := range r.drives {
		lift += max(0, d.Lift)
	}
	r.holding = make([]float64, len(r.drives))
	for k, d := range r.drives {
		if r.holding[k] = d.Ratio * start[d.Joint]; d.Lift > 0 {
			r.holding[k] = 1 / lift
		}
		if len(r.ControlLimits) == len(r.drives) {
			r.holding[k] = min(max(r.holding[k], r.ControlLimits[k][0]), r.ControlLimits[k][1])
		}
	}
}

// sizeDrives narrows the usual size of a servo to a radian of its joint, and that of a thrust to half of what holds the robot up.
func (r *robot) sizeDrives(sizes []float64) {
	for k, d := range r.drives {
		if d.Ratio != 0 {
			sizes[k] = min(sizes[k], math.Abs(d.Ratio))
		}
		if d.Lift > 0 && r.holding[k] > 0 {
			sizes[k] = min(sizes[k], r.holding[k]/2)
		}
	}
}

// hasServos reports whether most controls are positions.
func (r *robot) hasServos() bool {
	return 2*len(slices.DeleteFunc(slices.Clone(r.drives), func(d robots.Drive) bool { return d.Ratio == 0 })) > len(r.drives)
}

func (r *robot) flies() bool {
	return slices.ContainsFunc(r.drives, func(d robots.Drive) bool { return d.Lift > 0 })
}

// stature is how high above the floor a robot that walks begins, and otherwise 0. One walks if it has a floor, its
// motors are on joints, and the link that carries those is free to fall.
func (s *stage) stature() float64 {
	tree := s.robot.tree
	if tree == nil {
		return 0
	}
	floor, floored := tree.Floor()
	isDriven := func(link int) bool {
		return slices.ContainsFunc(tree.Motors, func(m rigid.Motor) bool { return m.Link == link })
	}
	for _, m := range tree.Motors {
		if link := tree.Faller(m.Link); floored && m.Site == nil && link != rigid.World && !isDriven(link) {
			return max(tree.Poses(s.start)[link].Position.Z-floor, (tree.Poses(tree.Rest())[link].Position.Z-floor)/2, 1e-3)
		}
	}
	return 0
}

// bodyLookAhead is in seconds. Samples of a walker fall if they run for much longer than a stride, which grows with its
// height as a pendulum's swing does. Servos settle soon. Any other body may need a swing or a turn, and the stronger
// its motors, the sooner that is done, and the sooner their noise throws a sample off.
func (s *stage) bodyLookAhead(sizes []float64) float64 {
	r, stature := s.robot, s.stature()
	switch swing := math.Sqrt(stature / r3.Norm(r.tree.Gravity)); {
	case stature > 0 && r.hasServos():
		return min(2.3*swing, 1.5)
	case stature > 0:
		return min(2.6*swing, 1.5)
	case r.hasServos():
		return 0.6
	case r.flies():
		return 1
	}
	if r.quickness == 0 {
		r.quickness = s.measureQuickness(sizes)
	}
	return min(max(5*math.Sqrt(2/r.quickness), 0.6), 1.5)
}

// measureQuickness is the greatest acceleration that any one control, at its usual size, gives a position over a step.
func (s *stage) measureQuickness(sizes []float64) float64 {
	r, most := s.robot, 1e-9
	controls := slices.Repeat(r.firstGuess(), len(sizes)+1)
	for k, size := range sizes {
		controls[(k+1)*len(sizes)+k] += size
	}
	positions, _ := r.tree.Coordinates()
	paths := numbers.Rows(follow(r.noiseless(s.dt), s.start, controls, len(sizes)+1), 2*len(s.start))
	for _, path := range paths[1:] {
		if moved := floats.Distance(path[len(s.start):][:len(positions)], paths[0][len(s.start):][:len(positions)], math.Inf(1)); moved > most {
			most = moved
		}
	}
	return 2 * most / (s.dt * s.dt)
}

// bodyFacts affords as many rollouts as two cores take in about half of real time. It counts work, not time, so that results repeat.
func (s *stage) bodyFacts(p methods.Settings) *methods.Body {
	r := s.robot
	if r.tree == nil {
		return nil
	}
	workInASecond := 7e6 // degrees of freedom times steps of the physics
	if r.External {
		workInASecond /= 10
	}
	_, velocities := r.tree.Coordinates()
	rollouts := workInASecond * cmp.Or(p.Timestep, r.timestep) / float64(len(velocities)*p.Horizon)
	if r.flies() { // With fewer it dawdles.
		rollouts = max(rollouts, 256)
	}
	return &methods.Body{Walks: s.stature() > 0, Flies: r.flies(), Servos: r.hasServos(), Rollouts: 64 * int(min(max(rollouts/64, 2), 8))}
}
