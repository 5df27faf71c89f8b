package robots

// Shape is one rigid part of a robot, and has one of these fields. Its place and its angle are formulas of the state.
type Shape struct {
	Circle  *Ball    `key:"circle,flow"`
	Sphere  *Ball    `key:"sphere,flow"`
	Box     *Box     `key:"box,flow"`
	Polygon *Polygon `key:"polygon,flow"`
}

// Ball is a disc in the plane, or with three coordinates, a ball in space.
type Ball struct {
	Center []string `key:"center" is:"required formula"`
	Radius float64  `key:"radius" is:"required positive"`
}

// Box is a rectangle with the given full edge lengths.
type Box struct {
	Center []string  `key:"center" is:"required formula"`
	Size   []float64 `key:"size" is:"required positive"`
	Yaw    string    `key:"yaw" is:"formula"`
}

// Polygon has corners that keep their distances from each other.
type Polygon struct {
	Points [][2]string `key:"points" is:"required formula"`
}

// InSpace reports whether the robot's obstacles have three dimensions.
func (r Robot) InSpace() bool {
	if _, isArm := r.Model.(Manipulator); isArm || r.HasTip() {
		return true
	}
	for _, shape := range r.Shapes {
		for _, ball := range []*Ball{shape.Circle, shape.Sphere} {
			if ball != nil && len(ball.Center) == 3 {
				return true
			}
		}
	}
	return false
}

// HasTip reports whether the robot is an MJCF file that names a tip.
func (r Robot) HasTip() bool {
	switch m := r.Model.(type) {
	case MuJoCo:
		return m.Tip != ""
	case Articulated:
		return m.Tip != "" && m.Body == nil
	}
	return false
}
