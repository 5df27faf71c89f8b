package shooting

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
)

// Solver holds the compiled passes, and what each lane has learnt of its trajectory.
type Solver struct {
	model *Model
	memory
	backward, forward *autodiff.Scan

	met     []float64 // the tolerance of each constraint, in its own units
	lanes   []lane
	scratch []float64 // for one lane's constraints
	noForce []float64
}

// New compiles a solver. Its units start as 1.
func New(m *Model, lanes int, options autodiff.Options) (s *Solver, err error) {
	s = &Solver{model: m, memory: newMemory(m, lanes), lanes: make([]lane, lanes), scratch: make([]float64, m.allRows()), noForce: make([]float64, m.States)}
	w := newWriter(m, s.memory)
	if s.backward, err = autodiff.NewScan(w.g, lanes, options, w.backward()...); err != nil {
		return nil, err
	}
	w = newWriter(m, s.memory)
	if s.forward, err = autodiff.NewScan(w.g, lanes, options, w.forward()...); err != nil {
		return nil, err
	}
	for i := range s.lanes {
		s.lanes[i] = lane{Solver: s, index: i, dials: make([]float64, dialStiffness+len(m.Equal))}
		s.lanes[i].λ, s.lanes[i].residuals = make([]float64, m.allRows()), make([]float64, len(m.Equal))
		s.current.Set(i, 0, m.Rest)
	}
	ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	return s, s.SetUnits(Units{1, ones(m.States), ones(m.Controls), ones(len(m.Equal))})
}

// SetUnits also restarts every lane.
func (s *Solver) SetUnits(u Units) error {
	s.met = s.met[:0]
	var tolerances []float64
	for _, size := range u.Constraints {
		tolerances, s.met = append(tolerances, Tolerance(size)), append(s.met, Tolerance(size)/size)
	}
	for i := range s.lanes {
		s.Restart(i, Outset{u.Cost, 1, 1})
	}
	return cmp.Or(s.units.Set(slices.Concat(u.States, u.Controls, u.Constraints)...), s.tolerances.Set(tolerances...))
}

// Restart makes a lane forget its multipliers and its damping, for a new trajectory.
func (s *Solver) Restart(lane int, o Outset) { s.lanes[lane].restart(o) }

// WrapUp makes a lane give up on the cost, meet the constraints nearby if it can, and finish.
func (s *Solver) WrapUp(lane int) {
	if l := &s.lanes[lane]; l.wrappingUp == 0 {
		l.wrapUp()
	}
}

// Stop makes a lane finish where it is.
func (s *Solver) Stop(lane int) { s.lanes[lane].Stuck = !s.lanes[lane].Converged }

// Status describes a lane's trajectory after the last step.
func (s *Solver) Status(lane int) Status { return s.lanes[lane].Status }

// Engine tells what runs the passes.
func (s *Solver) Engine() autodiff.Engine { return s.backward.Engine() }

func (s *Solver) own(trajectories []float64, lane int) []float64 {
	return trajectories[lane*s.model.Size():][:s.model.Size()]
}

// Step moves each trajectory towards a minimum of its cost less forces·states, and allocates nothing. The forces
// are laid out like the trajectories, and may be nil. A lane that has finished stays where it is.
func (s *Solver) Step(moved, trajectories, forces []float64) error {
	for i := range s.lanes {
		s.current.Set(i, s.model.Controls, s.own(trajectories, i))
		s.lanes[i].push(forces)
		s.dials.Set(i, 0, s.lanes[i].dials)
	}
	if err := s.backward.Run(); err != nil {
		return err
	}
	searching := false
	for i := range s.lanes {
		searching = s.lanes[i].beginSearch() || searching
	}
	for searching { // A lane that has found its length runs it again, at no cost.
		for i := range s.lanes {
			s.dials.Set(i, 0, s.lanes[i].dials[:dialStiffness])
		}
		if err := s.forward.Run(); err != nil {
			return err
		}
		searching = false
		for i := range s.lanes {
			searching = s.lanes[i].judgeTrial() || searching
		}
	}
	copy(moved, trajectories)
	for i := range s.lanes {
		if s.lanes[i].accepted {
			s.trial.Get(i, s.model.Controls, s.own(moved, i))
		}
		s.lanes[i].conclude()
	}
	return nil
}

// RollOut clamps each trajectory's controls, and replaces its states by where they lead. It writes the costs too.
func (s *Solver) RollOut(trajectories, costs []float64) error {
	err := s.evaluate(s.forward, trajectories, costs)
	for i := range s.lanes {
		s.trial.Get(i, s.model.Controls, s.own(trajectories, i))
	}
	return err
}

// Costs writes the cost of each trajectory as it is.
func (s *Solver) Costs(trajectories, costs []float64) error {
	return s.evaluate(s.backward, trajectories, costs)
}

func (s *Solver) evaluate(pass *autodiff.Scan, trajectories, costs []float64) error {
	for i := range s.lanes {
		s.current.Set(i, s.model.Controls, s.own(trajectories, i))
		s.dials.Set(i, 0, s.lanes[i].dials)
		s.dials.Set(i, dialPlain, []float64{1})
	}
	err := pass.Run()
	for i := range s.lanes {
		s.report.Get(i, reportCost, costs[i:i+1])
	}
	return err
}

// Gains returns the feedback of a lane's last step, as [step][control][remembered control, then state].
// It is nil if that step found none.
func (s *Solver) Gains(lane int) []float64 {
	if !s.lanes[lane].modelled {
		return nil
	}
	m := s.model
	n := len(m.Remembered()) + m.States
	gains := make([]float64, m.Horizon*m.Controls*n)
	for row := range m.Horizon * m.Controls {
		s.gains.Get(lane, row*(1+n)+1, gains[row*n:][:n])
	}
	return gains
}
