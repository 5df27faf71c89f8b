package planners

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners/internal/shooting"
)

// NewtonSettings configure [Newton]. The horizon and the particles are required.
type NewtonSettings struct {
	Horizon, Particles int

	// Duration, if set, is the least and the most seconds that the horizon may last.
	Duration [2]float64

	// RestAtEnds holds the first and last controls at 0, or the limit nearest to it.
	RestAtEnds bool

	Options autodiff.Options
}

// Newton moves each particle by a second-order step towards a least cost that meets the problem's constraints.
// Like [Adam] it remembers earlier steps: each particle has its own damping and multipliers.
//
// Its particles are whole trajectories, of the shape [particle][step][value], with one more step than the horizon.
// A step holds the state, then its [graph.Step.Stretch] if the duration is free, then the control, which means nothing
// in the last. The first state is the start. The others need not follow from the controls: the steps see to that.
type Newton struct {
	problem Problem
	model   *shooting.Model
	solver  *shooting.Solver
	checker *Checker
	shape   []int
	units   shooting.Units
	drawer  *drawer
	clock   *graph.Param // the time of the first step, in a controller
}

// ErrTooLarge means that the code of a Newton step would take too long to generate.
var ErrTooLarge = errors.New("the model is too large for the Newton step")

// NewNewton compiles the step. The problem must have gradients, and no [Ensemble]. Its noise is taken to be zero.
func NewNewton(problem Problem, s NewtonSettings) (n *Newton, err error) {
	if err := cmp.Or(problem.validate(), s.Options.Validate(), checkDuration(s.Duration)); err != nil {
		return nil, err
	}
	switch {
	case s.Horizon < 1 || s.Particles < 1:
		return nil, fmt.Errorf("the horizon is %d and the particles %d; each must be at least 1", s.Horizon, s.Particles)
	case problem.uncertain():
		return nil, errors.New("the Newton step cannot plan for an ensemble")
	}
	n = &Newton{problem: problem}
	if n.checker, err = NewChecker(problem.withLimitConstraints(), s.Options); err != nil {
		return nil, err
	}
	if n.model, err = problem.transcribe(n.checker.rows, s.Horizon, s.Duration, nil); err != nil {
		return nil, err
	}
	n.model.RestAtEnds = s.RestAtEnds
	if err := n.model.CheckSize(s.Particles); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrTooLarge, err)
	}
	n.shape = []int{s.Particles, s.Horizon + 1, n.model.Width()}
	if n.solver, err = shooting.New(n.model, s.Particles, s.Options); err != nil {
		return nil, err
	}
	if n.drawer, err = newDrawer(n, s.Options); err != nil {
		return nil, err
	}
	return n, nil
}

// Draw returns first particles that head from a start towards the problem's aim, by different ways. It also measures
// the sizes of the problem's quantities, which the step otherwise takes to be 1, and resets every particle.
func (n *Newton) Draw(start []float64, seed uint64) ([]float64, error) {
	if err := n.problem.checkState(start); err != nil {
		return nil, err
	}
	particles := make([]float64, n.shape[0]*n.model.Size())
	err := n.drawer.begin(start, seed)
	for i := 0; i < n.shape[0] && err == nil; i++ {
		err = n.drawer.draw(part(particles, i, n.shape[0]), i)
	}
	return particles, err
}

// Shape returns that of the particles.
func (n *Newton) Shape() []int { return slices.Clone(n.shape) }

func checkDuration(d [2]float64) error {
	if d != [2]float64{} && !(0 < d[0] && d[0] <= d[1] && !notFinite(d[1])) {
		return fmt.Errorf("the duration is %v; it needs two finite times above 0, the least first", d)
	}
	return nil
}

// Move adds the moved particles to their graph. The forces, which may be nil, have the same shape. They push on
// the states, as the repulsion of [SVGD] does: the step takes forces·states off the cost.
func (n *Newton) Move(particles, forces *gorgonia.Node) (*gorgonia.Node, error) {
	if particles == nil || !slices.Equal(particles.Shape(), n.shape) {
		return nil, fmt.Errorf("the Newton step needs particles of the shape %v", n.shape)
	}
	inputs := gorgonia.Nodes{particles}
	if forces != nil {
		if err := checkSameShape(particles, forces); err != nil {
			return nil, err
		}
		inputs = append(inputs, forces)
	}
	return autodiff.Op{Name: "Newton", Shape: n.shape, Do: func(moved []float64, in [][]float64) error {
		if len(in) == 1 {
			return n.solver.Step(moved, in[0], nil)
		}
		return n.solver.Step(moved, in[0], in[1])
	}}.Apply(inputs...)
}

// Reset makes the step forget a particle, so that another can take its place.
func (n *Newton) Reset(particle int) {
	n.solver.Restart(particle, shooting.Outset{Cost: cmp.Or(n.units.Cost, 1), Damping: 1, Stiffness: 1})
}

// Progress is how far the Newton step has brought a particle.
type Progress struct {
	Steps     int
	Cost      float64
	Violation float64 // the worst of any constraint, or of the dynamics; +Inf before the first step
	Converged bool    // it is at a local minimum that meets the constraints, and stays there until it is reset
	Stuck     bool    // it is not, and it stays too
}

// Progress describes a particle after the last step.
func (n *Newton) Progress(particle int) Progress {
	s := n.solver.Status(particle)
	return Progress{s.Steps, s.Cost, s.Violation, s.Converged, s.Stuck}
}

// Engine tells what runs the step.
func (n *Newton) Engine() autodiff.Engine { return n.solver.Engine() }

// trajectory views one particle.
func (n *Newton) trajectory(particle []float64) (t Trajectory) {
	m, d := n.model, n.problem.Dynamics
	for _, step := range rows(particle, m.Width()) {
		t.States, t.Controls = append(t.States, step[:d.States:d.States]), append(t.Controls, step[m.States:])
	}
	if t.Controls = t.Controls[:m.Horizon]; m.Free != nil {
		t.Dt = (particle[d.States] + 1) * d.Dt
	}
	return t
}
