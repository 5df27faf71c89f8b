package inference

import (
	"cmp"
	"math"
	"slices"
)

// Estimates returns one for each unknown. The next call overwrites them.
func (e *Estimator) Estimates() []Estimate {
	for k, u := range e.filter.Unknowns {
		mean, variance := e.swarm.moments(k)
		e.estimates[k] = Estimate{u.at(mean), math.Sqrt(variance) * (u.High - u.Low)}
	}
	return e.estimates
}

// State is the filter's estimate of the state at the last reading, which the next overwrites.
func (e *Estimator) State() []float64 { return e.state }

// Changes is how many times the parameters have been found to change.
func (e *Estimator) Changes() int { return e.changes }

// Noise returns the standard deviations that the readings have shown for a state: of what a step adds beyond the model's
// own noise, and of its sensor.
func (e *Estimator) Noise(state int) (process, sensor float64) {
	return math.Sqrt(e.noises.process[state]), math.Hypot(math.Sqrt(e.noises.sensor[state]), e.filter.SensorNoise[state])
}

// Draw fills members, as [unknown][member], with equally likely values that span the belief. They are in the order of its
// widest unknown, and are the same until the next reading. It allocates nothing.
func (e *Estimator) Draw(members [][]float64) {
	w, unknowns := e.swarm, e.filter.Unknowns
	widest, most := 0, 0.0
	for k := range unknowns {
		if _, variance := w.moments(k); variance > most {
			widest, most = k, variance
		}
	}
	for i := range e.order {
		e.order[i] = i
	}
	slices.SortFunc(e.order, func(a, b int) int { return cmp.Compare(w.places[widest][a], w.places[widest][b]) })
	count, rank, passed := len(members[0]), 0, w.weights[e.order[0]]
	for member := range count {
		for ; passed < (float64(member)+0.5)/float64(count) && rank+1 < len(e.order); passed += w.weights[e.order[rank]] {
			rank++
		}
		for k, u := range unknowns {
			members[k][member] = u.at(w.places[k][e.order[rank]])
		}
	}
}

// Likeliest writes the values of the particle that fits best. Unlike the mean, it is never between two modes.
func (e *Estimator) Likeliest(values []float64) {
	for k, u := range e.filter.Unknowns {
		values[k] = u.at(e.swarm.places[k][e.swarm.leader])
	}
}
