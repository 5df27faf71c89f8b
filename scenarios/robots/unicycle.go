package robots

import (
	"cmp"
	"math"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
)

// Unicycle is a base with two driven wheels, whose controls are its speed and its rate of turn.
type Unicycle struct{}

// Describe implements [Model].
func (Unicycle) Describe() Description {
	return Description{States: pose(), Controls: []Quantity{quantity("speed", "m/s"), quantity("turn_rate", "rad/s")}}
}

// Dynamics implements [Model].
func (Unicycle) Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error) {
	return integrate(models.Unicycle(), dt), nil
}

// Sizes implements [Vehicle].
func (Unicycle) Sizes(speed, _ float64) []float64 { return []float64{speed, math.Pi} }

// Handling implements [Vehicle].
func (Unicycle) Handling(t Trip) Handling {
	return Handling{Speed: cmp.Or(t.Tops[0], t.Speed), Manoeuvre: 1.25 * math.Pi / t.Sizes[1], TurnRate: t.Tops[1]}
}
