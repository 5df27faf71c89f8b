package solid

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// node is some of a shape's balls or triangles, and a ball that holds them. Its first child is the next node.
type node struct {
	Ball
	first, end int32     // of its elements
	second     int32     // child; 0 for a leaf, which is one element
	corners    *[]r3.Vec // those of its triangles, once each, if it is the first on its branch to have few
	compass    *compass  // for the first few levels of a mesh
}

// fewTriangles are quicker to scan than to descend.
const fewTriangles = 96

// grow adds the node for some elements, and all below it.
func (s *Shape) grow(first, end int, listed bool) {
	at := len(s.nodes)
	bounds, extent := s.enclose(first, end)
	s.nodes = append(s.nodes, node{Ball: bounds, first: int32(first), end: int32(end)})
	if end-first == 1 {
		return
	}
	if s.kind == mesh && !listed && end-first <= fewTriangles {
		var corners []r3.Vec
		for _, t := range s.triangles[first:end] {
			for _, v := range t {
				if !slices.Contains(corners, v) {
					corners = append(corners, v)
				}
			}
		}
		s.nodes[at].corners, listed = &corners, true
	}
	middle := s.part(first, end, extent)
	s.grow(first, middle, listed)
	s.nodes[at].second = int32(len(s.nodes))
	s.grow(middle, end, listed)
}

// chart gives a node a compass, and likewise some levels below it.
func (s *Shape) chart(i int32, levels int) {
	const fewest, most = 24, 100_000 // triangles
	n := &s.nodes[i]
	if count := n.end - n.first; count < fewest || count > most {
		return
	}
	var corners []r3.Vec
	seen := make(map[r3.Vec]bool, n.end-n.first)
	for _, t := range s.triangles[n.first:n.end] {
		for _, v := range t {
			if !seen[v] {
				seen[v], corners = true, append(corners, v)
			}
		}
	}
	if n.compass = newCompass(corners); levels > 0 {
		s.chart(i+1, levels-1)
		s.chart(n.second, levels-1)
	}
}

func (s *Shape) centre(element int) r3.Vec {
	if s.kind == balls {
		return s.balls[element].Center
	}
	return s.triangles[element].Centroid()
}

var emptyBox = r3.Box{Min: r3.Vec{X: math.Inf(1), Y: math.Inf(1), Z: math.Inf(1)}, Max: r3.Vec{X: math.Inf(-1), Y: math.Inf(-1), Z: math.Inf(-1)}}

func widen(b *r3.Box, v r3.Vec, by float64) {
	b.Min = r3.Vec{X: min(b.Min.X, v.X-by), Y: min(b.Min.Y, v.Y-by), Z: min(b.Min.Z, v.Z-by)}
	b.Max = r3.Vec{X: max(b.Max.X, v.X+by), Y: max(b.Max.Y, v.Y+by), Z: max(b.Max.Z, v.Z+by)}
}

// enclose returns a ball round some elements, and the box of their centres.
func (s *Shape) enclose(first, end int) (b Ball, centres r3.Box) {
	if s.kind == balls && end-first == 1 {
		return s.balls[first], centres
	}
	each := func(visit func(v r3.Vec, radius float64)) {
		for i := first; i < end; i++ {
			if s.kind == balls {
				visit(s.balls[i].Center, s.balls[i].Radius)
				continue
			}
			for _, v := range &s.triangles[i] {
				visit(v, 0)
			}
		}
	}
	whole, centres := emptyBox, emptyBox
	each(func(v r3.Vec, radius float64) { widen(&whole, v, radius) })
	b.Center = whole.Center()
	each(func(v r3.Vec, radius float64) { b.Radius = max(b.Radius, length(r3.Sub(v, b.Center))+radius) })
	for i := first; i < end; i++ {
		widen(&centres, s.centre(i), 0)
	}
	return b, centres
}

// part orders some elements across the middle of their widest side, and returns where the second half begins.
func (s *Shape) part(first, end int, centres r3.Box) int {
	size, axis := centres.Size(), r3.Vec{X: 1}
	if size.Z > max(size.X, size.Y) {
		axis = r3.Vec{Z: 1}
	} else if size.Y > size.X {
		axis = r3.Vec{Y: 1}
	}
	middle, level := first, r3.Dot(axis, centres.Center())
	for i := first; i < end; i++ {
		if r3.Dot(axis, s.centre(i)) >= level {
			continue
		}
		if s.kind == balls {
			s.balls[i], s.balls[middle] = s.balls[middle], s.balls[i]
		} else {
			s.triangles[i], s.triangles[middle] = s.triangles[middle], s.triangles[i]
		}
		middle++
	}
	if middle == first || middle == end { // They share a centre.
		return (first + end) / 2
	}
	return middle
}

// support returns the point of a node's core that is furthest along a direction. The core of triangles is their
// convex hull, and that of balls is the centre of the node.
func (s *Shape) support(i int32, d r3.Vec) r3.Vec {
	switch s.kind {
	case box:
		return r3.Vec{X: math.Copysign(s.half.X, d.X), Y: math.Copysign(s.half.Y, d.Y), Z: math.Copysign(s.half.Z, d.Z)}
	case cylinder:
		scale := s.half.X / max(math.Sqrt(d.X*d.X+d.Y*d.Y), 1e-150)
		return r3.Vec{X: scale * d.X, Y: scale * d.Y, Z: math.Copysign(s.half.Z, d.Z)}
	case balls:
		return s.nodes[i].Center
	}
	c := climb{s: s, direction: d, size: length(d), height: math.Inf(-1)}
	c.visit(i)
	return c.summit
}

// climb is a search for the corner of a mesh that is furthest along a direction.
type climb struct {
	s                 *Shape
	direction, summit r3.Vec
	size, height      float64
}

func (c *climb) visit(i int32) {
	n := &c.s.nodes[i]
	switch {
	case n.compass != nil:
		c.scan(n.compass.candidates(c.direction))
	case n.corners != nil:
		c.scan(*n.corners)
	case n.end-n.first <= fewTriangles:
		for k := n.first; k < n.end; k++ {
			c.scan(c.s.triangles[k][:])
		}
	default:
		high, low := i+1, n.second
		if c.ceiling(high) < c.ceiling(low) {
			high, low = low, high
		}
		for _, child := range [2]int32{high, low} {
			if c.ceiling(child) > c.height {
				c.visit(child)
			}
		}
	}
}

func (c *climb) ceiling(i int32) float64 {
	return r3.Dot(c.s.nodes[i].Center, c.direction) + c.size*c.s.nodes[i].Radius
}

func (c *climb) scan(corners []r3.Vec) {
	d, height, best := c.direction, c.height, -1
	for k := range corners {
		if h := corners[k].X*d.X + corners[k].Y*d.Y + corners[k].Z*d.Z; h > height {
			height, best = h, k
		}
	}
	if best >= 0 {
		c.summit, c.height = corners[best], height
	}
}
