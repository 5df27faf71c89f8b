// Package plots draws plans and episodes, on gonum/plot.
//
// Figures may be built by many goroutines at once. Each is to be written by one at a time.
package plots

import (
	"bytes"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/steinmpc/steinmpc/scenarios"
)

// Figure is a picture, ready to be written in any format.
type Figure struct {
	Name string // a file name for it, without the extension

	width, height vg.Length
	draw          func(draw.Canvas)
}

// Formats lists the formats of [Figure.Write].
func Formats() []string { return []string{"png", "svg", "pdf"} }

const dotsPerInch = 200

// Write draws the figure in one of the [Formats].
func (f *Figure) Write(w io.Writer, format string) error {
	var canvas vg.CanvasWriterTo
	switch format {
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(f.width, f.height), vgimg.UseDPI(dotsPerInch))}
	case "svg":
		canvas = svgCanvas{vgsvg.New(f.width, f.height)}
	case "pdf":
		canvas = pdfCanvas{vgpdf.New(f.width, f.height)}
	default:
		return fmt.Errorf("unknown picture format %q: use one of %v", format, Formats())
	}
	if err := f.paint(canvas); err != nil {
		return err
	}
	_, err := canvas.WriteTo(w)
	return err
}

// Save writes the figure to a file, in the format that its extension names. The file is replaced whole or not at all.
func (f *Figure) Save(path string) error {
	folder, err := scenarios.OpenFolder(filepath.Dir(path))
	if err != nil {
		return err
	}
	format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	return folder.Write(filepath.Base(path), func(w io.Writer) error { return f.Write(w, format) })
}

// caught turns a panic into an error. gonum/plot panics at values that it cannot lay out.
func caught(name string, err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("drawing %s: %v", name, cause)
	}
}

func (f *Figure) paint(canvas vg.CanvasSizer) (err error) {
	defer caught(f.Name, &err)
	const margin = 4
	c := draw.New(canvas)
	if _, raster := canvas.(interface{ DPI() float64 }); !raster { // That is white already.
		c.SetColor(white)
		c.Fill(c.Path())
	}
	f.draw(draw.Crop(c, margin, -margin, margin, -margin))
	return nil
}

// PNG returns the figure as a PNG file, or nil if it cannot be drawn. Notebooks call it to show the figure inline.
func (f *Figure) PNG() []byte {
	var data bytes.Buffer
	if f.Write(&data, "png") != nil {
		return nil
	}
	return slices.Clip(data.Bytes())
}
