package planners

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Likelihood turns the costs of samples into how likely each is to be optimal.
type Likelihood interface {
	// Prepare allocates what the likelihood needs for sets of a given number of samples.
	Prepare(samples int) (LikelihoodFunc, error)
}

// LikelihoodFunc fills logs with the log-likelihood of each cost. At least one cost is finite. The rest are +Inf,
// and get no weight whatever is written for them.
type LikelihoodFunc func(logs, costs []float64)

// Prepare makes a function that needs no memory of its own a [Likelihood].
func (f LikelihoodFunc) Prepare(int) (LikelihoodFunc, error) {
	if f == nil {
		return nil, errors.New("the likelihood is a nil function")
	}
	return f, nil
}

// defaultShare is the default of EU.EffectiveSamples and PLC.EliteFraction.
const defaultShare = 0.05

// EU is the exponentiated utility exp(−Alpha·cost). A large Alpha seeks risk: it attends to the best samples.
type EU struct {
	Alpha float64

	// EffectiveSamples, if set, replaces Alpha by the value at which the weights have an effective sample size
	// of this share of the samples. The scale of the costs then does not matter. If neither is set, it is 0.05.
	EffectiveSamples float64
}

// Prepare implements [Likelihood].
func (l EU) Prepare(samples int) (LikelihoodFunc, error) {
	if l == (EU{}) {
		l.EffectiveSamples = defaultShare
	}
	if l.EffectiveSamples == 0 {
		return func(logs, costs []float64) { floats.ScaleTo(logs, -l.Alpha, costs) }, checkPositive("alpha", l.Alpha)
	}
	if !(l.EffectiveSamples > 0 && l.EffectiveSamples < 1) {
		return nil, fmt.Errorf("the share of effective samples is %v; it must be between 0 and 1", l.EffectiveSamples)
	}
	scratch := make([]float64, 2*samples)
	return func(logs, costs []float64) {
		copy(logs, costs)
		floats.AddConst(-floats.Min(costs), logs)
		floats.Scale(-alphaFor(logs, scratch, max(l.EffectiveSamples*float64(samples), 1.1)), logs)
	}, nil
}

// alphaFor finds, by bisection of its logarithm, the alpha at which costs whose least is 0 have the wanted
// effective sample size. The cost of that rank gives its order of magnitude.
func alphaFor(costs, scratch []float64, wanted float64) float64 {
	rank := min(int(wanted), len(costs)-1)
	typical, _ := ranked(costs, scratch, rank, rank)
	if typical == 0 { // Enough samples tie for the best.
		return math.MaxFloat64
	}
	if notFinite(typical) { // Too few are finite to choose among.
		return math.SmallestNonzeroFloat64
	}
	low, high := -4.0, 6.0
	for range 10 {
		middle := (low + high) / 2
		alpha, sum, squares := math.Exp(middle)/typical, 0.0, 0.0
		for _, cost := range costs {
			if alpha*cost < 15 {
				weight := math.Exp(-alpha * cost)
				sum, squares = sum+weight, squares+weight*weight
			}
		}
		if sum*sum > wanted*squares {
			low = middle
		} else {
			high = middle
		}
	}
	return math.Exp((low+high)/2) / typical
}

// PLC is the probability of low cost: 1 for the elite samples and those that tie with them, and 0 for the rest.
type PLC struct {
	EliteFraction float64 // 0.05; there is always at least one elite
}

// Prepare implements [Likelihood].
func (l PLC) Prepare(samples int) (LikelihoodFunc, error) {
	if l.EliteFraction = cmp.Or(l.EliteFraction, defaultShare); !(l.EliteFraction > 0 && l.EliteFraction <= 1) {
		return nil, fmt.Errorf("the elite fraction is %v; it must be above 0 and at most 1", l.EliteFraction)
	}
	last, scratch := max(1, int(l.EliteFraction*float64(samples)+1e-9))-1, make([]float64, 2*samples)
	return func(logs, costs []float64) {
		threshold, _ := ranked(costs, scratch, last, last)
		for i, cost := range costs {
			if logs[i] = 0; cost > threshold {
				logs[i] = math.Inf(-1)
			}
		}
	}, nil
}

// logs applies the likelihood, and gives −Inf to the samples that are to have no weight.
func (f LikelihoodFunc) logs(logs, costs []float64) {
	if !notFinite(floats.Min(costs)) {
		f(logs, costs)
	}
	for i, cost := range costs {
		if notFinite(cost) || notFinite(logs[i]) {
			logs[i] = math.Inf(-1)
		}
	}
}

// normalise turns logarithms into weights that add up to 1, and returns the logarithm of their mean.
// If all are −Inf, the weights are 0.
func normalise(logs []float64) (logMean float64) {
	largest, sum := floats.Max(logs), 0.0
	for i, log := range logs {
		if logs[i] = 0; log-largest > -700 { // Subnormal weights would be slow, and change nothing.
			logs[i] = math.Exp(log - largest)
			sum += logs[i]
		}
	}
	if sum == 0 {
		return math.Inf(-1)
	}
	floats.Scale(1/sum, logs)
	return largest + math.Log(sum/float64(len(logs)))
}
