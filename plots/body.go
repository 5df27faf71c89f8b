package plots

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"github.com/steinmpc/steinmpc/graph/planar"
	"github.com/steinmpc/steinmpc/scenarios"
)

// follower is a camera that keeps a body in the middle.
type follower struct {
	scene  scenarios.Scene
	result *scenarios.Result
	view   extent // about the body if it travels, and otherwise fixed
	moves  bool
	panel  func(step int) *plot.Plot
}

func (f *follower) shapes(step int) []planar.Capsule {
	state := f.result.States[step]
	return f.scene.Body.Shapes(state[:len(state)/2])
}

func newFollower(scene scenarios.Scene, r *scenarios.Result) *follower {
	f := &follower{scene: scene, result: r}
	if scene.Body == nil {
		f.followTree()
		return f
	}
	f.panel = f.planarPanel
	var relative extent
	for step := 0; step < len(r.States); step += 1 + len(r.States)/200 {
		shapes := f.shapes(step)
		for _, c := range shapes {
			for _, p := range capsuleOutline(c) {
				f.view.add(p)
				relative.add(point{p[0] - shapes[0].Center[0], p[1]})
			}
		}
	}
	if f.moves = f.view.size(0) > 1.5*relative.size(0); f.moves {
		f.view = relative
	}
	if scene.Ground {
		f.view.add(point{f.view.low[0], 0})
	}
	border := 0.06 * max(f.view.size(0), f.view.size(1))
	f.view = f.view.padded(0, max(border, (f.view.size(1)-f.view.size(0))/2)).padded(1, border)
	return f
}

func capsuleOutline(c planar.Capsule) (points []point) {
	for side, end := range c.Ends() {
		for i := range 11 {
			sin, cos := math.Sincos(c.Angle + math.Pi*(0.5+float64(side)+float64(i)/10))
			points = append(points, point{end[0] + c.Radius*sin, end[1] + c.Radius*cos})
		}
	}
	return points
}

func (f *follower) planarPanel(step int) *plot.Plot {
	p, shapes, view := newPlot(fmt.Sprintf("t = %.2f s", float64(step)*f.result.Dt), "x (m)", "z (m)"), f.shapes(step), f.view
	if f.moves {
		view.low[0], view.high[0] = view.low[0]+shapes[0].Center[0], view.high[0]+shapes[0].Center[0]
	}
	if tile := view.size(0) / 8; f.scene.Ground { // Tiles show the speed.
		for k := math.Floor(view.low[0] / tile); k*tile < view.high[0]; k++ {
			left, right := k*tile, (k+1)*tile
			p.Add(patch{[]point{{left, 0}, {right, 0}, {right, view.low[1]}, {left, view.low[1]}}, faded(solidGrey, 0.35+0.3*math.Abs(math.Mod(k, 2)))})
		}
	}
	for _, c := range shapes {
		outline := capsuleOutline(c)
		p.Add(patch{outline, sky}, curve{append(outline, outline[0]), pen(blue, 0.5)})
	}
	view.frame(p)
	return p
}

// Poses is a strip of a body: through a short stretch if it travels, to show its gait, and otherwise start to end.
func Poses(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	if err := complete(&scene, r); err != nil || scene.Body == nil && scene.Tree == nil {
		return nil, cmp.Or(err, errors.New("the scene has no planar body, and no tree"))
	}
	const poses, columns, stride = 8, 4, 0.7 // in seconds
	f, last := newFollower(scene, r), len(r.Controls)
	moved := make([]float64, last+1) // By squares, so that the trembling of a held pose counts for little.
	for i, state := range r.States[1:] {
		moved[i+1] = moved[i] + math.Pow(floats.Distance(state[:len(state)/2], r.States[i][:len(state)/2], 2), 2)
	}
	var panels []*plot.Plot
	step := -1
	for i := range poses {
		next, _ := slices.BinarySearch(moved, moved[last]*float64(i)/(poses-1))
		if step = min(max(next, step+1), last); f.moves {
			step = min(last, last/2+i*int(math.Round(stride/r.Dt))/(poses-1))
		}
		if panels = append(panels, f.panel(step)); i%columns > 0 {
			panels[i].Y.Label.Text = ""
		}
	}
	return sheet{panels: panels, columns: columns, width: pageWidth}.figure("poses"), nil
}

// figures returns a frame for each step, or for as many as make a film of reasonable size.
func (f *follower) figures() (figures []*Figure) {
	most := 300
	if f.scene.Body == nil { // Its frames are dearer.
		most = 150
	}
	for step := 0; step < len(f.result.States); step += 1 + len(f.result.Controls)/(most+1) {
		p := f.panel(step)
		if f.scene.Body != nil {
			p.X.Tick.Marker = plot.TickerFunc(func(low, high float64) []plot.Tick { // A label at the edge would change the layout.
				return roundTicks(low+0.08*(high-low), high-0.08*(high-low))
			})
		}
		figures = append(figures, sheet{panels: []*plot.Plot{p}, columns: 1, width: 0.5 * pageWidth}.figure("animation"))
	}
	return figures
}
