package plots

import (
	"image/color"
	"math"

	"gonum.org/v1/plot"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
	"github.com/steinmpc/steinmpc/scenarios"
)

var armColor = color.NRGBA{255, 214, 150, 255}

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

// posture draws an arm's bones, which show where a link has no shape, and then its true shapes.
func (s *stage) posture(state []float64, opacity float64) (marks []plot.Plotter) {
	a := s.scene.Arm
	poses, figure := make([]solid.Pose, len(a.Bodies)), shaded{camera: s.camera, view: s.view, tints: []color.NRGBA{faded(armColor, opacity)}}
	a.Poses(poses, state)
	for i, body := range a.Bodies {
		if from, to := poses[max(0, body.Parent)].Position, poses[i].Position; i > 0 && opacity == 1 {
			marks = append(marks, curve{[]point{s.camera.project([]float64{from.X, from.Y, from.Z}), s.camera.project([]float64{to.X, to.Y, to.Z})}, pen(orange, 1)})
		}
		for _, part := range body.Parts {
			figure.shapes = append(figure.shapes, solid.Placed{Shape: part.Shape, Pose: poses[i].Then(part.Pose)})
		}
	}
	return append(marks, figure)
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
