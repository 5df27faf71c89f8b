package robots

// Vehicle is a model that drives in the plane. Its first two states are x and y, and its defaults come from how it handles.
type Vehicle interface {
	Model

	// Sizes returns how large each control must be to make a trip at a mean speed, in some seconds.
	Sizes(speed, seconds float64) []float64

	Handling(t Trip) Handling
}

// Trip is a vehicle's limits and the way that it has to go.
type Trip struct {
	Sizes       []float64    // half the range of each control
	Tops        []float64    // the largest magnitude of each control
	StateLimits [][2]float64 // nil for none

	Length   float64 // of the vehicle, or of a detail of its world
	Distance float64 // to the goal
	Speed    float64 // to assume, if its limits give none
}

// Handling is how a vehicle moves.
type Handling struct {
	Speed     float64 // that it can keep up
	Manoeuvre float64 // the seconds that it needs to turn round or stop

	TurningRadius float64 // 0 if it turns on the spot
	TurnRate      float64 // if it does, the fastest; its first control is then its speed along its yaw
	Braking       float64 // if it has momentum, its deceleration in any direction; its next two states are then its velocity
}

func position() []Quantity { return []Quantity{quantity("x", "m"), quantity("y", "m")} }

func velocity() []Quantity { return []Quantity{quantity("vx", "m/s"), quantity("vy", "m/s")} }

func pose() []Quantity { return append(position(), quantity("yaw", "rad")) }
