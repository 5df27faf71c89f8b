package robots

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
)

// DoubleIntegrator is a point in the plane whose controls are its acceleration.
type DoubleIntegrator struct{}

// Describe implements [Model].
func (DoubleIntegrator) Describe() Description {
	return Description{States: append(position(), velocity()...), Controls: []Quantity{quantity("ax", "m/s²"), quantity("ay", "m/s²")}}
}

// Dynamics implements [Model].
func (DoubleIntegrator) Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error) {
	return integrate(models.DoubleIntegrator(2), dt), nil
}

// Sizes implements [Vehicle].
func (DoubleIntegrator) Sizes(speed, seconds float64) []float64 {
	return []float64{8 * speed / seconds, 8 * speed / seconds}
}

// Handling implements [Vehicle]. With no limit on its velocity, it keeps to a speed from which it stops within ten lengths.
func (DoubleIntegrator) Handling(t Trip) Handling {
	push := slices.Max(t.Tops)
	cruise := math.Sqrt(push * 20 * t.Length)
	if t.StateLimits != nil {
		x, y := t.StateLimits[2], t.StateLimits[3]
		if limit := max(-x[0], x[1], -y[0], y[1]); !math.IsInf(limit, 1) {
			cruise = limit
		}
	}
	speed := cmp.Or(min(cruise, math.Sqrt(push*t.Distance)), t.Speed)
	braking := cmp.Or(slices.Min(t.Sizes), slices.Max(t.Sizes), 1)
	return Handling{Speed: speed, Manoeuvre: 1.5 * speed / braking, Braking: braking}
}
