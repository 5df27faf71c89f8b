package planners

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
)

// pessimist gives the Newton step one model to stand for an ensemble: the parameters' own values, moved towards the members
// for which the leading plan has lately cost most. A nil one leaves them as they are.
type pessimist struct {
	ensembles []Ensemble
	cautious  bool
	tilt      []float64 // of each run's weight, from an equal share
	own       [][]float64
	assumed   []float64
}

func newPessimist(problem Problem, runs int) *pessimist {
	if problem.ensembles() == nil {
		return nil
	}
	p := &pessimist{ensembles: problem.ensembles(), cautious: cmp.Or(problem.Risk, 1) < 1, tilt: make([]float64, runs)}
	for _, e := range p.ensembles {
		p.own = append(p.own, make([]float64, len(e.Param.Values())))
		p.assumed = append(p.assumed, e.Param.Values()...)
	}
	return p
}

// note looks at the last runs of one sample. Differences of cost that are small beside the unit hardly count.
func (p *pessimist) note(r *rollout, sample int, unit float64) {
	const pace = 0.3
	if p == nil {
		return
	}
	costs, shares := r.runs[sample*r.members:][:r.members], r.shares[sample*r.members:][:r.members]
	least, even := floats.Min(costs), 1/float64(len(costs))
	total := floats.Sum(costs) - least/even + unit
	for i, cost := range costs {
		weight := (cost - least + even*unit) / total
		if p.cautious {
			weight = shares[i]
		}
		p.tilt[i] += pace * finiteOrZero(weight-even-p.tilt[i])
	}
}

func (p *pessimist) forget() {
	if p != nil {
		clear(p.tilt)
	}
}

// assume sets the parameters, until restore. Each stays among the values that it could have.
func (p *pessimist) assume() (err error) {
	for k := 0; p != nil && k < len(p.ensembles); k++ {
		e, own := p.ensembles[k], p.own[k]
		copy(own, e.Param.Values())
		for j, value := range own {
			low, high := value, value
			for run, tilt := range p.tilt {
				member := e.Members[(run*len(own)+j)%len(e.Members)]
				value, low, high = value+tilt*member, min(low, member), max(high, member)
			}
			p.assumed[j] = min(max(value, low), high)
		}
		err = cmp.Or(err, e.Param.Set(p.assumed[:len(own)]...))
	}
	return err
}

func (p *pessimist) restore() (err error) {
	for k := 0; p != nil && k < len(p.ensembles); k++ {
		err = cmp.Or(err, p.ensembles[k].Param.Set(p.own[k]...))
	}
	return err
}

// review takes back the Newton steps that suit their one model, but clearly harm the ensemble's cost.
func (r *receder) review(before []float64) error {
	const clearly = 0.05 // of the unit
	b := r.belief
	r.exact.Time = b.Time
	if err := r.exact.forward(r.reviewed, b.Particles, b.State); err != nil {
		return err
	}
	b.stats.Rollouts += len(r.exact.runs)
	var harmed uint64
	for i, cost := range r.reviewed {
		if cost > floats.Min(part(r.sampler.Costs, i, r.Particles))+clearly*r.unit {
			copy(b.Particle(i), part(before, i, r.Particles))
			harmed |= 1 << i
		}
	}
	return r.rollOutLanes(harmed)
}
