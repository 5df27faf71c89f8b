package plots

import (
	"bytes"
	"errors"
	"image"
	"image/color"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func figuresOf(t *testing.T, planner, name string, overrides ...string) []*Figure {
	task := must(must(scenarios.Load(name, overrides...)).Task(planner, autodiff.Options{}))
	task.Record = true
	return must(All(task.Scene(), must(task.Solve(t.Context(), 1))))
}

func written(t *testing.T, f *Figure, format string) string {
	var data strings.Builder
	if err := f.Write(&data, format); err != nil {
		t.Fatal(err)
	}
	return data.String()
}

func TestThePapersFigureInEveryFormat(t *testing.T) {
	figure := figuresOf(t, scenarios.SVTrajOpt, "two-gaussians-paper")[0]
	for format, wanted := range map[string][]string{
		"png": {"\x89PNG"}, "pdf": {"%PDF"},
		"svg": {">Iteration 0<", ">Iteration 10<", ">Iteration 100<", ">After refinement<", ">x (m)<", ">best<"},
	} {
		data := written(t, figure, format)
		for _, want := range wanted {
			if !strings.Contains(data, want) {
				t.Errorf("the %s lacks %q", format, want)
			}
		}
	}
}

func TestAPlansPicturesNameItsOptimaAndShowItsViolation(t *testing.T) {
	figures := figuresOf(t, scenarios.SVTrajOpt, "two-gaussians")
	for i, wanted := range [][]string{{">Local optima<", ">best, cost 201.95<", ">cost 1733.1<"}, {">cost<", ">worst violation<", ">tolerance<"}} {
		for _, want := range wanted {
			if !strings.Contains(written(t, figures[i], "svg"), want) {
				t.Errorf("the figure %s lacks %q", figures[i].Name, want)
			}
		}
	}
}

func TestACircleIsDrawnRound(t *testing.T) {
	scene := scenarios.Scene{States: []scenarios.Quantity{{Name: "x"}, {Name: "y"}}, World: must(costs.NewWorld(nil, costs.Circle{Center: point{5, 3}, Radius: 2}))}
	result := &scenarios.Result{States: [][]float64{{-9, 0}, {12, 0}}, Controls: [][]float64{{0}}}
	picture := must(png.Decode(bytes.NewReader(must(Particles(scene, result)).PNG())))
	var box image.Rectangle
	grey := func(x, y int) bool { return color.NRGBAModel.Convert(picture.At(x, y)) == solidGrey }
	for y := range picture.Bounds().Dy() * 8 / 10 { // The legend is below.
		for x := range picture.Bounds().Dx() {
			if grey(x, y) && grey(x+3, y+3) && grey(x, y+3) && grey(x+3, y) {
				box = box.Union(image.Rect(x, y, x+3, y+3))
			}
		}
	}
	if box.Dx() < 50 || math.Abs(float64(box.Dx()-box.Dy())) > 2 {
		t.Errorf("the circle is %d by %d pixels", box.Dx(), box.Dy())
	}
}

func TestTheSmallestPlanCanBeDrawnAndNamesStayText(t *testing.T) {
	for _, figure := range figuresOf(t, scenarios.SVTrajOpt, "two-gaussians", "planner={horizon: 1, particles: 1, iterations: 0, refinements: 0}", "robot.units.x=<b>") {
		if svg := written(t, figure, "svg"); strings.Contains(svg, "NaN") || strings.Contains(svg, "<b>") {
			t.Errorf("%s is malformed", figure.Name)
		}
	}
}

func TestASceneThatDoesNotFitIsAnError(t *testing.T) {
	result := &scenarios.Result{Dt: 1, States: [][]float64{{0}, {1}}, Controls: [][]float64{{1}}}
	if svg := written(t, must(States(scenarios.Scene{}, result)), "svg"); !strings.Contains(svg, ">state 0<") {
		t.Error("an empty scene gives no label")
	}
	for _, scene := range []scenarios.Scene{{Goal: []float64{1, 1}}, {States: make([]scenarios.Quantity, 2)}, {Limits: [][2]float64{}}} {
		if _, err := Particles(scene, result); err == nil {
			t.Errorf("%+v was drawn", scene)
		}
	}
}

func TestAPlotOfOnesOwnIsSavedByItsExtension(t *testing.T) {
	p, folder := plot.New(), t.TempDir()
	if _, err := Panels("empty", p); err == nil {
		t.Error("a plot with no data was drawn")
	}
	p.Title.Text = "mine"
	p.Add(must(plotter.NewLine(plotter.XYs{{X: 0, Y: 0}, {X: 1, Y: 2}})))
	figure := must(Panels("own", p))
	must(0, figure.Save(filepath.Join(folder, "own.SVG")))
	if err := figure.Save(filepath.Join(folder, "own.txt")); err == nil || len(must(os.ReadDir(folder))) != 1 ||
		!bytes.Contains(must(os.ReadFile(filepath.Join(folder, "own.SVG"))), []byte(">mine<")) {
		t.Errorf("got %v, or the wrong files", err)
	}
}

func TestAPlanOfOnesOwnHasFiguresAFilmAndAFile(t *testing.T) {
	path := planners.Trajectory{States: [][]float64{{0, 0}, {1, 1}}, Controls: [][]float64{{1}}}
	result, scene := scenarios.ResultOf(&planners.Plan{Dt: 1, Particles: []planners.Particle{{Trajectory: path}}}), scenarios.Scene{Goal: []float64{1, 1}}
	var film, table bytes.Buffer
	must(0, errors.Join(WriteAnimation(&film, scene, result), result.WriteCSV(&table)))
	if figures := must(All(scene, result)); len(figures) != 3 || !strings.HasPrefix(film.String(), "GIF") || table.String() != "t,state_0,state_1,control_0\n0,0,0,1\n1,1,1,\n" {
		t.Errorf("got %d figures, and %q", len(figures), &table)
	}
	if _, err := Frames(scene, result); err == nil {
		t.Error("a plan was drawn as an episode")
	}
}

func TestATreeIsDrawnInItsOwnColoursOnTheFloor(t *testing.T) {
	figures := figuresOf(t, scenarios.MPPI, "quadruped", "steps=2", "planner={samples: 4, warmup: 0, horizon: 4}")
	for _, name := range []string{"frames", "poses", "views"} {
		picture := must(png.Decode(bytes.NewReader(figures[slices.IndexFunc(figures, func(f *Figure) bool { return f.Name == name })].PNG())))
		var head, shadow int
		for y := range picture.Bounds().Dy() {
			for x := range picture.Bounds().Dx() {
				switch c := color.NRGBAModel.Convert(picture.At(x, y)).(color.NRGBA); {
				case c.R > c.G && c.G > c.B+60 && c.B > 20 && c.B < 55:
					head++
				case c == color.NRGBA{200, 200, 200, 255}:
					shadow++
				}
			}
		}
		if head < 100 || shadow < 500 {
			t.Errorf("%s has %d pixels of the head, and %d of the shadow", name, head, shadow)
		}
	}
}
