package format

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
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

	Velocity []float64 `key:"velocity,flow"` // which may also stand among the shape's own keys
}

// planar is a shape that can be an obstacle in the plane.
type planar interface{ shape() (costs.Shape, error) }

// mover is a shape that has a velocity among its own keys.
type mover interface{ velocity() []float64 }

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
		velocity := o.Velocity
		if m, ok := shape.(mover); ok && m.velocity() != nil {
			velocity = m.velocity()
		}
		switch {
		case shape == nil:
			return w, input.Errorf(path, "an obstacle is one of: %s", strings.Join(slices.DeleteFunc(input.Names(reflect.ValueOf(o)), func(name string) bool { return name == "velocity" }), ", "))
		case inSpace && slices.ContainsFunc(velocity, func(x float64) bool { return x != 0 }):
			return w, input.Errorf(path, "only obstacles in the plane can have a velocity")
		case inSpace:
			err = addSolid(&w, shape)
		default:
			err = addShape(&w, shape, velocity)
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
		if field.IsNil() || field.Kind() != reflect.Pointer {
			continue
		}
		if shape != nil {
			return "", nil
		}
		name, shape = key.Name, field.Interface()
	}
	return name, shape
}

func addShape(w *task.World, keys any, velocity []float64) error {
	p, ok := keys.(planar)
	if !ok {
		return errors.New("it is an obstacle in space, and the robot is in the plane; for space, give robot.shapes a sphere with three coordinates")
	}
	shape, err := p.shape()
	if err != nil {
		return err
	}
	switch {
	case velocity != nil && len(velocity) != 2:
		return fmt.Errorf("in the plane, a velocity has 2 values, not %d", len(velocity))
	case velocity == nil || [2]float64(velocity) == [2]float64{}:
		w.Obstacles = append(w.Obstacles, shape)
	default:
		w.Moving = append(w.Moving, costs.Mover{Shape: shape, Velocity: [2]float64(velocity)})
	}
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
