package plots

import (
	"errors"
	"slices"

	"gonum.org/v1/plot"
)

// Panels sets plots of your own side by side, three to a row, in the lettering of the other figures.
func Panels(name string, plots ...*plot.Plot) (_ *Figure, err error) {
	defer caught(name, &err)
	if len(plots) == 0 || slices.Contains(plots, nil) {
		return nil, errors.New("a figure needs plots")
	}
	s := sheet{columns: min(len(plots), 3), width: pageWidth, height: 0.32 * pageWidth}
	for _, p := range plots {
		own := *p
		if letter(&own); !(own.X.Min <= own.X.Max && own.Y.Min <= own.Y.Max) {
			return nil, errors.New("a plot has no data")
		}
		s.panels = append(s.panels, &own)
	}
	if len(plots) == 1 {
		s.width *= 0.62
	}
	return s.figure(name), nil
}
