package plots

import (
	"errors"
	"image"
	"image/color"
	"image/draw"
	"math"
	"runtime"
	"sync"
	"sync/atomic"

	scaling "golang.org/x/image/draw"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
)

// sideBySide does some jobs on all cores. Each goroutine calls begin once, for the function that does its jobs.
func sideBySide(jobs int, begin func() func(job int) error) error {
	var next atomic.Int64
	var all sync.WaitGroup
	errs := make([]error, jobs)
	for range min(jobs, runtime.GOMAXPROCS(0)) {
		all.Go(func() {
			do := begin()
			for job := int(next.Add(1)) - 1; job < jobs; job = int(next.Add(1)) - 1 {
				errs[job] = do(job)
			}
		})
	}
	all.Wait()
	return errors.Join(errs...)
}

// film is a canvas for one frame after another.
type film struct {
	*vgimg.Canvas
	pixels *image.RGBA
	colors color.Palette
	shades []int16 // for six bits of each channel, 1 more than the nearest of those, or 0

	backdrop image.Image // the last picture that was drawn
	scaled   *image.RGBA
}

func newFilm(width, height vg.Length, colors color.Palette) *film {
	const resolution = 110
	canvas := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(resolution))
	return &film{Canvas: canvas, pixels: canvas.Image().(*image.RGBA), colors: colors, shades: make([]int16, 1<<18)}
}

// DrawImage scales a picture once, however many frames have it.
func (f *film) DrawImage(box vg.Rectangle, picture image.Image) {
	dots := func(x vg.Length) int { return int(math.Round(x.Dots(f.DPI()))) }
	height := f.pixels.Rect.Dy()
	place := image.Rect(dots(box.Min.X), height-dots(box.Max.Y), dots(box.Max.X), height-dots(box.Min.Y))
	if picture != f.backdrop || place != f.scaled.Rect {
		f.backdrop, f.scaled = picture, image.NewRGBA(place)
		scaling.ApproxBiLinear.Scale(f.scaled, place, picture, picture.Bounds(), draw.Src, nil)
	}
	draw.Draw(f.pixels, place, f.scaled, place.Min, draw.Over)
}

// shoot draws a figure in the film's colours.
func (f *film) shoot(figure *Figure) (*image.Paletted, error) {
	draw.Draw(f.pixels, f.pixels.Rect, image.White, image.Point{}, draw.Src)
	if err := figure.paint(f); err != nil {
		return nil, err
	}
	frame := image.NewPaletted(f.pixels.Rect, f.colors)
	for i := range frame.Pix {
		c := f.pixels.Pix[4*i:][:3]
		shade := &f.shades[int(c[0]>>2)<<12|int(c[1]>>2)<<6|int(c[2]>>2)]
		if *shade == 0 {
			*shade = 1 + int16(f.colors.Index(color.RGBA{c[0] | 3, c[1] | 3, c[2] | 3, 255}))
		}
		frame.Pix[i] = uint8(*shade - 1)
	}
	return frame, nil
}
