package robots

import (
	"cmp"
	"math"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
)

// Bicycle is a car, whose state is the pose of its rear axle, and whose controls are its speed and steering angle.
type Bicycle struct {
	Wheelbase float64 `key:"wheelbase" is:"positive"` // twice the robot's radius by default, or else 1
}

// Load implements [Loader].
func (b Bicycle) Load(c Context) (Model, error) {
	return Bicycle{cmp.Or(b.Wheelbase, 2*c.Radius, 1)}, nil
}

// Describe implements [Model].
func (Bicycle) Describe() Description {
	return Description{States: pose(), Controls: []Quantity{quantity("speed", "m/s"), quantity("steering", "rad")}}
}

// Dynamics implements [Model].
func (b Bicycle) Dynamics(dt float64, integrate Integrator) (graph.Dynamics, error) {
	return integrate(models.Bicycle(b.Wheelbase), dt), nil
}

// Sizes implements [Vehicle].
func (Bicycle) Sizes(speed, _ float64) []float64 { return []float64{speed, 0.7} }

// Handling implements [Vehicle].
func (b Bicycle) Handling(t Trip) Handling {
	speed, radius := cmp.Or(t.Tops[0], t.Speed), b.Wheelbase/math.Tan(min(t.Sizes[1], 1.5))
	return Handling{Speed: speed, Manoeuvre: 1.5 * math.Pi * radius / speed, TurningRadius: radius}
}
