package plots

import (
	"cmp"
	"image"
	"image/color"
	"io"
	"strings"

	"golang.org/x/image/font/sfnt"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

// These mend the faults of gonum/plot v0.17's vector formats.

type svgCanvas struct{ *vgsvg.Canvas }

// WriteTo gives pictures their true type. gonum calls a PNG a JPEG, which strict viewers leave out.
func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	var text strings.Builder
	if _, err := c.Canvas.WriteTo(&text); err != nil {
		return 0, err
	}
	return strings.NewReader(strings.ReplaceAll(text.String(), `href="data:image/jpg;`, `href="data:image/png;`)).WriteTo(w)
}

type pdfCanvas struct{ *vgpdf.Canvas }

// SetColor keeps a see-through colour from being darkened by its own opacity.
func (c pdfCanvas) SetColor(shade color.Color) {
	straight := color.NRGBAModel.Convert(cmp.Or[color.Color](shade, black)).(color.NRGBA)
	c.Canvas.SetColor(color.RGBA(straight))
}

// DrawImage turns a picture the right way up, and keeps the last colour's opacity from it.
func (c pdfCanvas) DrawImage(box vg.Rectangle, picture image.Image) {
	c.Push()
	defer c.Pop()
	c.SetColor(black)
	c.Translate(vg.Point{Y: box.Min.Y + box.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(box, picture)
}

// FillString encodes text as the font is, in Windows-1252. If that lacks a letter, it draws outlines instead.
func (c pdfCanvas) FillString(face font.Face, at vg.Point, text string) {
	if encoded, err := charmap.Windows1252.NewEncoder().String(strings.ReplaceAll(text, "−", "–")); err == nil {
		c.Canvas.FillString(face, at, encoded)
		return
	}
	for _, letter := range text {
		c.Fill(letterOutline(face, letter, at))
		at.X += face.Width(string(letter))
	}
}

func letterOutline(face font.Face, letter rune, at vg.Point) (path vg.Path) {
	const em = 2048
	glyph, _ := face.Face.GlyphIndex(nil, letter) // A letter that is missing is the font's empty box.
	segments, _ := face.Face.LoadGlyph(nil, glyph, em, nil)
	place := func(p fixed.Point26_6) vg.Point {
		return at.Add(vg.Point{X: vg.Length(p.X), Y: -vg.Length(p.Y)}.Scale(face.Font.Size / em))
	}
	var pen vg.Point
	for _, s := range segments {
		a, b, c := place(s.Args[0]), place(s.Args[1]), place(s.Args[2])
		switch s.Op {
		case sfnt.SegmentOpMoveTo:
			pen = a
			path.Move(a)
		case sfnt.SegmentOpLineTo:
			pen = a
			path.Line(a)
		case sfnt.SegmentOpQuadTo: // PDF has only cubic curves.
			path.CubeTo(pen.Add(a.Scale(2)).Scale(1.0/3), b.Add(a.Scale(2)).Scale(1.0/3), b)
			pen = b
		case sfnt.SegmentOpCubeTo:
			pen = c
			path.CubeTo(a, b, c)
		}
	}
	return path
}
