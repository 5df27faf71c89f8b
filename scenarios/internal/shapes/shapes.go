// Package shapes holds the obstacles and loads that a file can name. Each kind is one file, and one line of [Obstacle].
package shapes

import (
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// Obstacle is one shape, as a file writes it. Each field is a [planar], a [spatial], or both.
type Obstacle struct {
	Circle   *ball     `key:"circle,flow"`
	Sphere   *ball     `key:"sphere,flow"`
	Box      *box      `key:"box,flow"`
	Cylinder *cylinder `key:"cylinder,flow"`
	Polygon  *polygon  `key:"polygon,flow"`
	Mesh     *mesh     `key:"mesh,flow"`
	Points   *points   `key:"points,flow"`

	Velocity []float64 `key:"velocity,flow"` // which may also stand among the shape's own keys
}

// planar is a shape that can be an obstacle in the plane.
type planar interface{ shape() (costs.Shape, error) }

// mover is a shape that has a velocity among its own keys.
type mover interface{ velocity() []float64 }

// spatial is a shape that can be an obstacle in space.
type spatial interface{ solid() (costs.Solid, error) }

// Sorted is some obstacles, by kind.
type Sorted struct {
	Obstacles []costs.Shape
	Moving    []costs.Mover
	Solids    []costs.Solid
}

// Sort reads obstacles, in the plane or in space.
func Sort(field string, obstacles []Obstacle, inSpace bool) (w Sorted, err error) {
	if obstacles != nil && !inSpace {
		w.Obstacles = []costs.Shape{} // Even an empty list puts the robot in the plane.
	}
	for i, o := range obstacles {
		path := fmt.Sprintf("%s[%d]", field, i)
		name, shape := only(o)
		switch heavy, isWeighty := shape.(weighty); {
		case shape == nil:
			return w, input.Errorf(path, "an obstacle is one of: %s", strings.Join(slices.DeleteFunc(input.Names(reflect.ValueOf(o)), func(name string) bool { return name == "velocity" }), ", "))
		case inSpace && o.Moves():
			return w, input.Errorf(path, "only obstacles in the plane can have a velocity")
		case isWeighty && heavy.mass() != 0:
			err = errors.New("an obstacle has no mass; that is for robot.attached")
		case inSpace:
			w.Solids = append(w.Solids, costs.Solid{})
			w.Solids[i], err = solidOf(shape)
		default:
			err = addShape(&w, shape, o.velocity())
		}
		if err != nil {
			return w, input.Errorf(path+"."+name, "%w", err)
		}
	}
	return w, nil
}

// only returns the shape, unless there is not just one.
func only(keys any) (name string, shape any) {
	for key, field := range input.Keys(reflect.ValueOf(keys)) {
		if field.Kind() != reflect.Pointer || field.IsNil() {
			continue
		}
		if shape != nil {
			return "", nil
		}
		name, shape = key.Name, field.Interface()
	}
	return name, shape
}

func addShape(w *Sorted, keys any, velocity []float64) error {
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

func solidOf(keys any) (costs.Solid, error) {
	s, ok := keys.(spatial)
	if !ok {
		return costs.Solid{}, errors.New("it is an obstacle in the plane, and the robot is in space")
	}
	solid, err := s.solid()
	return solid, cmp.Or(err, solid.Validate())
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

// Moves reports whether it has a velocity.
func (o Obstacle) Moves() bool {
	return slices.ContainsFunc(o.velocity(), func(x float64) bool { return x != 0 })
}

func (o Obstacle) velocity() []float64 {
	_, shape := only(o)
	if m, ok := shape.(mover); ok && m.velocity() != nil {
		return m.velocity()
	}
	return o.Velocity
}

// Shifted returns the key that places it, such as circle.center, and that key's value once it has been moved.
func (o Obstacle) Shifted(by []float64) (key string, value any) {
	name, shape := only(o)
	if shape == nil {
		return "", nil
	}
	shifted := func(point reflect.Value) (moved []float64) {
		for i := range point.Len() {
			moved = append(moved, point.Index(i).Float()+append(slices.Clip(by), 0, 0, 0)[i])
		}
		return moved
	}
	for own, field := range input.Keys(reflect.ValueOf(shape).Elem()) {
		switch own.Name {
		case "center":
			return name + ".center", shifted(field)
		case "points":
			var corners [][]float64
			for _, corner := range field.Seq2() {
				corners = append(corners, shifted(corner))
			}
			return name + ".points", corners
		}
	}
	return "", nil
}
