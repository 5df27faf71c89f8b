package shapes

import "github.com/steinmpc/steinmpc/costs"

type square struct {
	Center [2]float64 `key:"center,always" is:"required"`
	Side   float64    `key:"side" is:"required positive"`
}

func (s square) shape() (costs.Shape, error) {
	return costs.Box{Center: s.Center, Size: [2]float64{s.Side, s.Side}}, nil
}
