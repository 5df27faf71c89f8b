package plots

import (
	"fmt"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/plot"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
	"github.com/steinmpc/steinmpc/scenarios"
)

// gaitView is nearly from the side, and from a little above.
var gaitView = camera{"", "across (m)", "up (m)", [3]float64{0.906, 0.423, 0}, [3]float64{-0.145, 0.31, 0.94}, [3]float64{0.398, -0.852, 0.342}}

func partsOf(scene scenarios.Scene) []rigid.Part {
	if scene.Tree == nil {
		return nil
	}
	return scene.Tree.Parts()
}

// tintOf lightens a part's own colour, so that its shading shows even if it is black.
func tintOf(part rigid.Part) color.NRGBA {
	if part.Color == [4]float64{} {
		return armColor
	}
	channel := func(i int) uint8 { return uint8(50 + 205*min(max(part.Color[i], 0), 1)) }
	return color.NRGBA{channel(0), channel(1), channel(2), 255}
}

// placed returns a tree's parts as they lie in a state.
func (s *stage) placed(state []float64) (shapes []solid.Placed) {
	poses := s.scene.Tree.Poses(state)
	for _, part := range s.parts {
		shapes = append(shapes, solid.Placed{Shape: part.Shape, Pose: poses[part.Link].Then(part.Pose)})
	}
	return shapes
}

// silhouette is a shape's outline as a camera sees it.
func (c camera) silhouette(shape solid.Placed) []point {
	return shape.Silhouette(r3.Vec{X: c.right[0], Y: c.right[1], Z: c.right[2]}, r3.Vec{X: c.up[0], Y: c.up[1], Z: c.up[2]})
}

// figure draws a tree, and the rim of any ball that keeps it from obstacles.
func (s *stage) figure(state []float64, opacity float64) (marks []plot.Plotter) {
	lit := shaded{shapes: s.placed(state), camera: s.camera, view: s.view}
	for _, part := range s.parts {
		lit.tints = append(lit.tints, faded(tintOf(part), min(opacity, 1)))
	}
	if s.scene.Balls != nil && len(s.scene.Solids) > 0 && opacity >= 1 {
		rim := s.camera.outline(s.scene.Balls(state)[0])
		marks = append(marks, curve{append(rim, rim[0]), pen(faded(vermillion, 0.6), 0.5, dashes...)})
	}
	return append(marks, lit)
}

// strobe draws a tree at its start, at some moments on the way, and at its end.
func (s *stage) strobe(states [][]float64) (marks []plot.Plotter) {
	var size extent
	size.add(slices.Concat(s.outlines(states[0])...)...)
	path, last := s.points(states, 0), states[len(states)-1]
	isApart := func(a, b point) bool { return math.Hypot(a[0]-b[0], a[1]-b[1]) > max(size.size(0), s.view.size(0)/8) }
	drawn := 0
	for i := range states {
		if i == 0 || isApart(path[i], path[drawn]) && isApart(path[i], path[len(path)-1]) {
			marks, drawn = append(marks, s.figure(states[i], 0.35)...), i
		}
	}
	return slices.Concat(s.shadow(last), marks, s.figure(last, 1))
}

func (s *stage) floorHeight() (height float64, seen bool) {
	if s.scene.Tree != nil {
		height, seen = s.scene.Tree.Floor()
	}
	return height, seen && s.camera.towards[2] > 0
}

// shadow lies straight below the parts that move.
func (s *stage) shadow(state []float64) (marks []plot.Plotter) {
	height, seen := s.floorHeight()
	for i, shape := range s.placed(state) {
		if outline := topView.silhouette(shape); seen && s.scene.Tree.Moves(s.parts[i].Link) {
			for k, p := range outline {
				outline[k] = s.camera.project([]float64{p[0], p[1], height})
			}
			marks = append(marks, patch{outline, color.Gray{Y: 200}})
		}
	}
	return marks
}

// floor is tiles, which show the speed, or from the side a line.
func (s *stage) floor() (marks []plot.Plotter) {
	height, seen := s.floorHeight()
	if !seen {
		if s.scene.Tree != nil {
			if _, found := s.scene.Tree.Floor(); found {
				marks = append(marks, curve{[]point{{s.view.low[0], height}, {s.view.high[0], height}}, pen(solidGrey, 0.8)})
			}
		}
		return marks
	}
	c, tile := s.camera, math.Exp2(math.Round(math.Log2(max(s.view.size(0), s.view.size(1))/5)))
	var ground extent
	for _, p := range []point{s.view.low, s.view.high, {s.view.low[0], s.view.high[1]}, {s.view.high[0], s.view.low[1]}} {
		depth := (height - p[1]*c.up[2]) / c.towards[2]
		ground.add(point{p[0]*c.right[0] + p[1]*c.up[0] + depth*c.towards[0], p[0]*c.right[1] + p[1]*c.up[1] + depth*c.towards[1]})
	}
	const mostTiles = 100 // each way
	for i := range mostTiles {
		for k := range mostTiles {
			column, row := math.Floor(ground.low[0]/tile)+float64(i), math.Floor(ground.low[1]/tile)+float64(k)
			corner := func(x, y float64) point { return c.project([]float64{(column + x) * tile, (row + y) * tile, height}) }
			if math.Mod(column+row, 2) == 0 && column*tile < ground.high[0] && row*tile < ground.high[1] {
				marks = append(marks, patch{[]point{corner(0, 0), corner(1, 0), corner(1, 1), corner(0, 1)}, color.Gray{Y: 240}})
			}
		}
	}
	return marks
}

// followTree frames the parts that move, and the floor below them.
func (f *follower) followTree() {
	states, seen := f.result.States, stage{scene: f.scene, dt: f.result.Dt, camera: &gaitView, parts: partsOf(f.scene)}
	if f.scene.World != nil { // Its place is in the plane, and so is its goal.
		seen.scene.Goal, seen.scene.Place = nil, func(state []float64) []float64 {
			at := f.scene.Tree.Poses(state)[0].Position
			return []float64{at.X, at.Y, at.Z}
		}
	}
	height, floored := f.scene.Tree.Floor()
	anchor := func(step int) point { // It leaves out the height, so that the floor stays level.
		at := seen.place(states[step])
		if floored {
			at = []float64{at[0], at[1], height}
		}
		return gaitView.project(at)
	}
	var relative extent
	for step := 0; step < len(states); step += 1 + len(states)/100 {
		at := anchor(step)
		for i, outline := range seen.outlines(states[step]) {
			for _, p := range outline {
				if f.scene.Tree.Moves(seen.parts[i].Link) {
					f.view.add(p)
					relative.add(point{p[0] - at[0], p[1] - at[1]})
				}
			}
		}
	}
	if f.moves = max(f.view.size(0), f.view.size(1)) > 1.8*max(relative.size(0), relative.size(1)) && len(f.scene.Solids) == 0; f.moves {
		f.view = relative
	}
	side := max(f.view.size(0), f.view.size(1))
	f.view = f.view.padded(0, (1.3*side-f.view.size(0))/2).padded(1, max(0.1*side, (side-f.view.size(1))/2))
	f.panel = func(step int) *plot.Plot {
		s := seen
		if s.view = f.view; f.moves {
			at := anchor(step)
			s.view = extent{point{f.view.low[0] + at[0], f.view.low[1] + at[1]}, point{f.view.high[0] + at[0], f.view.high[1] + at[1]}, true}
		}
		s.below = append(s.floor(), s.shadow(states[step])...)
		s.furnish(states[0])
		p := s.panel(fmt.Sprintf("t = %.2f s", float64(step)*s.dt), append([]plot.Plotter{curve{s.points(states[:step+1], 0), pen(faded(black, 0.5), 0.6)}}, s.figure(states[step], 1)...)...)
		p.HideAxes()
		p.X.Label.Text, p.Y.Label.Text = "", ""
		return p
	}
}
