package plots

import (
	"cmp"
	"errors"
	"image/color"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"
)

// camera is a parallel projection of space.
type camera struct {
	name, across, upward string // its title and the labels of its axes
	right, up, towards   [3]float64
}

var (
	topView     = camera{"Top", "x (m)", "y (m)", [3]float64{1, 0, 0}, [3]float64{0, 1, 0}, [3]float64{0, 0, 1}}
	sideView    = camera{"Side", "x (m)", "z (m)", [3]float64{1, 0, 0}, [3]float64{0, 0, 1}, [3]float64{0, -1, 0}}
	obliqueView = camera{"Oblique", "across (m)", "up (m)", [3]float64{0.6, 0.8, 0}, [3]float64{-0.336, 0.252, 0.9075}, [3]float64{0.726, -0.5445, 0.42}}

	armColor = color.NRGBA{245, 226, 200, 255}
)

func (c camera) project(p []float64) point {
	return point{floats.Dot(c.right[:], p), floats.Dot(c.up[:], p)}
}

// outline traces a convex solid by its furthest point in each direction of the picture.
func (c camera) outline(s costs.Solid) (points []point) {
	for _, d := range disc(point{}, 1) {
		var direction [3]float64
		floats.AddScaled(floats.ScaleTo(direction[:], d[0]+1e-3*d[1], c.right[:]), d[1]-1e-3*d[0], c.up[:]) // Never quite along an edge.
		furthest := s.Furthest(direction)
		points = append(points, c.project(furthest[:]))
	}
	return slices.Compact(points)
}

func compileTip(scene scenarios.Scene) (*autodiff.Program, error) {
	return compile(len(scene.States), func(_ *graph.Graph, q graph.Vec) graph.Vec { return scene.Arm.Tip(q).Position })
}

// newArmStage frames the arm's base and the tip's paths in a square, which is the same size from every side.
func newArmStage(scene scenarios.Scene, tip *autodiff.Program, dt float64, c camera, shown ...[][]float64) *stage {
	s := &stage{scene: scene, dt: dt, tip: tip}
	var side float64
	for _, each := range []camera{topView, sideView, obliqueView, c} {
		s.camera, s.view = &each, extent{}
		if s.view.add(point{}); scene.Goal != nil {
			s.view.add(each.project(scene.Goal))
		}
		for _, states := range shown {
			s.view.add(s.points(states, 0)...)
		}
		for _, state := range []([]float64){shown[0][0], shown[0][len(shown[0])-1]} {
			for _, frame := range scene.Arm.Frames(graph.Consts(state...)) {
				s.view.add(each.project(frame.Position.Values()))
			}
		}
		side = max(side, 1.45*s.view.size(0), 1.45*s.view.size(1))
	}
	s.view = s.view.padded(0, (side-s.view.size(0))/2).padded(1, (side-s.view.size(1))/2)
	for _, solid := range scene.Solids { // They are see-through, since any of them may hide the arm.
		outline := c.outline(solid)
		s.below = append(s.below, patch{outline, faded(solidGrey, 0.16)}, curve{append(outline, outline[0]), pen(faded(solidGrey, 0.7), 0.4)})
	}
	if s.legend = []key{{"arm", patch{fill: armColor}}}; len(scene.Solids) > 0 {
		s.legend = append(s.legend, key{"obstacle", patch{fill: faded(solidGrey, 0.3)}})
	}
	s.addEnds(s.points(shown[0][:1], 0)[0])
	return s
}

// posture draws an arm's bones, and then its spheres from the furthest to the nearest.
func (s *stage) posture(state []float64, opacity float64) (marks []plot.Plotter) {
	a := s.scene.Arm
	frames := a.Frames(graph.Consts(state...))
	var balls [][]float64
	for i, body := range a.Bodies {
		if i > 0 {
			bone := []point{s.camera.project(frames[body.Parent].Position.Values()), s.camera.project(frames[i].Position.Values())}
			marks = append(marks, curve{bone, pen(faded(orange, opacity), 2.5)})
		}
		for _, sphere := range body.Spheres {
			balls = append(balls, append(frames[i].Apply(graph.Consts(sphere.Center[:]...)).Values(), sphere.Radius))
		}
	}
	depth := func(ball []float64) float64 { return floats.Dot(s.camera.towards[:], ball[:3]) }
	slices.SortFunc(balls, func(a, b []float64) int { return cmp.Compare(depth(a), depth(b)) })
	for _, ball := range balls {
		outline := disc(s.camera.project(ball[:3]), ball[3])
		marks = append(marks, patch{outline, faded(armColor, opacity)}, curve{append(outline, outline[0]), pen(faded(orange, 0.8*opacity), 0.3)})
	}
	return marks
}

func (s *stage) tips(states [][]float64) (points []point) {
	joints, tips := make([][]float64, len(s.scene.States)), make([][]float64, 3)
	for j := range joints {
		for _, state := range states {
			joints[j] = append(joints[j], state[j])
		}
	}
	for axis := range tips {
		tips[axis] = make([]float64, len(states))
	}
	if s.tip.Eval(tips, joints) != nil {
		return []point{{math.NaN(), math.NaN()}}
	}
	for i := range states {
		points = append(points, s.camera.project([]float64{tips[0][i], tips[1][i], tips[2][i]}))
	}
	return points
}

// Views shows an arm from the top, the side and a slant, at its start and its end. The tip's paths are coloured
// by particle: those of a plan, or the rollouts of an episode's first step.
func Views(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	if err := complete(&scene, r); err != nil || scene.Arm == nil {
		return nil, cmp.Or(err, errors.New("the scene has no arm"))
	}
	paths, owners, name := [][][]float64{}, len(r.Particles), "particles"
	for _, p := range r.Particles {
		paths = append(paths, p.States)
	}
	if owners == 0 && r.History != nil && len(r.History.Frames) > 0 {
		owners, name = len(r.History.Frames[0].Scores), "first rollouts, by particle"
		for _, path := range r.History.Frames[0].Paths {
			paths = append(paths, path.States)
		}
	}
	tip, err := compileTip(scene)
	if err != nil {
		return nil, err
	}
	var panels []*plot.Plot
	var s *stage
	for _, c := range []camera{topView, sideView, obliqueView} {
		s = newArmStage(scene, tip, r.Dt, c, r.States)
		marks := slices.Concat(s.posture(r.States[0], 0.3), s.posture(r.States[len(r.States)-1], 1))
		for i, states := range paths {
			marks = append(marks, curve{s.points(states, 0), pen(faded(palette[i*owners/len(paths)%len(palette)], 0.7), 0.6)})
		}
		panels = append(panels, s.panel(c.name, append(marks, curve{s.points(r.States, 0), drivenPen})...))
	}
	legend := append([]key{{"path of the tip", curve{style: drivenPen}}, {name, rainbow{}}}, s.legend...)
	return sheet{panels: panels, columns: 3, width: pageWidth, legend: legend}.figure("views"), nil
}
