package shapes

import (
	"cmp"
	"errors"
	"math"

	"github.com/steinmpc/steinmpc/costs"
)

type box struct {
	Center     []float64   `key:"center" is:"required"`
	Size       []float64   `key:"size" is:"required positive"`
	Yaw        float64     `key:"yaw"`
	Quaternion *[4]float64 `key:"quat_xyzw"`
	Velocity   []float64   `key:"velocity"`
	Mass       float64     `key:"mass" is:"min=0"`
}

func (b box) shape() (costs.Shape, error) {
	if b.Quaternion != nil {
		return nil, errors.New("in the plane, a box is turned by a yaw")
	}
	if err := checkDimensions(2, b.Center, b.Size); err != nil {
		return nil, err
	}
	return costs.Box{Center: [2]float64(b.Center), Size: [2]float64(b.Size), Yaw: b.Yaw}, nil
}

func (b box) solid() (costs.Solid, error) {
	if b.Quaternion != nil && b.Yaw != 0 {
		return costs.Solid{}, errors.New("give a yaw or a quat_xyzw, not both")
	}
	if err := checkDimensions(3, b.Center, b.Size); err != nil {
		return costs.Solid{}, err
	}
	yaw := [4]float64{2: math.Sin(b.Yaw / 2), 3: math.Cos(b.Yaw / 2)}
	return costs.Cuboid([3]float64(b.Center), [3]float64(b.Size), *cmp.Or(b.Quaternion, &yaw)), nil
}

func (b box) velocity() []float64 { return b.Velocity }

func (b box) mass() float64 { return b.Mass }
