package costs

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
)

// Shape is a solid obstacle in the plane: a [Circle], a [Box] or a [Polygon].
type Shape interface {
	// Outline returns the corners in order, or enough points to draw a curve.
	Outline() [][2]float64

	validate() error

	// distance is exact, from the nearest point of the segment ab. It is 0 if they touch.
	distance(a, b r2.Vec) float64
}

// Circle is a disc.
type Circle struct {
	Center [2]float64
	Radius float64
}

// Box is a rectangle with the given full edge lengths, turned anticlockwise by Yaw radians.
type Box struct {
	Center, Size [2]float64
	Yaw          float64
}

// Polygon is a list of corners, in either order. It may be concave.
type Polygon [][2]float64

func vec(p [2]float64) r2.Vec { return r2.Vec{X: p[0], Y: p[1]} }

// Outline implements [Shape].
func (c Circle) Outline() [][2]float64 {
	points := make([][2]float64, 64)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / float64(len(points)))
		points[i] = [2]float64{c.Center[0] + c.Radius*cos, c.Center[1] + c.Radius*sin}
	}
	return points
}

// Outline implements [Shape].
func (b Box) Outline() [][2]float64 { corners := b.corners(); return corners[:] }

func (b Box) corners() [4][2]float64 {
	sin, cos := math.Sincos(b.Yaw)
	corners := [4][2]float64{{-1, -1}, {1, -1}, {1, 1}, {-1, 1}}
	for i, side := range corners {
		x, y := side[0]*b.Size[0]/2, side[1]*b.Size[1]/2
		corners[i] = [2]float64{b.Center[0] + x*cos - y*sin, b.Center[1] + x*sin + y*cos}
	}
	return corners
}

// Outline implements [Shape].
func (p Polygon) Outline() [][2]float64 { return p }

func (c Circle) validate() error {
	if !finite(c.Center[:]...) || !positive(c.Radius) {
		return errors.New("a circle needs a finite center and a positive radius")
	}
	return nil
}

func (b Box) validate() error {
	if !finite(b.Center[0], b.Center[1], b.Yaw) || !positive(b.Size[:]...) {
		return errors.New("a box needs a finite center and yaw, and a positive size")
	}
	return nil
}

func (p Polygon) validate() error {
	if !positive(math.Abs(p.area())) {
		return errors.New("a polygon needs three or more finite points that enclose an area")
	}
	return nil
}

// area is positive if the corners go anticlockwise.
func (p Polygon) area() (area float64) {
	for i := range p {
		area += r2.Cross(r2.Sub(vec(p[i]), vec(p[0])), r2.Sub(vec(p[(i+1)%len(p)]), vec(p[0]))) / 2
	}
	return area
}

func (c Circle) distance(a, b r2.Vec) float64 {
	return max(0, toSegment(vec(c.Center), a, b)-c.Radius)
}

func (b Box) distance(from, to r2.Vec) float64 {
	corners := b.corners()
	return Polygon(corners[:]).distance(from, to)
}

func (p Polygon) distance(a, b r2.Vec) float64 {
	nearest, winding := math.Inf(1), 0
	for i := range p {
		c, d := vec(p[i]), vec(p[(i+1)%len(p)])
		if side(a, b, c)*side(a, b, d) < 0 && side(c, d, a)*side(c, d, b) < 0 {
			return 0
		}
		nearest = min(nearest, toSegment(a, c, d), toSegment(b, c, d), toSegment(c, a, b))
		switch {
		case c.Y <= a.Y && a.Y < d.Y && side(c, d, a) > 0:
			winding++
		case d.Y <= a.Y && a.Y < c.Y && side(c, d, a) < 0:
			winding--
		}
	}
	if winding != 0 {
		return 0
	}
	return nearest
}

// side is positive if p is to the left of the line from a to b.
func side(a, b, p r2.Vec) float64 { return r2.Cross(r2.Sub(b, a), r2.Sub(p, a)) }

func toSegment(p, a, b r2.Vec) float64 {
	along, offset := r2.Sub(b, a), r2.Sub(p, a)
	if length := r2.Norm2(along); length > 0 {
		offset = r2.Sub(offset, r2.Scale(min(1, max(0, r2.Dot(offset, along)/length)), along))
	}
	return math.Sqrt(r2.Norm2(offset))
}
