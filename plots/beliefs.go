package plots

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg/draw"

	"github.com/steinmpc/steinmpc/scenarios"
)

var (
	truthPen   = pen(black, 0.9, dashes...)
	outcomePen = pen(faded(blue, 0.45), 0.6)
	bandFill   = faded(sky, 0.35)
)

// Beliefs shows each uncertain parameter over an episode: its particles over the whole range, and beside that, its mean and two deviations close up.
func Beliefs(r *scenarios.Result) (*Figure, error) {
	if r == nil || r.History == nil || len(r.History.Beliefs) == 0 {
		return nil, errNoHistory
	}
	var panels []*plot.Plot
	for _, b := range r.History.Beliefs[:min(len(r.History.Beliefs), mostCharts/3)] {
		var mean, lower, upper, dots []point
		var zoom extent
		for step, e := range b.Estimates {
			time := float64(step) * r.Dt
			mean, lower, upper = append(mean, point{time, e.Mean}), append(lower, point{time, e.Mean - 2*e.Std}), append(upper, point{time, e.Mean + 2*e.Std})
			for _, member := range b.Members[step] {
				if step < 20 || step%(1+len(b.Estimates)/300) == 0 {
					dots = append(dots, point{time, member})
				}
			}
		}
		widths := slices.SortedFunc(slices.Values(b.Estimates), func(a, b scenarios.Estimate) int { return cmp.Compare(a.Std, b.Std) })
		for step, e := range b.Estimates { // Most of the steps are to fit.
			if e.Std <= widths[len(widths)*4/5].Std {
				zoom.add(lower[step], upper[step], point{0, b.Truth[step]})
			}
		}
		truth := curve{held(valuesOverTime(b.Truth, r.Dt), r.Dt), truthPen}
		whole := chart("time (s)", b.Name, curve{points: []point{{0, b.Range[0]}, {0, b.Range[1]}}}, truth)
		whole.Add(specks{dots, blue}, truth)
		near := chart("time (s)", "", truth)
		slices.Reverse(upper)
		near.Add(patch{append(lower, upper...), bandFill}, curve{mean, seriesPen(0)}, truth)
		zoom = zoom.padded(1, 0.1*zoom.size(1))
		whole.X.Min, whole.X.Max = -0.01*float64(len(mean))*r.Dt, float64(len(mean))*r.Dt
		near.X.Min, near.X.Max, near.Y.Min, near.Y.Max = whole.X.Min, whole.X.Max, zoom.low[1], zoom.high[1]
		panels = append(panels, whole, near)
	}
	for _, p := range panels[:len(panels)-2] {
		p.X.Label.Text = ""
	}
	legend := []key{{"particles", patch{fill: blue}}, {"mean", curve{style: seriesPen(0)}}, {"two deviations", patch{fill: bandFill}}, {"truth", curve{style: truthPen}}}
	return sheet{panels: panels, columns: 2, width: pageWidth, height: 0.2 * pageWidth, legend: legend}.figure("beliefs"), nil
}

// Predictions shows where the plan would lead under each of the likely parameters, at several moments of an episode.
func Predictions(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	const moments = 6
	if err := complete(&scene, r); err != nil {
		return nil, err
	}
	if r.History == nil || len(r.History.Frames) == 0 || len(r.History.Frames[0].Outcomes) == 0 {
		return nil, errNoHistory
	}
	var frames []scenarios.Frame
	for _, f := range r.History.Frames {
		if f.Number >= len(frames)*max(len(f.Chosen.Controls), len(r.Controls)/moments) {
			frames = append(frames, f)
		}
	}
	var panels []*plot.Plot
	for k, q := range scene.States[:min(len(scene.States), mostCharts)] {
		driven := curve{overTime(r.States, k, r.Dt), drivenPen}
		p := chart("time (s)", label(q), driven)
		for _, f := range frames {
			for _, outcome := range f.Outcomes {
				points := overTime(outcome.States, k, r.Dt)
				for i := range points {
					points[i][0] += float64(f.Number) * r.Dt
				}
				p.Add(curve{points, outcomePen})
			}
		}
		room := 0.25 * (p.Y.Max - p.Y.Min)
		p.Y.Min, p.Y.Max = p.Y.Min-room, p.Y.Max+room
		p.Add(driven)
		panels = append(panels, p)
	}
	return stack("predictions", panels, key{"predicted, with no feedback", curve{style: outcomePen}}, key{"driven", curve{style: drivenPen}}), nil
}

// Fit returns two figures: a log's first rows beside what the model predicts of them, and the posterior, pair by pair.
func Fit(fit *scenarios.Fit) ([]*Figure, error) {
	if fit == nil || len(fit.Posterior) == 0 || len(fit.Times) == 0 {
		return nil, errors.New("the fit has no posterior, or no rows to show")
	}
	logged, stated, fitted := pen(faded(solidGrey, 0.4), 3), pen(faded(vermillion, 0.8), 0.8, dashes...), pen(blue, 0.9)
	var panels []*plot.Plot
	for _, s := range fit.States[:min(len(fit.States), mostCharts)] {
		along := func(values []float64) (points []point) {
			for i, x := range values {
				points = append(points, point{fit.Times[i], x})
			}
			return points
		}
		frame := along(s.Logged)
		if !s.Measured {
			frame = along(s.Fitted)[1:]
		}
		p := chart("time (s)", label(scenarios.Quantity{Name: s.Name, Unit: s.Unit}), curve{points: frame})
		p.Add(curve{along(s.Logged), logged})
		for _, line := range []curve{{along(s.Stated), stated}, {along(s.Fitted), fitted}} {
			for piece := range slices.Chunk(line.points[1:], scenarios.FitStride) {
				p.Add(curve{piece, line.style})
			}
		}
		panels = append(panels, p)
	}
	legend := []key{{"logged", curve{style: logged}}, {"predicted, as fitted", curve{style: fitted}}, {"as stated", curve{style: stated}}}
	return []*Figure{stack("fit", panels, legend...), posterior(fit)}, nil
}

// posterior has a panel for each pair of parameters. A lone one is drawn against its cumulative probability.
func posterior(fit *scenarios.Fit) *Figure {
	const mostShown = 5
	shown := fit.Posterior[:min(len(fit.Posterior), mostShown)]
	if len(shown) == 1 {
		share := shown[0]
		share.Name, share.Members = "share of the particles below", nil
		for i := range shown[0].Members {
			share.Members = append(share.Members, (float64(i)+0.5)/float64(len(shown[0].Members)))
		}
		shown = append(shown[:1:1], share)
	}
	var panels []*plot.Plot
	for i, up := range shown {
		for _, across := range shown[:i] {
			var dots []point
			var view extent
			for k, y := range up.Members {
				dots = append(dots, point{across.Members[k], y})
			}
			view.add(dots...)
			p := chart(across.Name, up.Name)
			view.padded(0, 0.08*view.size(0)).padded(1, 0.08*view.size(1)).frame(p)
			for _, dot := range dots {
				p.Add(marker{dot, draw.CircleGlyph{}, blue})
			}
			panels = append(panels, p)
		}
	}
	s := sheet{panels: panels, columns: min(len(panels), 3), width: pageWidth, height: 0.32 * pageWidth}
	if len(panels) == 1 {
		s.width *= 0.5
	}
	return s.figure("posterior")
}
