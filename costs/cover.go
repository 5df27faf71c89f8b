package costs

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// maxCorners bounds a polygon that is covered, since the time grows as their square.
const maxCorners = 256

// Cover returns at most so many discs that lie inside a shape, and the least slack by which their radii must grow
// for them to hold its outline. A planner that keeps the grown discs clear of a world needs only distances from points.
// A polygon must not cross itself.
func Cover(shape Shape, most int) (discs []Circle, slack float64, err error) {
	if shape == nil || most < 1 {
		return nil, 0, errors.New("a cover needs a shape, and a disc or more")
	}
	if circle, ok := shape.(Circle); ok {
		return []Circle{circle}, 0, circle.validate()
	}
	p := Polygon(slices.Compact(slices.Clone(shape.Outline())))
	if len(p) > 1 && p[0] == p[len(p)-1] {
		p = p[1:]
	}
	if err := p.checkSimple(); err != nil {
		return nil, 0, err
	}
	if err := shape.validate(); err != nil {
		return nil, 0, err
	}
	if p.area() < 0 {
		slices.Reverse(p)
	}
	c := newCoverer(p)
	low, high := 0.0, p.perimeter()
	for range 16 {
		if middle := (low + high) / 2; c.choose(middle, most) == nil {
			low = middle
		} else {
			high = middle
		}
	}
	return c.choose(high, most), high + c.spacing/2, nil
}

func (p Polygon) edge(i int) (from, to r2.Vec) { return vec(p[i%len(p)]), vec(p[(i+1)%len(p)]) }

func (p Polygon) perimeter() (length float64) {
	for i := range p {
		length += r2.Norm(r2.Sub(p.edge(i)))
	}
	return length
}

func (p Polygon) checkSimple() error {
	if len(p) > maxCorners {
		return fmt.Errorf("its %d corners are past the limit of %d", len(p), maxCorners)
	}
	for i := range p {
		a, b := p.edge(i)
		for j := i + 2; j < len(p) && (j+1)%len(p) != i; j++ {
			c, d := p.edge(j)
			crosses := side(a, b, c)*side(a, b, d) < 0 && side(c, d, a)*side(c, d, b) < 0
			if crosses || min(toSegment(a, c, d), toSegment(c, a, b)) == 0 {
				return fmt.Errorf("it crosses itself: the edge from %v meets the edge from %v; list the corners in order round the outline", p[i], p[j])
			}
		}
	}
	return nil
}

// coverer chooses among the largest discs that touch a polygon's outline from inside.
type coverer struct {
	candidates []Circle
	spacing    float64     // of the points of the outline
	gaps       [][]float32 // from each candidate to each of those points
}

func newCoverer(p Polygon) *coverer {
	const points, pointsForEachCandidate = 1500, 4
	c := &coverer{spacing: p.perimeter() / points}
	var outline []r2.Vec
	for i := range p {
		from, to := p.edge(i)
		along := r2.Sub(to, from)
		pieces := math.Ceil(r2.Norm(along) / c.spacing)
		for k := range int(pieces) {
			point := r2.Add(from, r2.Scale(float64(k)/pieces, along))
			outline = append(outline, point)
			if k%pointsForEachCandidate == min(int(pieces), pointsForEachCandidate)/2 {
				c.candidates = append(c.candidates, p.inscribed(point, r2.Unit(r2.Vec{X: -along.Y, Y: along.X})))
			}
		}
	}
	for _, disc := range c.candidates {
		gaps := make([]float32, len(outline))
		for i, point := range outline {
			gaps[i] = float32(math.Sqrt(r2.Norm2(r2.Sub(point, vec(disc.Center)))) - disc.Radius)
		}
		c.gaps = append(c.gaps, gaps)
	}
	return c
}

// inscribed returns the largest disc inside the polygon that touches a point of its outline.
func (p Polygon) inscribed(point, inward r2.Vec) Circle {
	low, high := 0.0, p.perimeter()/2
	for range 24 {
		radius := (low + high) / 2
		centre, fits := r2.Add(point, r2.Scale(radius, inward)), true
		for i := 0; i < len(p) && fits; i++ {
			from, to := p.edge(i)
			fits = toSegment(centre, from, to) >= radius*(1-1e-9)
		}
		if fits {
			low = radius
		} else {
			high = radius
		}
	}
	centre := r2.Add(point, r2.Scale(low, inward))
	return Circle{[2]float64{centre.X, centre.Y}, low}
}

// choose goes round the outline. For each point that no disc yet holds, it takes the one that holds it and the most
// others. It returns nil if that takes too many.
func (c *coverer) choose(slack float64, most int) (chosen []Circle) {
	open := make([]int, len(c.gaps[0]))
	for i := range open {
		open[i] = i
	}
	for len(open) > 0 {
		best, mostHeld := -1, 0
		for k, gaps := range c.gaps {
			if gaps[open[0]] > float32(slack) {
				continue
			}
			held := 0
			for _, i := range open {
				if gaps[i] <= float32(slack) {
					held++
				}
			}
			if held > mostHeld {
				best, mostHeld = k, held
			}
		}
		if len(chosen) == most || best < 0 {
			return nil
		}
		chosen = append(chosen, c.candidates[best])
		open = slices.DeleteFunc(open, func(i int) bool { return c.gaps[best][i] <= float32(slack) })
	}
	return chosen
}
