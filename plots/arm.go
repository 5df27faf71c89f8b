package plots

import (
	"cmp"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios"
)

var armColor = color.NRGBA{245, 226, 200, 255}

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
	s.legend = []key{{"arm", patch{fill: armColor}}}
	s.furnish(shown[0][0])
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
