package plots

import (
	"cmp"
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios"
)

// stage is the backdrop that trajectories are drawn on: the plane, a view of space, or else the first state against time.
type stage struct {
	scene        scenarios.Scene
	dt           float64
	camera       *camera           // for space
	tip          *autodiff.Program // for an arm
	parts        []rigid.Part      // for a tree
	view         extent
	below, above []plot.Plotter // drawn under and over the trajectories
	pictures     []image.Image  // of those below: the shading and the map
	legend       []key
}

// newStage frames the given state sequences, the first of which begins at the start.
func newStage(scene scenarios.Scene, dt float64, shown ...[][]float64) (*stage, error) {
	if inSpace(scene) {
		return newSpaceStage(scene, dt, obliqueView, shown...)
	}
	s := &stage{scene: scene, dt: dt, parts: partsOf(scene)}
	for _, states := range shown {
		s.view.add(s.points(states, 0)...)
	}
	if scene.World == nil {
		s.view = s.view.padded(0, 0).padded(1, 0.08*s.view.size(1))
		return s, nil
	}
	for _, state := range shown[0] {
		if hasOutline(scene) {
			s.view.add(slices.Concat(s.outlines(state)...)...)
		}
	}
	s.frameWorld()
	if scene.Shading != nil {
		if err := s.shade(); err != nil {
			return nil, err
		}
	}
	s.addSolids()
	if scene.Path != nil {
		s.below, s.legend = append(s.below, curve{scene.Path, pathPen}), append(s.legend, key{"path to follow", curve{style: pathPen}})
	}
	if len(scene.Moving) > 0 {
		s.legend = append(s.legend, key{"moving obstacle", patch{fill: faded(purple, 0.7)}})
	}
	s.addEnds(point(s.place(shown[0][0])))
	return s, nil
}

var pathPen = pen(faded(green, 0.45), 3)

// movers draws the moving obstacles as they are at a time.
func (s *stage) movers(time, opacity float64) (marks []plot.Plotter) {
	for _, m := range s.scene.Moving {
		marks = append(marks, patch{m.After(time).Shape.Outline(), faded(purple, opacity)})
	}
	return marks
}

// tracks draws the moving obstacles at the start and the end of some seconds, and the way between.
func (s *stage) tracks(seconds float64) (marks []plot.Plotter) {
	for _, m := range s.scene.Moving {
		var from, to extent
		from.add(m.Shape.Outline()...)
		to.add(m.After(seconds).Shape.Outline()...)
		marks = append(marks, curve{[]point{from.centre(), to.centre()}, pen(faded(purple, 0.6), 0.6, dashes...)})
	}
	return slices.Concat(marks, s.movers(0, 0.7), s.movers(seconds, 0.2))
}

func disc(centre point, radius float64) []point {
	return costs.Circle{Center: centre, Radius: radius}.Outline()
}

// points places states whose first is at the given step.
func (s *stage) points(states [][]float64, first int) []point {
	if s.tip != nil {
		return s.tips(states)
	}
	points := make([]point, len(states))
	for i, state := range states {
		switch {
		case s.camera != nil:
			points[i] = s.camera.project(s.place(state)[:3])
		case s.scene.World != nil:
			points[i] = point(s.place(state))
		default:
			points[i] = point{float64(first+i) * s.dt, state[0]}
		}
	}
	return points
}

// path places a trajectory, which may have a time step of its own.
func (s stage) path(t planners.Trajectory) []point {
	s.dt = cmp.Or(t.Dt, s.dt)
	return s.points(t.States, 0)
}

func (s *stage) frameWorld() {
	world := s.scene.World
	if s.scene.Goal != nil {
		s.view.add(disc(point(s.scene.Goal), s.scene.Tolerance)...)
	}
	for _, shape := range world.Obstacles() {
		s.view.add(shape.Outline()...)
	}
	s.view.add(s.scene.Path...)
	border := 0.07
	if m := world.Map(); m != nil {
		s.view, border = knownPart(m), 0.015
	}
	if bounds := world.Bounds(); bounds != nil {
		s.view, border = extent{point{bounds[0][0], bounds[1][0]}, point{bounds[0][1], bounds[1][1]}, true}, 0.015
	}
	const thinnest = 0.45 // of the longer side
	longer := max(s.view.size(0), s.view.size(1))
	for axis := range 2 {
		s.view = s.view.padded(axis, max(border*longer, (thinnest*longer-s.view.size(axis))/2))
	}
}

func (s *stage) addSolids() {
	world := s.scene.World
	if world.Map() != nil {
		s.addMap(world.Map())
	}
	for _, shape := range world.Obstacles() {
		s.below = append(s.below, patch{shape.Outline(), solidGrey})
	}
	if b := world.Bounds(); b != nil {
		walls := []point{{b[0][0], b[1][0]}, {b[0][1], b[1][0]}, {b[0][1], b[1][1]}, {b[0][0], b[1][1]}}
		s.below = append(s.below, curve{append(walls, walls[:2]...), pen(solidGrey, 1.5)})
	}
	if len(world.Obstacles()) > 0 || world.Map() != nil {
		s.legend = append(s.legend, key{"obstacle", patch{fill: solidGrey}})
	}
}

// raster returns the centres of a grid of pixels over the view, row by row from the top.
func (s *stage) raster() (xs, ys []float64, size image.Rectangle) {
	const pixels = 640
	unit := max(s.view.size(0), s.view.size(1)) / pixels
	width, height := int(math.Ceil(s.view.size(0)/unit)), int(math.Ceil(s.view.size(1)/unit))
	xs, ys = make([]float64, width*height), make([]float64, width*height)
	for i := range xs {
		xs[i] = s.view.low[0] + s.view.size(0)*(float64(i%width)+0.5)/float64(width)
		ys[i] = s.view.high[1] - s.view.size(1)*(float64(i/width)+0.5)/float64(height)
	}
	return xs, ys, image.Rect(0, 0, width, height)
}

func (s *stage) shade() error {
	xs, ys, size := s.raster()
	program, err := compile(2, func(g *graph.Graph, at graph.Vec) graph.Vec { return graph.Vec{s.scene.Shading.At(g, at)} })
	if err != nil {
		return err
	}
	values := make([]float64, len(xs))
	if err := program.Eval([][]float64{values}, [][]float64{xs, ys}); err != nil {
		return err
	}
	const darkest = 170
	picture, highest := image.NewGray(size), max(slices.Max(values), math.SmallestNonzeroFloat64)
	for i, value := range values {
		picture.Pix[i] = 255 - uint8(darkest*math.Sqrt(max(0, value/highest))) // The root shows the tails, which paths avoid too.
	}
	s.addPicture(picture)
	s.legend = append(s.legend, key{s.scene.Shading.Name, patch{fill: color.Gray{Y: 255 - darkest*3/4}}})
	return nil
}

// knownPart is the box around the cells that are not unknown. Many maps are mostly a blank border.
func knownPart(m *costs.Map) (view extent) {
	corners := m.Corners()
	for i, cell := range m.Cells {
		column := i % m.Width
		if cell != costs.Unknown && (column == 0 || column == m.Width-1 || m.Cells[i-1] == costs.Unknown || m.Cells[i+1] == costs.Unknown) {
			across, up := (float64(column)+0.5)/float64(m.Width), (float64(i/m.Width)+0.5)/float64(m.Height)
			along := func(axis int) float64 {
				return corners[0][axis] + across*(corners[1][axis]-corners[0][axis]) + up*(corners[3][axis]-corners[0][axis])
			}
			view.add(point{along(0), along(1)})
		}
	}
	return view
}

func (s *stage) addMap(m *costs.Map) {
	xs, ys, size := s.raster()
	picture, quarter := image.NewNRGBA(size), s.view.size(0)/float64(size.Dx())/4
	for i, x := range xs {
		var shade color.NRGBA
		for _, offset := range []point{{-1, -1}, {1, -1}, {-1, 1}, {1, 1}} { // A wall thinner than a pixel should still show.
			switch cell := m.At(point{x + quarter*offset[0], ys[i] + quarter*offset[1]}); {
			case cell >= 1:
				shade = solidGrey
			case cell == costs.Unknown && shade != solidGrey:
				shade = faintGrey
			}
		}
		picture.SetNRGBA(i%size.Dx(), i/size.Dx(), shade)
	}
	if s.addPicture(picture); slices.Contains(m.Cells, costs.Unknown) {
		s.legend = append(s.legend, key{"unknown", patch{fill: faintGrey}})
	}
}

func (s *stage) addPicture(picture image.Image) {
	s.pictures = append(s.pictures, picture)
	s.below = append(s.below, plotter.NewImage(picture, s.view.low[0], s.view.low[1], s.view.high[0], s.view.high[1]))
}

// panel draws marks on the stage.
func (s *stage) panel(title string, marks ...plot.Plotter) *plot.Plot {
	p := newPlot(title, "time (s)", label(s.scene.States[0]))
	if s.scene.World != nil {
		p.X.Label.Text, p.Y.Label.Text = s.axes()
	}
	if s.camera != nil {
		p.X.Label.Text, p.Y.Label.Text = s.camera.across, s.camera.upward
	}
	p.Add(slices.Concat(s.below, marks, s.above)...)
	s.view.frame(p)
	return p
}

// axes names those of the plane: the first two states, if they are the position.
func (s *stage) axes() (across, up string) {
	probe := slices.Repeat([]float64{0.3}, len(s.scene.States))
	if len(probe) < 2 || point(s.place(probe)) != point(probe) {
		return "x", "y"
	}
	return label(s.scene.States[0]), label(s.scene.States[1])
}

// strip sets panels side by side, or two by two if they are wide.
func (s *stage) strip(name string, panels []*plot.Plot, legend ...key) *Figure {
	overTime := s.scene.World == nil && s.camera == nil
	sheet := sheet{panels: panels, columns: len(panels), width: pageWidth, legend: append(legend, s.legend...)}
	if len(panels) > 2 && (overTime || s.view.size(0) > 1.15*s.view.size(1)) {
		sheet.columns = 2
	}
	if len(panels) == 1 {
		sheet.width = 0.7 * pageWidth
	}
	if overTime {
		sheet.height = pageWidth / 3.5
	}
	for i, p := range panels {
		if i%sheet.columns > 0 {
			p.Y.Label.Text = ""
		}
	}
	return sheet.figure(name)
}

// addEnds marks the start, and the goal if there is one.
func (s *stage) addEnds(at point) {
	start := marker{at, draw.CircleGlyph{}, black}
	s.above, s.legend = append(s.above, start), append(s.legend, key{"start", start})
	if s.scene.Goal == nil {
		return
	}
	goal := marker{point(s.scene.Goal), draw.BoxGlyph{}, green}
	if s.camera != nil {
		goal.at = s.camera.project(s.scene.Goal)
	}
	s.below = append(s.below, patch{disc(goal.at, s.scene.Tolerance), faded(green, 0.25)})
	if yaw := s.scene.GoalYaw; yaw != nil && s.camera == nil {
		s.above = append(s.above, arrow{goal.at, *yaw, green})
	}
	s.above, s.legend = append(s.above, goal), append(s.legend, key{"goal", goal})
}
