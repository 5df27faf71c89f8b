package plots

import (
	"cmp"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// gonum's own plotters refuse a NaN and stretch the axes. These skip it, and leave the axes as they are set.

type point = [2]float64

func onCanvas(c draw.Canvas, p *plot.Plot, points []point) []vg.Point {
	const far = 1e6 // Beyond this, clipping loses its precision.
	x, y := p.Transforms(&c)
	placed := make([]vg.Point, 0, len(points))
	for _, at := range points {
		if next := (vg.Point{X: x(at[0]), Y: y(at[1])}); math.Abs(float64(next.X))+math.Abs(float64(next.Y)) < far {
			placed = append(placed, next)
		}
	}
	return placed
}

// curve is a line through points.
type curve struct {
	points []point
	style  draw.LineStyle
}

func (l curve) Plot(c draw.Canvas, p *plot.Plot) {
	if points := onCanvas(c, p, l.points); len(points) > 1 && l.style.Width > 0 {
		c.StrokeLines(l.style, c.ClipLinesXY(points)...)
	}
}

func (l curve) Thumbnail(c *draw.Canvas) {
	c.StrokeLine2(l.style, c.Min.X, c.Center().Y, c.Max.X, c.Center().Y)
}

// patch is a filled outline.
type patch struct {
	points []point
	fill   color.Color
}

func (a patch) Plot(c draw.Canvas, p *plot.Plot) {
	if points := onCanvas(c, p, a.points); len(points) > 2 {
		c.FillPolygon(a.fill, c.ClipPolygonXY(points))
	}
}

func (a patch) Thumbnail(c *draw.Canvas) {
	c.SetColor(a.fill)
	c.Fill(c.Path())
}

// marker is a symbol with a white rim.
type marker struct {
	at    point
	shape draw.GlyphDrawer
	color color.Color
}

func (m marker) draw(c *draw.Canvas, at vg.Point) {
	c.DrawGlyph(draw.GlyphStyle{Color: white, Radius: 3.8, Shape: m.shape}, at)
	c.DrawGlyph(draw.GlyphStyle{Color: m.color, Radius: 2.9, Shape: m.shape}, at)
}

func (m marker) Plot(c draw.Canvas, p *plot.Plot) {
	for _, at := range onCanvas(c, p, []point{m.at}) {
		m.draw(&c, at)
	}
}

func (m marker) Thumbnail(c *draw.Canvas) { m.draw(c, c.Center()) }

// specks are many small dots.
type specks struct {
	points []point
	color  color.Color
}

func (s specks) Plot(c draw.Canvas, p *plot.Plot) {
	var all vg.Path
	for _, at := range onCanvas(c, p, s.points) {
		if dot := (vg.Point{X: 0.6, Y: 0.6}); c.Contains(at) {
			all = append(all, vg.Rectangle{Min: at.Sub(dot), Max: at.Add(dot)}.Path()...)
		}
	}
	if c.SetColor(s.color); all != nil {
		c.Fill(all)
	}
}

// extent is a box that grows to hold points.
type extent struct {
	low, high point
	used      bool
}

func (e *extent) add(points ...point) {
	for _, p := range points {
		if sum := p[0] + p[1]; math.IsNaN(sum) || math.Abs(sum) > 1e150 {
			continue
		}
		if !e.used {
			e.low, e.high, e.used = p, p, true
		}
		for axis, x := range p {
			e.low[axis], e.high[axis] = min(e.low[axis], x), max(e.high[axis], x)
		}
	}
}

func (e extent) size(axis int) float64 { return e.high[axis] - e.low[axis] }

func (e extent) centre() point { return point{(e.low[0] + e.high[0]) / 2, (e.low[1] + e.high[1]) / 2} }

// padded widens an axis on both sides, and gives it some width if it has none.
func (e extent) padded(axis int, by float64) extent {
	if scale := math.Abs(e.low[axis]); e.size(axis)+by <= 1e-6*scale {
		by = cmp.Or(0.05*scale, 1)
	}
	e.low[axis], e.high[axis] = e.low[axis]-by, e.high[axis]+by
	return e
}

func (e extent) frame(p *plot.Plot) {
	p.X.Min, p.X.Max, p.Y.Min, p.Y.Max = e.low[0], e.high[0], e.low[1], e.high[1]
}
