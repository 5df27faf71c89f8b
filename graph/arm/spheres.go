package arm

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

type ball struct {
	centre r3.Vec
	radius float64
}

// maxSpheres bounds those of a robot, since self-collision grows as their square.
const maxSpheres = 2000

func (a *Arm) findSpheres(t *tree, d Description) error {
	for _, name := range slices.Sorted(maps.Keys(d.Spheres)) {
		if t.links[name] == nil {
			return fmt.Errorf("spheres are given for %q, which is not a link", name)
		}
	}
	total, bare := 0, []string{}
	for _, l := range t.order {
		balls, missing, err := l.balls(d)
		if err != nil {
			return fmt.Errorf("link %q: %w", l.Name, err)
		}
		if missing != nil {
			a.Unchecked = append(a.Unchecked, fmt.Sprintf("%s (%v)", l.Name, missing))
		}
		if total += len(balls); total > maxSpheres {
			return fmt.Errorf("the robot is past the limit of %d spheres", maxSpheres)
		}
		for _, b := range balls {
			c, body := l.inBody.apply(b.centre), &a.Bodies[l.body]
			body.Spheres, body.extent = append(body.Spheres, Sphere{[3]float64{c.X, c.Y, c.Z}, b.radius, l.Name}), max(body.extent, r3.Norm(c))
		}
		if _, given := d.Spheres[l.Name]; l.body > 0 && !given && balls == nil && missing == nil {
			bare = append(bare, l.Name+" (no geometry)")
		}
	}
	// A bare link is usually just a frame, but not if nothing that moves has a shape.
	if !slices.ContainsFunc(a.Bodies[1:], func(b Body) bool { return len(b.Spheres) > 0 }) {
		a.Unchecked = append(a.Unchecked, bare...)
	}
	return nil
}

// balls covers a link, in its own frame.
func (l *link) balls(d Description) (balls []ball, missing, err error) {
	if given, ok := d.Spheres[l.Name]; ok {
		for _, s := range given {
			if balls = append(balls, ball{vec(s.Center), s.Radius}); s.Radius < 0 || !finite(append(s.Center[:], s.Radius)) {
				return nil, nil, errors.New("a sphere needs a finite center and a radius that is not negative")
			}
		}
		return balls, nil, nil
	}
	if len(l.Collisions) == 0 && len(l.Visuals) > 0 {
		missing = errors.New("no <collision>")
	}
	var read attributes
	for _, c := range l.Collisions {
		var cover []ball
		switch {
		case c.Sphere != nil:
			cover = []ball{{radius: read.sizes("radius", c.Sphere.Radius, 1)[0]}}
		case c.Box != nil:
			cover = coverBox(read.sizes("size", c.Box.Size, 3))
		case c.Cylinder != nil:
			cover = coverCylinder(read.sizes("radius", c.Cylinder.Radius, 1)[0], read.sizes("length", c.Cylinder.Length, 1)[0])
		case c.Mesh != nil:
			triangles, err := readMesh(d.Folder, c.Mesh.Filename, read.vector("scale", c.Mesh.Scale, 1, 1, 1))
			cover, missing = coverMesh(triangles), cmp.Or(missing, err)
		default:
			missing = errors.New("unknown geometry")
		}
		origin := read.placement(c.Origin)
		for _, b := range cover {
			balls = append(balls, ball{origin.apply(b.centre), b.radius})
		}
	}
	return balls, missing, read.err
}

// mostPieces is the most spheres that cover one shape.
const mostPieces = 16

// coverBox cuts a box into cells that are nearly cubes, and puts a sphere round each.
func coverBox(size []float64) (balls []ball) {
	counts, cell := []int{1, 1, 1}, slices.Clone(size)
	for {
		longest := slices.Index(cell, slices.Max(cell))
		if cell[longest] <= 1.3*slices.Min(size) || counts[0]*counts[1]*counts[2]/counts[longest]*(counts[longest]+1) > mostPieces {
			break
		}
		counts[longest]++
		cell[longest] = size[longest] / float64(counts[longest])
	}
	for i := range counts[0] * counts[1] * counts[2] {
		var centre [3]float64
		for axis, n := range counts {
			centre[axis], i = (float64(i%n)+0.5)*cell[axis]-size[axis]/2, i/n
		}
		balls = append(balls, ball{vec(centre), r3.Norm(vec([3]float64(cell))) / 2})
	}
	return balls
}

// coverCylinder cuts a cylinder along z into slices, and puts a sphere round each.
func coverCylinder(radius, length float64) (balls []ball) {
	count := min(max(math.Ceil(length/max(radius, 1e-9)), 1), mostPieces)
	for i := range int(count) {
		balls = append(balls, ball{r3.Vec{Z: length * ((float64(i)+0.5)/count - 0.5)}, math.Hypot(radius, length/count/2)})
	}
	return balls
}

// coverMesh halves the widest group of triangles until there are enough, and puts a sphere round each.
func coverMesh(triangles []r3.Triangle) []ball {
	if len(triangles) == 0 {
		return nil
	}
	whole, _ := enclose(triangles)
	groups := [][]r3.Triangle{refine(triangles, whole.radius/6)}
	balls := []ball{whole}
	for len(groups) < mostPieces {
		i := slices.Index(balls, slices.MaxFunc(balls, func(a, b ball) int { return cmp.Compare(a.radius, b.radius) }))
		_, axis := enclose(groups[i])
		var halves [2][]r3.Triangle
		for _, t := range groups[i] {
			if r3.Dot(axis, r3.Sub(t.Centroid(), balls[i].centre)) < 0 {
				halves[0] = append(halves[0], t)
			} else {
				halves[1] = append(halves[1], t)
			}
		}
		if len(halves[0]) == 0 || len(halves[1]) == 0 {
			break
		}
		first, _ := enclose(halves[0])
		second, _ := enclose(halves[1])
		groups[i], balls[i] = halves[0], first
		groups, balls = append(groups, halves[1]), append(balls, second)
	}
	return balls
}

// refine halves triangles until no side is longer than the limit, since each must fit in one sphere.
func refine(pending []r3.Triangle, longest float64) (fine []r3.Triangle) {
	for pending = slices.Clone(pending); len(pending) > 0; {
		t := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		side := func(i int) float64 { return r3.Norm(r3.Sub(t[i], t[(i+1)%3])) }
		for side(0) < max(side(1), side(2)) {
			t = r3.Triangle{t[1], t[2], t[0]}
		}
		if middle := r3.Scale(0.5, r3.Add(t[0], t[1])); side(0) > longest && len(fine) < 1_000_000 {
			pending = append(pending, r3.Triangle{t[0], middle, t[2]}, r3.Triangle{middle, t[1], t[2]})
		} else {
			fine = append(fine, t)
		}
	}
	return fine
}

// enclose returns a sphere round some triangles, and the axis along which they are widest.
func enclose(triangles []r3.Triangle) (b ball, widest r3.Vec) {
	low, high := triangles[0][0], triangles[0][0]
	for _, t := range triangles {
		for _, v := range t {
			low, high = r3.Vec{X: min(low.X, v.X), Y: min(low.Y, v.Y), Z: min(low.Z, v.Z)}, r3.Vec{X: max(high.X, v.X), Y: max(high.Y, v.Y), Z: max(high.Z, v.Z)}
		}
	}
	b.centre = r3.Scale(0.5, r3.Add(low, high))
	for _, t := range triangles {
		for _, v := range t {
			b.radius = max(b.radius, r3.Norm(r3.Sub(v, b.centre)))
		}
	}
	size := r3.Sub(high, low)
	return b, slices.MaxFunc([]r3.Vec{{X: size.X}, {Y: size.Y}, {Z: size.Z}}, func(a, b r3.Vec) int { return cmp.Compare(r3.Norm2(a), r3.Norm2(b)) })
}
