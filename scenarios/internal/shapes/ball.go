package shapes

import "github.com/steinmpc/steinmpc/costs"

type ball struct {
	Center   []float64 `key:"center" is:"required"`
	Radius   float64   `key:"radius" is:"required positive"`
	Velocity []float64 `key:"velocity"`
	Mass     float64   `key:"mass" is:"min=0"`
}

func (b ball) shape() (costs.Shape, error) {
	if err := checkDimensions(2, b.Center); err != nil {
		return nil, err
	}
	return costs.Circle{Center: [2]float64(b.Center), Radius: b.Radius}, nil
}

func (b ball) solid() (costs.Solid, error) {
	if err := checkDimensions(3, b.Center); err != nil {
		return costs.Solid{}, err
	}
	return costs.Sphere([3]float64(b.Center), b.Radius), nil
}

func (b ball) velocity() []float64 { return b.Velocity }

func (b ball) mass() float64 { return b.Mass }
