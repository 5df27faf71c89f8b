// Package solid holds the true shapes of things in space: boxes, cylinders, balls and meshes. It reads them from
// files, measures between them exactly, and covers them with spheres for an optimiser.
//
// A [Shape] never changes, and may be shared between goroutines.
package solid

import (
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"
)

// Shape is a rigid thing, in a frame of its own.
type Shape struct {
	kind      kind
	half      r3.Vec // of a box; for a cylinder, its radius twice and half its height
	balls     []Ball
	triangles []r3.Triangle
	nodes     []node // the first holds all the rest

	pieces func() pieces // which only a mesh has
}

type kind uint8

const (
	box kind = iota
	cylinder
	balls
	mesh
)

// Ball is a solid sphere.
type Ball struct {
	Center r3.Vec
	Radius float64
}

// Box returns a box about the origin, with the given full edge lengths.
func Box(size r3.Vec) *Shape {
	half := r3.Scale(0.5, size)
	return &Shape{kind: box, half: half, nodes: []node{{Ball: Ball{Radius: length(half)}}}}
}

// Cylinder returns a cylinder about the origin, whose full height lies along z.
func Cylinder(radius, height float64) *Shape {
	return &Shape{kind: cylinder, half: r3.Vec{X: radius, Y: radius, Z: height / 2}, nodes: []node{{Ball: Ball{Radius: math.Hypot(radius, height/2)}}}}
}

// Balls returns the union of some balls, such as a cloud of points, or nil if there are none.
func Balls(all ...Ball) *Shape {
	if len(all) == 0 {
		return nil
	}
	s := &Shape{kind: balls, balls: slices.Clone(all), nodes: make([]node, 0, 2*len(all))}
	s.grow(0, len(all), false)
	return s
}

// Mesh returns a surface, or nil if there are no triangles. Each part of it that is closed and faces outwards is filled.
func Mesh(triangles []r3.Triangle) *Shape {
	if len(triangles) == 0 {
		return nil
	}
	s := &Shape{kind: mesh, triangles: slices.Clone(triangles), nodes: make([]node, 0, 2*len(triangles))}
	s.grow(0, len(triangles), false)
	s.chart(0, 1)
	s.pieces = sync.OnceValue(s.findPieces)
	return s
}

// Bounds returns a ball that holds the shape.
func (s *Shape) Bounds() Ball { return s.nodes[0].Ball }

// String is a fingerprint of the shape's content.
func (s *Shape) String() string {
	hash, buffer := sha256.New(), []byte{byte(s.kind)}
	write := func(values ...float64) {
		for _, x := range values {
			buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(x))
		}
		hash.Write(buffer)
		buffer = buffer[:0]
	}
	write(s.half.X, s.half.Y, s.half.Z)
	for _, b := range s.balls {
		write(b.Center.X, b.Center.Y, b.Center.Z, b.Radius)
	}
	for _, t := range s.triangles {
		write(t[0].X, t[0].Y, t[0].Z, t[1].X, t[1].Y, t[1].Z, t[2].X, t[2].Y, t[2].Z)
	}
	return fmt.Sprintf("%x", hash.Sum(nil)[:16])
}

// Surface returns what to draw, which the caller must not change. A cylinder's facets lie just outside it.
func (s *Shape) Surface() ([]r3.Triangle, []Ball) {
	if s.kind > cylinder {
		return s.triangles, s.balls
	}
	sides, radii := 4, r3.Scale(math.Sqrt2, s.half)
	if s.kind == cylinder {
		sides = 32
		radii = r3.Scale(1/math.Cos(math.Pi/float64(sides)), s.half)
	}
	corner := func(side int, z float64) r3.Vec {
		sin, cos := math.Sincos(math.Pi * float64(2*(side%sides)+1) / float64(sides))
		return r3.Vec{X: radii.X * cos, Y: radii.Y * sin, Z: z}
	}
	var triangles []r3.Triangle
	for side := range sides {
		top, bottom := s.half.Z, -s.half.Z
		a, b, c, d := corner(side, bottom), corner(side+1, bottom), corner(side+1, top), corner(side, top)
		triangles = append(triangles, r3.Triangle{a, b, c}, r3.Triangle{a, c, d}, r3.Triangle{{Z: top}, d, c}, r3.Triangle{{Z: bottom}, b, a})
	}
	return triangles, nil
}

// Furthest returns the point of the shape that is furthest along a direction.
func (s *Shape) Furthest(direction r3.Vec) r3.Vec {
	if s.kind != balls {
		return s.support(0, direction)
	}
	best, unit := s.balls[0], r3.Unit(direction)
	for _, b := range s.balls {
		if r3.Dot(b.Center, unit)+b.Radius > r3.Dot(best.Center, unit)+best.Radius {
			best = b
		}
	}
	return r3.Add(best.Center, r3.Scale(best.Radius, unit))
}

// length is quicker than r3.Norm, which guards against overflow.
func length(v r3.Vec) float64 { return math.Sqrt(r3.Dot(v, v)) }

// Furthest is [Shape.Furthest] in the frame of the shape's parent.
func (p *Placed) Furthest(direction r3.Vec) r3.Vec {
	return p.Apply(p.Shape.Furthest(p.unrotate(direction)))
}

// Silhouette traces the convex outline of the shape, as seen along two axes of its parent.
func (p *Placed) Silhouette(x, y r3.Vec) (corners [][2]float64) {
	const count = 16
	for i := range count {
		sin, cos := math.Sincos(2*math.Pi*float64(i)/count + 0.01) // Never quite along an edge.
		furthest := p.Furthest(r3.Add(r3.Scale(cos, x), r3.Scale(sin, y)))
		corners = append(corners, [2]float64{r3.Dot(furthest, x), r3.Dot(furthest, y)})
	}
	return corners
}
