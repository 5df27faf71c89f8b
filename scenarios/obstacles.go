package scenarios

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/document"
)

// obstacleField returns the path of the one shape that an obstacle is.
func obstacleField(doc *document.Document, field string, i int, o obstacleKeys) (string, error) {
	at := fmt.Sprintf("%s[%d]", field, i)
	if kinds := doc.Keys(at); len(kinds) == 1 && o != (obstacleKeys{}) {
		return at + "." + kinds[0], nil
	}
	return "", doc.Errorf(at, "an obstacle is one circle, sphere, box, cylinder or polygon")
}

func planarShapes(doc *document.Document, field string, obstacles []obstacleKeys) ([]costs.Shape, error) {
	shapes := make([]costs.Shape, len(obstacles))
	for i, o := range obstacles {
		at, err := obstacleField(doc, field, i, o)
		if err != nil {
			return nil, err
		}
		switch ball := cmp.Or(o.Circle, o.Sphere); {
		case ball != nil && len(ball.Center) == 2:
			shapes[i] = costs.Circle{Center: [2]float64(ball.Center), Radius: ball.Radius}
		case o.Box != nil && len(o.Box.Center) == 2 && len(o.Box.Size) == 2 && o.Box.Quaternion == nil:
			shapes[i] = costs.Box{Center: [2]float64(o.Box.Center), Size: [2]float64(o.Box.Size), Yaw: o.Box.Yaw}
		case o.Polygon != nil:
			shapes[i] = costs.Polygon(o.Polygon.Points)
		default:
			return nil, doc.Errorf(at, "in the plane, an obstacle is a circle, a polygon or a box with a yaw, whose center and size have 2 values each")
		}
		if _, err := costs.NewWorld(nil, shapes[i]); err != nil {
			return nil, doc.Errorf(at, "%w", errors.Unwrap(err))
		}
	}
	return shapes, nil
}

func spatialSolids(doc *document.Document, field string, obstacles []obstacleKeys) ([]costs.Solid, error) {
	solids := make([]costs.Solid, len(obstacles))
	for i, o := range obstacles {
		at, err := obstacleField(doc, field, i, o)
		if err != nil {
			return nil, err
		}
		switch ball := cmp.Or(o.Sphere, o.Circle); {
		case ball != nil && len(ball.Center) == 3:
			solids[i] = costs.Sphere([3]float64(ball.Center), ball.Radius)
		case o.Box != nil && o.Box.Quaternion != nil && o.Box.Yaw != 0:
			return nil, doc.Errorf(at, "give a yaw or a quat_xyzw, not both")
		case o.Box != nil && len(o.Box.Center) == 3 && len(o.Box.Size) == 3:
			yaw := [4]float64{2: math.Sin(o.Box.Yaw / 2), 3: math.Cos(o.Box.Yaw / 2)}
			solids[i] = costs.Cuboid([3]float64(o.Box.Center), [3]float64(o.Box.Size), *cmp.Or(o.Box.Quaternion, &yaw))
		case o.Cylinder != nil:
			solids[i] = costs.Cylinder(o.Cylinder.Center, o.Cylinder.Radius, o.Cylinder.Height, *cmp.Or(o.Cylinder.Quaternion, &[4]float64{3: 1}))
		default:
			return nil, doc.Errorf(at, "an arm's obstacle is a sphere, a box or a cylinder, whose center and size have 3 values each")
		}
		if err := solids[i].Validate(); err != nil {
			return nil, doc.Errorf(at, "%w", err)
		}
	}
	return solids, nil
}
