package plots

import (
	"image/color"
	"math"
	"strconv"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// The palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
var (
	blue       = color.NRGBA{0, 114, 178, 255}
	vermillion = color.NRGBA{213, 94, 0, 255}
	green      = color.NRGBA{0, 158, 115, 255}
	orange     = color.NRGBA{230, 159, 0, 255}
	purple     = color.NRGBA{204, 121, 167, 255}
	sky        = color.NRGBA{86, 180, 233, 255}
	palette    = []color.NRGBA{blue, vermillion, green, orange, purple, sky}

	black     = color.NRGBA{0, 0, 0, 255}
	white     = color.NRGBA{255, 255, 255, 255}
	solidGrey = color.NRGBA{105, 105, 105, 255}
	faintGrey = color.NRGBA{228, 228, 228, 255}

	dashes = []vg.Length{3, 2}
)

// pageWidth is that of the text on a two-column page.
const pageWidth = 7.2 * vg.Inch

func faded(c color.NRGBA, opacity float64) color.NRGBA {
	c.A = uint8(255 * opacity)
	return c
}

func pen(c color.Color, width vg.Length, dashes ...vg.Length) draw.LineStyle {
	return draw.LineStyle{Color: c, Width: width, Dashes: dashes}
}

// seriesPen cycles through the palette, and then through dash patterns.
func seriesPen(i int) draw.LineStyle {
	return pen(palette[i%len(palette)], 1.2, [][]vg.Length{nil, dashes, {1, 1.5}}[i/len(palette)%3]...)
}

func lettering(size vg.Length) text.Style {
	return text.Style{Color: black, Font: font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}, Handler: plot.DefaultTextHandler}
}

func newPlot(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	letter(p)
	return p
}

// letter gives a plot the fonts and the spacing that all figures share.
func letter(p *plot.Plot) {
	p.BackgroundColor, p.Legend.TextStyle.Font = nil, lettering(8).Font
	p.Title.TextStyle.Font, p.Title.Padding = lettering(9).Font, 3
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font = lettering(8).Font, lettering(7).Font
		axis.Padding, axis.Label.Padding, axis.Tick.Length = 0, 2, 3
		if _, standard := axis.Tick.Marker.(plot.DefaultTicks); standard {
			axis.Tick.Marker = plot.TickerFunc(roundTicks)
		}
	}
}

// roundTicks marks multiples of 1, 2 or 5 times a power of ten.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/6)))
	for _, factor := range []float64{2, 2.5, 2} {
		if (high-low)/step > 6.5 {
			step *= factor
		}
	}
	for k := math.Ceil(low / step); k*step <= high && len(ticks) < 10; k++ {
		ticks = append(ticks, plot.Tick{Value: k * step, Label: number(k * step)})
	}
	return ticks
}

func number(x float64) string {
	if x == 0 {
		return "0"
	}
	return strings.Replace(strconv.FormatFloat(x, 'g', 7, 64), "-", "−", 1)
}

func label(q scenarios.Quantity) string {
	if q.Unit == "" {
		return q.Name
	}
	return q.Name + " (" + q.Unit + ")"
}
