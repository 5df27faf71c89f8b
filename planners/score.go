package planners

import (
	"errors"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
)

// scoreActor executes a particle as it is. With the states held fixed, it records the gradient of
// log p(next state) − α·cost with respect to the control, and then with respect to the previous control.
func scoreActor(p Problem, horizon int, alpha float64) (autodiff.Actor, error) {
	d := p.Dynamics
	if d.Noise == 0 {
		return autodiff.Actor{}, errors.New("the score function needs noisy dynamics")
	}
	g := graph.New()
	s := graph.Step{
		Graph: g, Control: g.Inputs("u", d.Controls), Previous: g.Inputs("previous", d.Controls), Noise: g.Inputs("z", d.Noise),
		Time: g.Input("t"), State: g.Inputs("x", d.States),
	}
	flat := func(s graph.Step) graph.Vec {
		return slices.Concat(s.Control, s.Previous, s.Noise, graph.Vec{s.Time}, s.State, s.Next)
	}
	controls := 2 * d.Controls
	dynamics, err := pullback(g, flat(s), d.Next(s), controls+d.Noise)
	if err != nil {
		return autodiff.Actor{}, err
	}
	s.Next = g.Inputs("next", d.States)
	end := graph.Step{Graph: g, Time: s.Time.Add(d.Dt), State: s.Next, Previous: s.Control}
	cost, err := pullback(g, flat(s), graph.Vec{p.Cost.Running(s).Sum(), p.Cost.Terminal(end).Sum()}, controls)

	return autodiff.Actor{Width: d.Controls, Act: func(decision autodiff.Decision) autodiff.Action {
		s := decision.Step
		s.Control, s.Noise = decision.Particle, gaussians(decision, d.Noise)
		score := transitionScore(s.Graph, dynamics, flat(s), d.States, s.Noise)
		s.Next = d.Next(s)
		slope := s.Apply(cost, append(flat(s), graph.Const(1), decision.Index.Equal(horizon-1)))
		return autodiff.Action{Control: s.Control, Noise: s.Noise, Record: score.Sub(slope.Scale(alpha))}
	}}, err
}

// pullback differentiates outputs with respect to the first n inputs.
func pullback(g *graph.Graph, inputs, outputs graph.Vec, n int) (*graph.Function, error) {
	f, err := g.Function(inputs, outputs)
	if err != nil {
		return nil, err
	}
	wanted := make([]int, n)
	for i := range wanted {
		wanted[i] = i
	}
	return f.Pullback(wanted...)
}

// transitionScore is Bᵀ·J·(JᵀJ)⁻¹·z, where B and J are the Jacobians of the next state with respect to
// the controls and the noise z: it finds the change of noise that would undo a change of control.
func transitionScore(g *graph.Graph, dynamics *graph.Function, at graph.Vec, states int, z graph.Vec) graph.Vec {
	var byControl, byNoise graph.Mat
	for i := range states {
		unit := make(graph.Vec, states)
		unit[i] = graph.Const(1)
		row := g.Apply(dynamics, slices.Concat(at, unit))
		byControl, byNoise = append(byControl, row[:len(row)-len(z)]), append(byNoise, row[len(row)-len(z):])
	}
	normal := byNoise.T().Mul(byNoise)
	for i := range normal { // This admits noise that has no effect, or the same effect as other noise.
		normal[i][i] = normal[i][i].Mul(1 + 1e-12).Add(1e-200)
	}
	return byControl.T().MulVec(byNoise.MulVec(normal.Solve(z)))
}

// scoreGradient adds up what scoreActor recorded.
func scoreGradient(b *Belief, s *Sampler) func([]float64) error {
	dims, records := b.Problem.Dynamics.Controls, make([]float64, 2*len(b.Particles))
	return func(gradient []float64) error {
		err := s.MeanOffsets(records)
		for step := 0; step*dims < len(gradient); step++ {
			record := records[2*step*dims:]
			if copy(gradient[step*dims:], record[:dims]); step%b.Settings.Horizon > 0 {
				floats.Add(gradient[(step-1)*dims:][:dims], record[dims:2*dims])
			}
		}
		return err
	}
}
