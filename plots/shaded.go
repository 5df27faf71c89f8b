package plots

import (
	"image"
	"image/color"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/steinmpc/steinmpc/graph/solid"
)

// shaded draws true shapes as a lit picture, since a mesh has too many faces to draw one by one.
type shaded struct {
	shapes []solid.Placed
	camera *camera
	view   extent
	tints  []color.NRGBA // of each shape, or one for all
}

// scenery is shaded shapes that many frames show, and so keeps its picture at each size.
type scenery struct {
	shaded
	pictures sync.Map // of functions that render once, by unit
}

func (s *scenery) Plot(c draw.Canvas, p *plot.Plot) {
	unit := s.unitOn(c)
	picture, _ := s.pictures.LoadOrStore(unit, sync.OnceValue(func() plot.Plotter { return s.render(unit) }))
	picture.(func() plot.Plotter)().Plot(c, p)
}

func (s shaded) Plot(c draw.Canvas, p *plot.Plot) { s.render(s.unitOn(c)).Plot(c, p) }

// unitOn is the size of a pixel: a third of a point, but no more than some 500 across.
func (s shaded) unitOn(c draw.Canvas) float64 {
	return s.view.size(0) / min(max(1, 3*c.Size().X.Points()), 520)
}

func (s shaded) render(unit float64) plot.Plotter {
	var box extent
	for _, shape := range s.shapes {
		ball := shape.Shape.Bounds()
		at := s.seen(shape.Apply(ball.Center))
		for _, by := range []float64{-ball.Radius - unit, ball.Radius + unit} {
			box.add(point{min(max(at.X+by, s.view.low[0]), s.view.high[0]), min(max(at.Y+by, s.view.low[1]), s.view.high[1])})
		}
	}
	if !(box.high[0]-box.low[0] > unit && box.high[1]-box.low[1] > unit) {
		return specks{}
	}
	b := newDepthBuffer(int(box.size(0)/unit), int(box.size(1)/unit))
	for i, shape := range s.shapes {
		b.tint = s.tints[i%len(s.tints)]
		place := func(v r3.Vec) r3.Vec {
			v = s.seen(shape.Apply(v))
			return r3.Scale(1/unit, r3.Vec{X: v.X - box.low[0], Y: box.high[1] - v.Y, Z: v.Z})
		}
		triangles, balls := shape.Shape.Surface()
		for _, t := range triangles {
			b.triangle(place(t[0]), place(t[1]), place(t[2]))
		}
		for _, ball := range balls {
			b.ball(place(ball.Center), max(1, ball.Radius/unit))
		}
	}
	return plotter.NewImage(b.picture(), box.low[0], box.high[1]-unit*float64(b.height), box.low[0]+unit*float64(b.width), box.high[1])
}

// seen is a point across the picture, up it, and towards the camera.
func (s shaded) seen(v r3.Vec) r3.Vec {
	along := func(axis [3]float64) float64 { return axis[0]*v.X + axis[1]*v.Y + axis[2]*v.Z }
	return r3.Vec{X: along(s.camera.right), Y: along(s.camera.up), Z: along(s.camera.towards)}
}

// depthBuffer holds the nearest surface at each pixel, and how well it is lit. Its units are pixels.
type depthBuffer struct {
	width, height int
	depths, light []float64
	tints         []color.NRGBA
	tint          color.NRGBA // of what is drawn next
}

func newDepthBuffer(width, height int) *depthBuffer {
	n := width * height
	return &depthBuffer{width: width, height: height, depths: slices.Repeat([]float64{math.Inf(-1)}, n), light: make([]float64, n), tints: make([]color.NRGBA, n)}
}

// cover offers a surface each pixel in a box. That returns its depth there and its normal, or a depth of NaN.
func (b *depthBuffer) cover(low, high r3.Vec, surface func(x, y float64) (float64, r3.Vec)) {
	lamp := r3.Unit(r3.Vec{X: -0.35, Y: -0.55, Z: 0.75})
	if math.IsNaN(low.X + low.Y + high.X + high.Y) {
		return
	}
	within := func(x float64, size int) int { return int(min(max(x, 0), float64(size))) }
	for y := within(low.Y, b.height); y < within(high.Y+1, b.height); y++ {
		for x := within(low.X, b.width); x < within(high.X+1, b.width); x++ {
			if depth, normal := surface(float64(x)+0.5, float64(y)+0.5); depth > b.depths[y*b.width+x] {
				i := y*b.width + x
				b.depths[i], b.light[i], b.tints[i] = depth, max(0, r3.Dot(normal, lamp)), b.tint
			}
		}
	}
}

func (b *depthBuffer) triangle(p, q, r r3.Vec) {
	normal := r3.Cross(r3.Sub(q, p), r3.Sub(r, p))
	area := normal.Z
	if area == 0 {
		return
	}
	normal = r3.Unit(r3.Scale(area, normal))
	low, high := r3.Vec{X: min(p.X, q.X, r.X), Y: min(p.Y, q.Y, r.Y)}, r3.Vec{X: max(p.X, q.X, r.X), Y: max(p.Y, q.Y, r.Y)}
	b.cover(low, high, func(x, y float64) (float64, r3.Vec) {
		shareP, shareQ := ((q.X-x)*(r.Y-y)-(q.Y-y)*(r.X-x))/area, ((r.X-x)*(p.Y-y)-(r.Y-y)*(p.X-x))/area
		if min(shareP, shareQ, 1-shareP-shareQ) < -1e-9 {
			return math.NaN(), normal
		}
		return r.Z + shareP*(p.Z-r.Z) + shareQ*(q.Z-r.Z), normal
	})
}

func (b *depthBuffer) ball(centre r3.Vec, radius float64) {
	corner := r3.Vec{X: radius, Y: radius}
	b.cover(r3.Sub(centre, corner), r3.Add(centre, corner), func(x, y float64) (float64, r3.Vec) {
		x, y = (x-centre.X)/radius, (y-centre.Y)/radius
		z := math.Sqrt(1 - x*x - y*y)
		return centre.Z + radius*z, r3.Vec{X: x, Y: y, Z: z}
	})
}

// picture is darker along each edge where the surface drops away.
func (b *depthBuffer) picture() *image.NRGBA {
	const drop = 8
	picture := image.NewNRGBA(image.Rect(0, 0, b.width, b.height))
	for i, depth := range b.depths {
		if math.IsInf(depth, -1) {
			continue
		}
		light, tint := 0.6+0.4*b.light[i], b.tints[i]
		for _, next := range [...]int{i - 1, i + 1, i - b.width, i + b.width} {
			if next >= 0 && next < len(b.depths) && b.depths[next] < depth-drop {
				light = 0.45
			}
		}
		dim := func(channel uint8) uint8 { return uint8(light * float64(channel)) }
		picture.SetNRGBA(i%b.width, i/b.width, color.NRGBA{dim(tint.R), dim(tint.G), dim(tint.B), tint.A})
	}
	return picture
}
