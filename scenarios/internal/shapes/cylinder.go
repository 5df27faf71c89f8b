package shapes

import (
	"cmp"

	"github.com/steinmpc/steinmpc/costs"
)

type cylinder struct {
	Center     [3]float64  `key:"center,always" is:"required"`
	Radius     float64     `key:"radius" is:"required positive"`
	Height     float64     `key:"height" is:"required positive"`
	Quaternion *[4]float64 `key:"quat_xyzw"`
	Mass       float64     `key:"mass" is:"min=0"`
}

func (c cylinder) solid() (costs.Solid, error) {
	return costs.Cylinder(c.Center, c.Radius, c.Height, *cmp.Or(c.Quaternion, &[4]float64{3: 1})), nil
}

func (c cylinder) mass() float64 { return c.Mass }
