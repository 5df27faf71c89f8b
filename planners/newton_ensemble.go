package planners

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
)

// pessimist gives the Newton step one model out of an ensemble that has a risk: that of a run in the middle of the leader's worst.
// A nil one leaves the parameters as they are.
type pessimist struct {
	params     []*graph.Param
	own, worst []float64 // their values; worst is empty until a plan has been weighed
}

func newPessimist(problem Problem) *pessimist {
	if cmp.Or(problem.Risk, 1) == 1 || problem.ensembles() == nil {
		return nil
	}
	p := &pessimist{}
	for _, e := range problem.ensembles() {
		p.params = append(p.params, e.Param)
	}
	return p
}

// note looks at the last runs of one sample.
func (p *pessimist) note(r *rollout, sample int) {
	if p == nil {
		return
	}
	runs := r.runs[sample*r.members:][:r.members]
	r.tail.weigh(r.shares[sample*r.members:][:r.members], runs)
	run := r.tail.order[int(r.tail.runs/2)]
	if notFinite(floats.Sum(runs)) {
		run = max(0, slices.IndexFunc(runs, notFinite))
	}
	p.worst = p.worst[:0]
	for _, values := range r.parameters {
		p.worst = append(p.worst, part(values, run, len(r.runs))...)
	}
}

func (p *pessimist) forget() {
	if p != nil {
		p.worst = p.worst[:0]
	}
}

// assume sets the parameters, until restore.
func (p *pessimist) assume() error {
	if p == nil {
		return nil
	}
	p.own = p.own[:0]
	for _, param := range p.params {
		p.own = append(p.own, param.Values()...)
	}
	return p.set(p.worst)
}

func (p *pessimist) restore() error {
	if p == nil {
		return nil
	}
	return p.set(p.own)
}

func (p *pessimist) set(values []float64) (err error) {
	for _, param := range p.params {
		if n := len(param.Values()); len(values) > 0 {
			err, values = cmp.Or(err, param.Set(values[:n]...)), values[n:]
		}
	}
	return err
}
