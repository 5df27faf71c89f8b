package inference

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/floats"
)

// particle is one guess at the unknowns.
type particle struct {
	probits []float64 // its place, in the coordinates that make the uniform prior a standard normal
	density []float64 // the slope of its place in those

	local     quadratic // the log posterior there, whitened
	aim       []float64 // where SVGD last put it, in whitened coordinates
	miss      []float64 // how far it was then from there
	gain      float64   // the share of its steps that it takes
	logWeight float64
	unsettled int // rounds since it was last near its aim
}

// swarm moves the particles.
type swarm struct {
	particles []particle
	places    [][]float64 // [unknown][particle], as shares of the ranges
	weights   []float64
	leader    int // the particle that fits the readings best
	repel     bool

	stein  *stein
	source rand.PCG
	rng    *rand.Rand
	step   []float64
}

func newSwarm(s *Settings) (w *swarm, err error) {
	m, p := s.Particles, len(s.Unknowns)
	w = &swarm{particles: make([]particle, m), weights: make([]float64, m), repel: !s.NoRepulsion, step: make([]float64, p)}
	w.places, w.rng = slices.Collect(slices.Chunk(make([]float64, m*p), m)), rand.New(&w.source)
	for i := range w.particles {
		w.particles[i] = particle{probits: make([]float64, p), density: make([]float64, p), local: newQuadratic(p), aim: make([]float64, p), miss: make([]float64, p)}
	}
	w.stein, err = newStein(m, p, s.Options)
	return w, err
}

func (w *swarm) point(i int) []float64 { return w.stein.points[i*len(w.step):][:len(w.step)] }

// scatter spreads the particles over the prior.
func (w *swarm) scatter(seed uint64) (err error) {
	const steps = 300
	w.source.Seed(seed, 7)
	for i := range w.stein.points {
		w.stein.points[i] = 0.7 * w.rng.NormFloat64()
	}
	for i := 0; i < steps && err == nil; i++ {
		err = w.stein.step()
	}
	for i := range w.particles {
		p := &w.particles[i]
		copy(p.probits, w.point(i))
		copy(p.aim, p.probits)
		clear(p.miss)
		clear(p.local.curvature)
		for k := range p.probits {
			*p.local.diagonal(k) = 1
		}
		p.gain, p.unsettled, w.weights[i], w.leader = 1, 0, 1/float64(len(w.weights)), 0
		w.place(i)
	}
	return err
}

func (w *swarm) place(i int) {
	p := &w.particles[i]
	for k, z := range p.probits {
		w.places[k][i], p.density[k] = math.Erfc(-z/math.Sqrt2)/2, math.Exp(-z*z/2)/math.Sqrt(2*math.Pi)
	}
}

// assess adds the prior to a particle's likelihood, and whitens it. The weight is the posterior over the density that
// the particles have there, so it is the same all over a Gaussian mode, and compares modes by their mass.
func (w *swarm) assess(i int, b *bank) (logPosterior float64) {
	const trusted = 3 // deviations from its aim, up to which the quadratic says how high its peak is
	p, n := &w.particles[i], len(w.step)
	p.local.read(b, i)
	for k, z := range p.probits {
		for j := range k + 1 {
			p.local.curvature[k*n+j] *= p.density[k] * p.density[j]
		}
		slope := p.local.slope[k] * p.density[k]
		*p.local.diagonal(k) += 1 + flattening(z, slope)
		p.local.slope[k] = slope - z
	}
	logPosterior = b.logLikelihood[0][i] - floats.Dot(p.probits, p.probits)/2
	logVolume := -p.local.whiten()
	distance := min(floats.Norm(p.local.slope, 2), floats.Norm(p.aim, 2)+trusted)
	if p.logWeight = logPosterior + distance*distance/2 + logVolume; !finite(p.logWeight) || !finite(p.local.slope...) {
		p.logWeight = math.Inf(-1)
		return p.logWeight
	}
	return logPosterior
}

// flattening is the curvature that a slope towards the end of a range has in probits. A slope that is far steeper than the prior's
// is across a ridge, and says nothing of the way along it.
func flattening(z, slope float64) float64 {
	curvature := max(0, z*slope)
	steepness := curvature / (z*z + 3)
	return curvature / (1 + steepness*steepness*steepness*steepness)
}

// move takes one step towards the posterior that a bank describes. It returns the share of the particles that were
// already near their aims, or NaN if none has a likelihood.
func (w *swarm) move(b *bank) (settled float64, err error) {
	const near = 1.5
	best, heaviest := math.Inf(-1), math.Inf(-1)
	for i := range w.particles {
		p, point := &w.particles[i], w.point(i)
		if fit := w.assess(i, b); fit > best {
			best, w.leader = fit, i
		}
		heaviest = max(heaviest, p.logWeight)
		if floats.ScaleTo(point, -1, p.local.slope); floats.Distance(point, p.aim, 2) < near {
			settled, p.unsettled = settled+1/float64(len(w.particles)), 0
		} else { // It keeps its place among the others while it finds its way back.
			copy(point, p.aim)
			p.unsettled++
		}
	}
	if !finite(heaviest) {
		return math.NaN(), nil
	}
	for i := 0; i < 2 && w.repel && err == nil; i++ {
		err = w.stein.step()
	}
	if !w.repel {
		clear(w.stein.points)
	}
	for i := range w.particles {
		if w.weights[i] = math.Exp(w.particles[i].logWeight - heaviest); finite(w.particles[i].logWeight) {
			w.advance(i)
		}
	}
	floats.Scale(1/floats.Sum(w.weights), w.weights)
	return settled, err
}

// advance moves a particle to its new aim. Its steps shrink if it swings to and fro.
func (w *swarm) advance(i int) {
	const longest, far = 1, 2
	p := &w.particles[i]
	copy(p.aim, w.point(i))
	floats.AddTo(w.step, p.aim, p.local.slope)
	if last := floats.Dot(p.miss, p.miss); last > far*far && floats.Dot(w.step, p.miss) < -last/2 {
		p.gain = max(p.gain/2, 0.05)
	} else {
		p.gain = min(1, 1.5*p.gain)
	}
	copy(p.miss, w.step)
	p.local.solve(blas.Trans, w.step)
	floats.AddScaled(p.probits, p.gain*min(1, longest/floats.Norm(w.step, math.Inf(1))), w.step)
	for k, z := range p.probits {
		p.probits[k] = min(max(z, -7), 7)
	}
	w.place(i)
}

// renew replaces the particles that the readings rule out by copies of others, with their memories, and reports whether there were any.
func (w *swarm) renew(memory *bank) (renewed bool) {
	const ruledOut, patience = 1e-8, 12
	for i := range w.particles {
		p := &w.particles[i]
		if stillMoving := p.unsettled > 0 && p.unsettled < patience && finite(p.logWeight); stillMoving || w.weights[i] > ruledOut {
			continue
		}
		donor := w.rng.IntN(len(w.particles))
		for w.weights[donor] <= 100*ruledOut {
			donor = w.rng.IntN(len(w.particles))
		}
		copy(p.probits, w.particles[donor].probits)
		for _, list := range memory.lists {
			list[i] = list[donor]
		}
		p.gain, p.unsettled, w.weights[i], renewed = 1, 0, 0, true
		w.place(i)
	}
	return renewed
}

// moments are those of an unknown's share of its range. Where few particles have weight, their own widths make up for the rest.
func (w *swarm) moments(k int) (mean, variance float64) {
	mean = floats.Dot(w.weights, w.places[k])
	missing := floats.Dot(w.weights, w.weights) - 1/float64(len(w.weights))
	for i, weight := range w.weights {
		p, offset := &w.particles[i], w.places[k][i]-mean
		if variance += weight * offset * offset; missing*weight > 1e-4 && w.repel {
			variance += missing * weight * min(1.0/12, p.density[k]*p.density[k]*p.local.inverse(w.step, k)[k])
		}
	}
	return mean, variance
}
