package plots

import (
	"bytes"
	"compress/zlib"
	"fmt"
	"image"
	"image/png"
	"io"
	"os/exec"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/scenarios"
	"golang.org/x/image/draw"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
)

// pdfPage returns the drawing commands of a plot with a title, whose axes run from −2 to 2.
func pdfPage(t *testing.T, title string) string {
	p := plot.New()
	p.Title.Text = title
	p.Add(must(plotter.NewLine(plotter.XYs{{X: -2, Y: -2}, {X: 2, Y: 2}})))
	_, stream, _ := strings.Cut(written(t, must(Panels("own", p)), "pdf"), "stream\n")
	return string(must(io.ReadAll(must(zlib.NewReader(strings.NewReader(stream))))))
}

func TestAPDFHasLettersBeyondASCII(t *testing.T) {
	latin, greek := pdfPage(t, "accél m/s²"), pdfPage(t, "θ")
	if !strings.Contains(latin, "(acc\xe9l m/s\xb2)") || !strings.Contains(latin, "(\x962)") {
		t.Error("the title or the tick at −2 is not in the font's encoding")
	}
	if curves := strings.Count(greek, " c\n") - strings.Count(latin, " c\n"); strings.Contains(greek, "θ") || curves < 8 {
		t.Errorf("θ is not drawn as an outline: it has %d curves", curves)
	}
}

// blurred shrinks a PNG, so that two programs' ways of smoothing an edge do not count.
func blurred(data []byte) []uint8 {
	picture, small := must(png.Decode(bytes.NewReader(data))), image.NewRGBA(image.Rect(0, 0, 40, 30))
	draw.BiLinear.Scale(small, small.Rect, picture, picture.Bounds(), draw.Src, nil)
	return small.Pix
}

func TestOtherProgramsShowTheVectorFormatsAsThePNG(t *testing.T) {
	figures := []*Figure{
		figuresOf(t, scenarios.MPPI, "../docs/examples/office.yaml", "steps=3")[0], // a map, and see-through lines
		figuresOf(t, scenarios.MPPI, "panda-reach", "steps=1", "planner.warmup=0")[0],
	}
	dpi := fmt.Sprint(dotsPerInch)
	for format, viewer := range map[string][]string{"pdf": {"pdftoppm", "-png", "-r", dpi}, "svg": {"rsvg-convert", "-d", dpi, "-p", dpi}} {
		t.Run(format, func(t *testing.T) {
			if _, err := exec.LookPath(viewer[0]); err != nil {
				t.Skip("there is no", viewer[0])
			}
			for _, figure := range figures {
				command := exec.Command(viewer[0], viewer[1:]...)
				command.Stdin = strings.NewReader(written(t, figure, format))
				got, worst := blurred(must(command.Output())), 0
				for i, want := range blurred(figure.PNG()) {
					worst = max(worst, int(got[i])-int(want), int(want)-int(got[i]))
				}
				if worst > 24 {
					t.Errorf("%s differs from its PNG by %d of 255", figure.Name, worst)
				}
			}
		})
	}
}
