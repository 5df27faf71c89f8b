package plots

import (
	"errors"
	"image"
	"image/draw"

	"github.com/steinmpc/steinmpc/scenarios"
)

// Backdrop returns the part of the plane that the figures of a scene show, as [[xmin, xmax], [ymin, ymax]], for a robot
// in some state. The picture has the scene's map and shading over that part, and is nil if it has neither.
func Backdrop(scene scenarios.Scene, state []float64) (picture image.Image, bounds [2][2]float64, err error) {
	if err := complete(&scene, &scenarios.Result{States: [][]float64{state}}); err != nil {
		return nil, bounds, err
	}
	if scene.World == nil {
		return nil, bounds, errors.New("the scene is not in the plane")
	}
	s, err := newStage(scene, 1, [][]float64{state})
	if err != nil {
		return nil, bounds, err
	}
	if scene.Shading != nil && scene.World.Bounds() == nil && scene.World.Map() == nil { // Nothing else marks where the shading ends.
		side := 1.6 * max(s.view.size(0), s.view.size(1))
		s.view, s.pictures = s.view.padded(0, (side-s.view.size(0))/2).padded(1, (side-s.view.size(1))/2), nil
		if err := s.shade(); err != nil {
			return nil, bounds, err
		}
	}
	bounds = [2][2]float64{{s.view.low[0], s.view.high[0]}, {s.view.low[1], s.view.high[1]}}
	if s.pictures == nil {
		return nil, bounds, nil
	}
	whole := image.NewNRGBA(s.pictures[0].Bounds())
	for _, layer := range s.pictures {
		draw.Draw(whole, whole.Rect, layer, image.Point{}, draw.Over)
	}
	return whole, bounds, nil
}
