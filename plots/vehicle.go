package plots

import (
	"errors"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/steinmpc/steinmpc/scenarios"
)

// hasOutline reports whether a scene's robot is more than a point or a disc with no heading.
func hasOutline(scene scenarios.Scene) bool {
	return scene.Outlines != nil || scene.World != nil && scene.Radius > 0 && heading(scene) >= 0
}

// heading is the index of the state yaw, or −1.
func heading(scene scenarios.Scene) int {
	return slices.IndexFunc(scene.States, func(q scenarios.Quantity) bool { return q.Name == "yaw" })
}

// place is where a state is, in the plane or in space.
func (s *stage) place(state []float64) []float64 {
	if s.scene.Place != nil {
		return s.scene.Place(state)
	}
	return state
}

// outlines are those of the robot's parts at a state, as the picture sees them.
func (s *stage) outlines(state []float64) (all [][]point) {
	switch {
	case s.scene.Tree != nil && s.camera != nil:
		for _, shape := range s.placed(state) {
			all = append(all, s.camera.silhouette(shape))
		}
	case s.scene.Balls != nil:
		for _, ball := range s.scene.Balls(state) {
			all = append(all, s.camera.outline(ball))
		}
	case s.scene.Outlines != nil:
		for _, shape := range s.scene.Outlines(state) {
			all = append(all, shape.Outline())
		}
	case s.scene.World != nil && s.scene.Radius > 0:
		all = append(all, disc(point(state), s.scene.Radius))
	}
	return all
}

// robot draws its shapes at a state, with a line from its position towards its heading.
func (s *stage) robot(state []float64, tint color.NRGBA, opacity float64) (marks []plot.Plotter) {
	if s.scene.Tree != nil && s.camera != nil {
		return append(s.shadow(state), s.figure(state, 1)...)
	}
	outlines, rim := s.outlines(state), pen(faded(tint, min(1, 0.45+opacity)), 0.5)
	for _, outline := range outlines {
		marks = append(marks, patch{outline, faded(tint, opacity)}, curve{append(slices.Clip(outline), outline[0]), rim})
	}
	if yaw := heading(s.scene); yaw >= 0 && s.camera == nil && outlines != nil {
		from, reach := point(s.place(state)), 0.0
		sin, cos := math.Sincos(state[yaw])
		for _, corner := range outlines[0] {
			reach = max(reach, (corner[0]-from[0])*cos+(corner[1]-from[1])*sin)
		}
		marks = append(marks, curve{[]point{from, {from[0] + reach*cos, from[1] + reach*sin}}, rim})
	}
	return marks
}

// trail draws the robot along a trajectory, each time that it has moved by a good part of its size, and at the end.
func (s *stage) trail(states [][]float64) (marks []plot.Plotter) {
	const mostGhosts = 40
	var size extent
	size.add(s.outlines(states[0])[0]...)
	moves, last := make([]float64, len(states)), slices.Concat(s.outlines(states[0])...)
	for i, state := range states[1:] {
		now := slices.Concat(s.outlines(state)...)
		for k := range min(len(now), len(last)) {
			moves[i+1] = max(moves[i+1], math.Hypot(now[k][0]-last[k][0], now[k][1]-last[k][1]))
		}
		last = now
	}
	spacing, moved := max(0.6*max(size.size(0), size.size(1)), floats.Sum(moves)/mostGhosts), 0.0
	spacing = min(spacing, floats.Sum(moves)/8)
	for i, move := range moves {
		if moved += move; moved > spacing {
			marks, moved = append(marks, s.robot(states[i], blue, 0.06)...), 0
		}
	}
	return slices.Concat(marks, s.robot(states[0], black, 0.15), s.robot(states[len(states)-1], vermillion, 0.4))
}

func trailKeys() []key {
	return []key{
		{"path", curve{style: drivenPen}}, {"robot at first", patch{fill: faded(black, 0.25)}},
		{"on the way", patch{fill: faded(blue, 0.2)}}, {"at last", patch{fill: faded(vermillion, 0.4)}},
	}
}

// Motion shows a robot's true shape in the plane, along a plan or an episode.
func Motion(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	if err := complete(&scene, r); err != nil {
		return nil, err
	}
	if !hasOutline(scene) {
		return nil, errors.New("the scene's robot has no outline in the plane")
	}
	s, err := newStage(scene, r.Dt, r.States)
	if err != nil {
		return nil, err
	}
	panel := s.panel("", slices.Concat(s.tracks(float64(len(r.Controls))*r.Dt), s.trail(r.States), []plot.Plotter{curve{s.points(r.States, 0), drivenPen}})...)
	return sheet{panels: []*plot.Plot{panel}, columns: 1, width: pageWidth, legend: append(trailKeys(), s.legend...)}.figure("motion"), nil
}

// arrow points from a place along a heading, and has the same length at any scale.
type arrow struct {
	from  point
	yaw   float64
	color color.Color
}

func (a arrow) Plot(c draw.Canvas, p *plot.Plot) {
	sin, cos := math.Sincos(a.yaw)
	for _, tail := range onCanvas(c, p, []point{a.from}) {
		at := func(along, across float64) vg.Point {
			return tail.Add(vg.Point{X: vg.Length(along*cos - across*sin), Y: vg.Length(along*sin + across*cos)})
		}
		c.StrokeLines(pen(a.color, 1.3), []vg.Point{tail, at(11, 0)})
		c.FillPolygon(a.color, []vg.Point{at(16, 0), at(10, 2.8), at(10, -2.8)})
	}
}
