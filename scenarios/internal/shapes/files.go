package shapes

import (
	"cmp"
	"fmt"
	"os"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph/solid"
)

type mesh struct {
	File       string      `key:"file" is:"required path"`
	Center     [3]float64  `key:"center"` // where the file's origin goes
	Quaternion *[4]float64 `key:"quat_xyzw"`
	Scale      []float64   `key:"scale" is:"each"`
	Mass       float64     `key:"mass" is:"min=0"`
}

func (m mesh) solid() (costs.Solid, error) {
	scale := r3.Vec{X: 1, Y: 1, Z: 1}
	switch n := len(m.Scale); {
	case n == 2 || n > 3 || slices.Contains(m.Scale, 0):
		return costs.Solid{}, fmt.Errorf("a scale is one number or three, and none is 0, unlike %v", m.Scale)
	case n > 0:
		scale = r3.Vec{X: m.Scale[0], Y: m.Scale[n/2], Z: m.Scale[n-1]}
	}
	shape, err := recall(m.File, scale, func() (*solid.Shape, error) { return solid.ReadMesh(m.File, scale) })
	return costs.Irregular(shape, m.Center, *cmp.Or(m.Quaternion, &[4]float64{3: 1})), err
}

func (m mesh) mass() float64 { return m.Mass }

type points struct {
	File       string      `key:"file" is:"required path"`
	Radius     float64     `key:"radius" is:"required positive"`
	Center     [3]float64  `key:"center"`
	Quaternion *[4]float64 `key:"quat_xyzw"`
}

func (p points) solid() (costs.Solid, error) {
	shape, err := recall(p.File, p.Radius, func() (*solid.Shape, error) { return solid.ReadPoints(p.File, p.Radius) })
	return costs.Irregular(shape, p.Center, *cmp.Or(p.Quaternion, &[4]float64{3: 1})), err
}

// recent holds the shapes that were last read, since a server may be sent the same obstacles with every request.
var recent struct {
	sync.Mutex
	shapes map[string]*solid.Shape
}

// recall reads a file with some setting, unless it has been and is unchanged since.
func recall(path string, setting any, read func() (*solid.Shape, error)) (shape *solid.Shape, err error) {
	const most = 32
	info, err := os.Stat(path)
	if err != nil {
		return read()
	}
	recent.Lock()
	defer recent.Unlock()
	key := fmt.Sprint(path, info.Size(), info.ModTime(), setting)
	if recent.shapes == nil || len(recent.shapes) > most {
		recent.shapes = map[string]*solid.Shape{}
	}
	if recent.shapes[key] == nil {
		recent.shapes[key], err = read()
	}
	return recent.shapes[key], err
}
