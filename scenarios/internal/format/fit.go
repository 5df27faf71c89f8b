package format

import (
	"cmp"
	"context"
	"maps"
	"strconv"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
	"github.com/steinmpc/steinmpc/scenarios/result"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// Fit infers the uncertain parameters from a log. It also returns the scenario with their values, and with ranges that have narrowed.
func (s *Scenario) Fit(ctx context.Context, log string, seed uint64, options autodiff.Options) (fit *result.Fit, fitted []byte, err error) {
	c, spec, err := s.choose(s.Controller(), options)
	if err != nil {
		return nil, nil, err
	}
	if fit, err = task.Fit(ctx, spec, log, seed); err != nil {
		return nil, nil, c.Locate(err)
	}
	fit.Warnings = c.warnings(fit.Warnings)
	const deviations = 4
	f := s.file
	f.Robot.Parameters, f.Robot.Uncertain = maps.Clone(f.Robot.Parameters), maps.Clone(f.Robot.Uncertain)
	for name, estimate := range fit.Estimates {
		limits := f.Robot.Uncertain[name]
		reach := max(deviations*estimate.Std, 1e-5*(limits[1]-limits[0]))
		value := fit.Values[name]
		low, high := short(min(value, estimate.Mean-reach)), short(max(value, estimate.Mean+reach))
		if f.Robot.Parameters[name] = min(max(short(value), limits[0]), limits[1]); low < high {
			f.Robot.Uncertain[name] = [2]float64{max(low, limits[0]), min(high, limits[1])}
		}
	}
	if f.Plant != nil && maps.Equal(f.Plant.Uncertain, s.file.Robot.Uncertain) {
		f.Plant = new(*f.Plant)
		f.Plant.Uncertain = nil
	}
	fitted, err = document.Encoder{Variants: models()}.Encode(f)
	return fit, fitted, err
}

// short keeps seven digits.
func short(x float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 7, 64), 64)
	return cmp.Or(rounded, x)
}
