package planners

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
)

// Ensemble is what is known of an uncertain parameter: a set of equally likely values. A planner rolls each
// sample out with every one of them, and takes the mean cost, or with [Problem.Risk], that of the worst.
// The trajectories of a plan use the parameter's own value.
type Ensemble struct {
	Param *graph.Param

	// Members is [member][value]. A planner keeps the slice, and reads it afresh at each step or plan.
	Members []float64
}

func (p Problem) ensembles() []Ensemble {
	if p.Ensemble.Param == nil && p.Ensemble.Members == nil {
		return p.Ensembles
	}
	return append([]Ensemble{p.Ensemble}, p.Ensembles...)
}

func (p Problem) uncertain() bool { return len(p.ensembles()) > 0 || p.Repeats > 1 }

// nominal is the problem with its uncertain parameters at their own values.
func (p Problem) nominal() Problem {
	p.Ensemble, p.Ensembles, p.Repeats, p.Risk = Ensemble{}, nil, 0, 0
	return p
}

// runs is how many times each sample is rolled out.
func (p Problem) runs() (int, error) {
	if !(p.Risk >= 0 && p.Risk <= 1) || p.Repeats < 0 {
		return 0, fmt.Errorf("the problem has a risk of %v and %d repeats; a risk is above 0 and at most 1", p.Risk, p.Repeats)
	}
	members := 1
	for i, e := range p.ensembles() {
		if e.Param == nil || len(e.Param.Values()) == 0 || len(e.Members) == 0 || len(e.Members)%len(e.Param.Values()) != 0 {
			return 0, fmt.Errorf("the ensemble needs a parameter, and one or more whole members; it has %d values", len(e.Members))
		}
		own := len(e.Members) / len(e.Param.Values())
		if i > 0 && own != members {
			return 0, fmt.Errorf("the ensemble of %s has %d members, and another has %d", e.Param.Name(), own, members)
		}
		members = own
	}
	return max(1, p.Repeats) * members, nil
}

// tail weighs the runs of one sample.
type tail struct {
	runs  float64 // how many of the worst count; the last may count in part
	order []int
}

func newTail(risk float64, runs int) tail {
	t := tail{runs: max(1, cmp.Or(risk, 1)*float64(runs))}
	for i := range runs {
		t.order = append(t.order, i)
	}
	return t
}

// weigh writes each run's share of the sample's cost, and returns that cost.
func (t tail) weigh(shares, costs []float64) (mean float64) {
	if sum := floats.Sum(costs); t.runs == float64(len(costs)) || notFinite(sum) {
		for i := range shares {
			shares[i] = 1 / float64(len(costs))
		}
		return sum / float64(len(costs))
	}
	slices.SortFunc(t.order, func(a, b int) int { return cmp.Or(cmp.Compare(costs[b], costs[a]), a-b) })
	for rank, i := range t.order {
		shares[i] = math.Min(1, math.Max(0, t.runs-float64(rank))) / t.runs
		mean += shares[i] * costs[i]
	}
	return mean
}
