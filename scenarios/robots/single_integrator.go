package robots

import (
	"cmp"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
)

// SingleIntegrator is a point in the plane whose controls are its velocity.
type SingleIntegrator struct{}

// Describe implements [Model].
func (SingleIntegrator) Describe() Description {
	return Description{States: position(), Controls: velocity()}
}

// Dynamics implements [Model].
func (SingleIntegrator) Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error) {
	return integrate(models.SingleIntegrator(2), dt), nil
}

// Sizes implements [Vehicle].
func (SingleIntegrator) Sizes(speed, _ float64) []float64 { return []float64{speed, speed} }

// Handling implements [Vehicle].
func (SingleIntegrator) Handling(t Trip) Handling {
	return Handling{Speed: cmp.Or(slices.Max(t.Tops), t.Speed)}
}
