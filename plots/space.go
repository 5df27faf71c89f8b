package plots

import (
	"cmp"
	"errors"
	"image/color"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/plot"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph/solid"
	"github.com/steinmpc/steinmpc/scenarios"
)

// camera is a parallel projection of space.
type camera struct {
	name, across, upward string // its title and the labels of its axes
	right, up, towards   [3]float64
}

var (
	topView     = camera{"Top", "x (m)", "y (m)", [3]float64{1, 0, 0}, [3]float64{0, 1, 0}, [3]float64{0, 0, 1}}
	sideView    = camera{"Side", "x (m)", "z (m)", [3]float64{1, 0, 0}, [3]float64{0, 0, 1}, [3]float64{0, -1, 0}}
	frontView   = camera{"Front", "y (m)", "z (m)", [3]float64{0, 1, 0}, [3]float64{0, 0, 1}, [3]float64{1, 0, 0}}
	obliqueView = camera{"Oblique", "across (m)", "up (m)", [3]float64{0.6, 0.8, 0}, [3]float64{-0.336, 0.252, 0.9075}, [3]float64{0.726, -0.5445, 0.42}}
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

func inSpace(scene scenarios.Scene) bool {
	return scene.Arm != nil || scene.Balls != nil || scene.Tree != nil && scene.World == nil
}

// newSpaceStage frames the paths and the solids, in a box that is the same size from every side.
func newSpaceStage(scene scenarios.Scene, dt float64, c camera, shown ...[][]float64) (*stage, error) {
	if scene.Arm != nil {
		tip, err := compileTip(scene)
		if err != nil {
			return nil, err
		}
		return newArmStage(scene, tip, dt, c, shown...), nil
	}
	s := &stage{scene: scene, dt: dt, parts: partsOf(scene)}
	var size point
	for _, each := range []camera{topView, sideView, frontView, obliqueView, c} {
		s.camera, s.view = &each, extent{}
		for _, states := range shown {
			s.view.add(s.points(states, 0)...)
		}
		for i := 0; scene.Tree != nil && i <= 12; i++ {
			s.view.add(slices.Concat(s.outlines(shown[0][i*(len(shown[0])-1)/12])...)...)
		}
		if s.view.add(slices.Concat(s.outlines(shown[0][0])...)...); scene.Goal != nil {
			s.view.add(each.project(scene.Goal))
		}
		near := max(s.view.size(0), s.view.size(1)) / 2 // A floor or a long wall is cut off beyond that.
		limit := s.view.padded(0, near).padded(1, near)
		for _, solid := range scene.Solids {
			for _, p := range each.outline(solid) {
				s.view.add(point{min(max(p[0], limit.low[0]), limit.high[0]), min(max(p[1], limit.low[1]), limit.high[1])})
			}
		}
		size = point{max(size[0], 1.15*s.view.size(0)), max(size[1], 1.15*s.view.size(1))}
	}
	s.view = s.view.padded(0, (size[0]-s.view.size(0))/2).padded(1, (size[1]-s.view.size(1))/2)
	s.below = s.floor()
	s.furnish(shown[0][0])
	return s, nil
}

// furnish adds the solids, the start and the goal. The solids are see-through, since any of them may hide the robot.
func (s *stage) furnish(start []float64) {
	for _, each := range s.scene.Solids {
		if !each.IsConvex() {
			s.below = append(s.below, &scenery{shaded: shaded{[]solid.Placed{each.Placed()}, s.camera, s.view, []color.NRGBA{{200, 200, 200, 130}}}})
			continue
		}
		outline := s.camera.outline(each)
		s.below = append(s.below, patch{outline, faded(solidGrey, 0.16)}, curve{append(outline, outline[0]), pen(faded(solidGrey, 0.7), 0.4)})
	}
	if len(s.scene.Solids) > 0 {
		s.legend = append(s.legend, key{"obstacle", patch{fill: faded(solidGrey, 0.3)}})
	}
	s.addEnds(s.points([][]float64{start}, 0)[0])
}

// Views shows a world in space from the top, the side and a slant. An arm is drawn at its start and its end, and
// any other robot along its way. Paths are coloured by particle: those of a plan, or the rollouts of an episode's first step.
func Views(scene scenarios.Scene, r *scenarios.Result) (*Figure, error) {
	if err := complete(&scene, r); err != nil || !inSpace(scene) {
		return nil, cmp.Or(err, errors.New("the scene has no arm, and no other robot in space"))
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
	cameras, legend := []camera{topView, sideView, obliqueView}, []key{{"path of the tip", curve{style: drivenPen}}}
	if scene.Arm == nil {
		cameras, legend = []camera{topView, obliqueView, sideView, frontView}, trailKeys()
	}
	if scene.Tree != nil {
		legend = legend[:1]
	}
	var panels []*plot.Plot
	var s *stage
	for _, c := range cameras {
		var err error
		if s, err = newSpaceStage(scene, r.Dt, c, r.States); err != nil {
			return nil, err
		}
		var marks []plot.Plotter
		if scene.Arm != nil {
			marks = slices.Concat(s.posture(r.States[0], 0.3), s.posture(r.States[len(r.States)-1], 1))
		} else if scene.Tree != nil {
			marks = s.strobe(r.States)
		} else {
			marks = s.trail(r.States)
		}
		for i, states := range paths {
			marks = append(marks, curve{s.points(states, 0), pen(faded(palette[i*owners/len(paths)%len(palette)], 0.7), 0.6)})
		}
		panels = append(panels, s.panel(c.name, append(marks, curve{s.points(r.States, 0), drivenPen})...))
	}
	legend = slices.Concat(legend, []key{{name, rainbow{}}}, s.legend)
	return sheet{panels: panels, columns: 6 - len(cameras), width: pageWidth, legend: legend}.figure("views"), nil
}
