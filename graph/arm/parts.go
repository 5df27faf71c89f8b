package arm

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/solid"
)

// findParts gives each body the true shapes of its links, and the tip's those of the payloads.
func (a *Arm) findParts(t *tree, d Description) error {
	for _, name := range slices.Sorted(maps.Keys(d.Spheres)) {
		if t.links[name] == nil {
			return fmt.Errorf("spheres are given for %q, which is not a link", name)
		}
	}
	var bare, drawn, lost []string
	files := newMeshFiles(d)
	for _, l := range t.order {
		_, given := d.Spheres[l.Name]
		onlyDrawn := !given && l.Collisions == nil && l.Visuals != nil
		shapes, missing, err := l.shapes(d, files)
		switch {
		case err != nil:
			return fmt.Errorf("link %q: %w", l.Name, err)
		case onlyDrawn && missing != nil && !a.leadsToTip(l):
			lost = append(lost, l.Name)
		case missing != nil:
			a.Unchecked = append(a.Unchecked, fmt.Sprintf("%s (%v)", l.Name, missing))
			if errors.Is(missing, solid.ErrDamaged) {
				a.Damaged = cmp.Or(a.Damaged, fmt.Errorf("link %q: %w", l.Name, missing))
			}
		case onlyDrawn && l.body > 0:
			drawn = append(drawn, l.Name)
		case l.body > 0 && !given && shapes == nil:
			bare = append(bare, l.Name+" (no geometry)")
		}
		if onlyDrawn { // No SRDF was made with it in mind.
			a.rules.exempt[l.Name] = true
		}
		a.addParts(l, l.Name, shapes...)
	}
	// A bare link is usually just a frame, but not if nothing that moves has a shape.
	if !slices.ContainsFunc(a.Bodies[1:], func(b Body) bool { return len(b.Parts) > 0 }) {
		a.Unchecked = append(a.Unchecked, bare...)
	}
	if drawn != nil {
		a.Warnings = append(a.Warnings, "these links have no <collision>, so their <visual> is kept from the obstacles: "+strings.Join(drawn, ", "))
	}
	if lost != nil {
		a.Warnings = append(a.Warnings, "these links off the chain have no <collision>, and so no shape: "+strings.Join(lost, ", "))
	}
	return a.attach(d.Attached)
}

func (a *Arm) addParts(to *link, name string, shapes ...solid.Placed) {
	for _, shape := range shapes {
		shape.Pose = to.inBody.Then(shape.Pose)
		a.Bodies[to.body].Parts = append(a.Bodies[to.body].Parts, Part{shape, name})
	}
}

func (a *Arm) attach(payloads []Payload) error {
	for i, p := range payloads {
		if p.Shape == nil || !(p.Mass >= 0 && p.Mass < 1e100) {
			return fmt.Errorf("payload %d needs a shape, and a finite mass that is not negative", i)
		}
		name := fmt.Sprint("attached ", i)
		a.addParts(a.tip, name, p.Placed)
		a.rules.held[name] = true
	}
	return nil
}

// leadsToTip reports whether a link that moves is on the chain, or moves as one with the tip.
func (a *Arm) leadsToTip(l *link) bool {
	on := a.tip
	for on != l && on.joint != nil {
		on = on.joint.parent
	}
	return l.body > 0 && (on == l || l.body == a.tip.body)
}

// shapes returns those of a link, in its own frame. All its spheres make one.
func (l *link) shapes(d Description, files *meshFiles) (shapes []solid.Placed, missing, err error) {
	var balls []solid.Ball
	geometries := l.Collisions
	if given, ok := d.Spheres[l.Name]; ok {
		geometries = nil
		for _, s := range given {
			if balls = append(balls, solid.Ball{Center: vec(s.Center), Radius: s.Radius}); s.Radius < 0 || !finite(append(s.Center[:], s.Radius)) {
				return nil, nil, errors.New("a sphere needs a finite center and a radius that is not negative")
			}
		}
	} else if geometries == nil {
		geometries = l.Visuals
	}
	var read attributes
	for _, c := range geometries {
		placed := solid.Placed{Pose: read.pose(c.Origin)}
		switch rod := cmp.Or(c.Cylinder, c.Capsule); {
		case c.Sphere != nil:
			balls = append(balls, solid.Ball{Center: placed.Position, Radius: read.sizes("radius", c.Sphere.Radius, 1)[0]})
		case c.Box != nil:
			placed.Shape = solid.Box(vec([3]float64(read.sizes("size", c.Box.Size, 3))))
		case rod != nil:
			radius, length := read.sizes("radius", rod.Radius, 1)[0], read.sizes("length", rod.Length, 1)[0]
			if placed.Shape = solid.Cylinder(radius, length); rod == c.Capsule {
				for _, end := range []float64{-length / 2, length / 2} {
					balls = append(balls, solid.Ball{Center: placed.Apply(r3.Vec{Z: end}), Radius: radius})
				}
			}
		case c.Mesh != nil:
			placed.Shape, err = files.read(c.Mesh.Filename, read.scale(c.Mesh.Scale))
			if missing = cmp.Or(missing, err); strings.Contains(c.Mesh.Filename, "${") && err != nil {
				return nil, nil, errXacro
			}
		default:
			missing = errors.New("unknown geometry")
		}
		if placed.Shape != nil {
			shapes = append(shapes, placed)
		}
	}
	if balls != nil {
		shapes = append(shapes, solid.Placed{Shape: solid.Balls(balls...), Pose: solid.Shifted(r3.Vec{})})
	}
	return shapes, missing, read.err
}

// maxSpheres bounds those of a robot, since self-collision grows as their square.
const maxSpheres = 2000

// findSpheres covers the parts. If a robot has so many that their fits would be too much, each gets one sphere.
func (a *Arm) findSpheres(*tree, Description) error {
	const mostFitted = 90
	parts, total := 0, 0
	for _, body := range a.Bodies {
		parts += len(body.Parts)
	}
	covers := map[*solid.Shape][]solid.Ball{}
	for i := range a.Bodies {
		body := &a.Bodies[i]
		for _, part := range body.Parts {
			if _, balls := part.Shape.Surface(); parts > mostFitted && balls == nil {
				covers[part.Shape] = []solid.Ball{part.Shape.Bounds()}
			} else if covers[part.Shape] == nil {
				covers[part.Shape] = part.Shape.Cover()
			}
			if total += len(covers[part.Shape]); total > maxSpheres {
				return fmt.Errorf("the robot is past the limit of %d spheres", maxSpheres)
			}
			for _, ball := range covers[part.Shape] {
				c := part.Apply(ball.Center)
				body.Spheres, body.extent = append(body.Spheres, Sphere{[3]float64{c.X, c.Y, c.Z}, ball.Radius, part.Link}), max(body.extent, r3.Norm(c))
			}
		}
	}
	return nil
}
