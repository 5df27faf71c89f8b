package format

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/robots"
	"github.com/steinmpc/steinmpc/scenarios/task"
)

// Obstacle is one shape, as a file writes it. Each field is a [planar], a [spatial], or both.
type Obstacle struct {
	Circle   *ball     `key:"circle,flow"`
	Sphere   *ball     `key:"sphere,flow"`
	Box      *box      `key:"box,flow"`
	Cylinder *cylinder `key:"cylinder,flow"`
	Polygon  *polygon  `key:"polygon,flow"`
}

// planar is a shape that can be an obstacle in the plane.
type planar interface{ shape() (costs.Shape, error) }

// spatial is a shape that can be an obstacle in space.
type spatial interface{ solid() (costs.Solid, error) }

// Obstacles returns a world that has only these, in the plane or in space, as suits a robot.
func Obstacles(field string, obstacles []Obstacle, robot robots.Robot) (w task.World, err error) {
	inSpace := robot.InSpace()
	if obstacles != nil && !inSpace {
		w.Obstacles = []costs.Shape{} // Even an empty list puts the robot in the plane.
	}
	for i, o := range obstacles {
		path := fmt.Sprintf("%s[%d]", field, i)
		name, shape := o.only()
		switch {
		case shape == nil:
			return w, input.Errorf(path, "an obstacle is one of: %s", strings.Join(input.Names(reflect.ValueOf(o)), ", "))
		case inSpace:
			err = addSolid(&w, shape)
		default:
			err = addShape(&w, shape)
		}
		if err != nil {
			return w, input.Errorf(path+"."+name, "%w", err)
		}
	}
	return w, nil
}

// only returns the shape, unless there is not just one.
func (o Obstacle) only() (name string, shape any) {
	for key, field := range input.Keys(reflect.ValueOf(o)) {
		if field.IsNil() {
			continue
		}
		if shape != nil {
			return "", nil
		}
		name, shape = key.Name, field.Interface()
	}
	return name, shape
}

func addShape(w *task.World, keys any) error {
	p, ok := keys.(planar)
	if !ok {
		return errors.New("it is an obstacle in space, and the robot is in the plane; for space, give robot.shapes a sphere with three coordinates")
	}
	shape, err := p.shape()
	if err != nil {
		return err
	}
	w.Obstacles = append(w.Obstacles, shape)
	_, err = costs.NewWorld(nil, shape)
	return errors.Unwrap(err)
}

func addSolid(w *task.World, keys any) error {
	s, ok := keys.(spatial)
	if !ok {
		return errors.New("it is an obstacle in the plane, and the robot is in space")
	}
	solid, err := s.solid()
	w.Solids = append(w.Solids, solid)
	return cmp.Or(err, solid.Validate())
}

// checkDimensions refuses a centre or a size that is for the other kind of world.
func checkDimensions(want int, lists ...[]float64) error {
	for _, list := range lists {
		if len(list) != want {
			return fmt.Errorf("in %s, a center or a size has %d values, not %d", map[int]string{2: "the plane", 3: "space"}[want], want, len(list))
		}
	}
	return nil
}
