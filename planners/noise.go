package planners

import (
	"math"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// The noise about a particle is drawn at knots, and is straight between them. Without a spline, each step is a knot.
// The knots stay at the same times from one control step to the next, so a plan is still a spline after its shift.

// gaussians draws an actor's noise. The golden tests put their own in its place.
var gaussians = autodiff.Decision.Gaussians

const rampStart = 0.1

// spacing is the number of steps from one knot to the next.
func (s *ControllerSettings) spacing() int {
	if s.Knots == 0 {
		return 1
	}
	return max(1, (s.Horizon+s.Knots-3)/(s.Knots-1))
}

// ramp is the share of the noise that a knot has, at some step of the horizon.
func (s *ControllerSettings) ramp(step graph.Expr) graph.Expr {
	if s.NoiseRamp == 0 {
		return graph.Const(1)
	}
	return graph.Min(step.Mul(1/(s.NoiseRamp*float64(s.Horizon))).Add(rampStart), 1)
}

// sinceKnot is how many steps ago the last knot was.
func (b *Belief) sinceKnot() int {
	return int(math.Round(b.Time/b.Problem.Dynamics.Dt)) % b.Settings.spacing()
}

func (b *Belief) scheduleNoise() {
	progress := float64(b.Iteration) / float64(max(1, b.iterations-1))
	_ = b.schedule.Set(math.Pow(max(1, b.Settings.Annealing), -min(progress, 1)), float64(b.sinceKnot())) // Both are numbers.
}

// gaussianActor records how far each sample is from its particle.
func (b *Belief) gaussianActor(samples int) autodiff.Actor {
	s, dims := &b.Settings, b.Settings.Policy.Width
	draw, memory := b.stepwiseNoise, dims
	if s.spacing() > 1 {
		draw, memory = b.splineNoise, 2*dims
	}
	return autodiff.Actor{Width: dims, Memory: memory, Act: func(d autodiff.Decision) autodiff.Action {
		z, ramp, remembered := draw(d)
		rank := d.Sample.Sub(graph.Floor(d.Sample.Div(samples)).Mul(samples)) // among its particle's samples
		size := graph.Exp(rank.Mul(-math.Log(s.NoiseRange) / float64(samples)))
		if s.KeepMean {
			size = graph.Select(rank, size, 0)
		}
		if s.Annealing > 1 {
			size = size.Mul(d.Param(b.schedule)[0])
		}
		offset := z.Mul(graph.Consts(s.Noise...).Scale(size.Mul(ramp)))
		control := b.act(d.Step, d.Particle.Add(offset))
		if s.AverageClamped && !s.Policy.given() {
			offset = control.Sub(d.Particle)
		}
		return autodiff.Action{Control: control, Memory: remembered, Record: offset}
	}}
}

// stepwiseNoise returns standard values, their share of the ramp, and what the next step needs.
func (b *Belief) stepwiseNoise(d autodiff.Decision) (z graph.Vec, ramp graph.Expr, memory graph.Vec) {
	z = gaussians(d, b.Settings.Policy.Width)
	if rho := b.Settings.Correlation; rho > 0 {
		z = d.Memory.Scale(rho).Add(z.Scale(graph.Select(d.Index.Equal(0), 1, math.Sqrt(1-rho*rho))))
	}
	return z, b.Settings.ramp(d.Index), z
}

// splineNoise remembers the knots on either side.
func (b *Belief) splineNoise(d autodiff.Decision) (z graph.Vec, ramp graph.Expr, memory graph.Vec) {
	s, dims := &b.Settings, b.Settings.Policy.Width
	spacing, fresh, begins := s.spacing(), gaussians(d, 2*dims), d.Index.Equal(0)
	since := d.Index.Add(d.Param(b.schedule)[1])
	since = since.Sub(graph.Floor(since.Add(0.5).Div(spacing)).Mul(spacing))
	rho, passes := math.Pow(s.Correlation, float64(spacing)), since.Equal(0).Add(begins)
	before := graph.SelectVec(begins, fresh[dims:], graph.SelectVec(passes, d.Memory[dims:], d.Memory[:dims]))
	after := graph.SelectVec(passes, before.Scale(rho).Add(fresh[:dims].Scale(math.Sqrt(1-rho*rho))), d.Memory[dims:])
	share, knot := since.Div(spacing), d.Index.Sub(since)
	z = before.Scale(s.ramp(graph.Max(knot, 0)).Mul(share.Neg().Add(1))).Add(after.Scale(s.ramp(knot.Add(spacing)).Mul(share)))
	return z, graph.Const(1), append(before, after...)
}

// Perturb adds the sampling noise, times a factor, to sequences.
func (b *Belief) Perturb(sequences []float64, factor float64) {
	s := &b.Settings
	spacing, rho := s.spacing(), math.Pow(s.Correlation, float64(s.spacing()))
	next := func(z float64) float64 { return rho*z + math.Sqrt(1-rho*rho)*b.Rand.NormFloat64() }
	for k, deviation := range s.Noise {
		var before, after float64
		for t := 0; t*len(s.Noise) < len(sequences); t++ {
			step := t % s.Horizon
			since := (step + b.sinceKnot()) % spacing
			switch {
			case step == 0:
				before = b.Rand.NormFloat64()
			case spacing == 1:
				before = next(before)
			case since == 0:
				before = after
			}
			if spacing > 1 && (step == 0 || since == 0) {
				after = next(before)
			}
			share, size := float64(since)/float64(spacing), factor*deviation
			sequences[t*len(s.Noise)+k] += size*before*b.ramps[max(0, step-since)]*(1-share) + size*after*b.ramps[step-since+spacing]*share
		}
	}
}

// ramps lists the share of the noise at each step that can have a knot.
func (s *ControllerSettings) ramps() []float64 {
	shares := make(graph.Vec, s.Horizon+s.spacing())
	for step := range shares {
		shares[step] = s.ramp(graph.Const(float64(step)))
	}
	return shares.Values()
}
