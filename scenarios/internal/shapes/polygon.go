package shapes

import "github.com/steinmpc/steinmpc/costs"

type polygon struct {
	Points   [][2]float64 `key:"points" is:"required"`
	Velocity []float64    `key:"velocity"`
}

func (p polygon) shape() (costs.Shape, error) { return costs.Polygon(p.Points), nil }

func (p polygon) velocity() []float64 { return p.Velocity }
