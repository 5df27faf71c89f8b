package costs

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/arm"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// shapePair is two shapes that must not touch: a part of an arm, and another or a solid.
type shapePair struct {
	first, second int // in a stance's shapes
	common        int // the last body that both hang from
}

// bodyPart is a part, and the body that it is on.
type bodyPart struct {
	arm.Part
	body    int
	shifted bool // whether its frame differs from the body's
}

// stance is an arm's true shapes at a posture, among the solids. It places each part when that is first needed.
type stance struct {
	arm   *arm.Arm
	parts []bodyPart
	pairs []shapePair // those with solids first

	shapes  []solid.Placed // the parts, and then the solids
	placed  []bool
	poses   []solid.Pose
	changes []float64
	shifts  []float64 // of each part, relative to each body
}

// selfPairs lists an arm's parts, and the pairs of them that are checked.
func selfPairs(a *arm.Arm, ignored []Contact) (parts []bodyPart, pairs []shapePair) {
	for body := range a.Bodies {
		for _, part := range a.Bodies[body].Parts {
			for i, other := range parts {
				if a.MayCollide(other.body, body, arm.Sphere{Link: other.Link}, arm.Sphere{Link: part.Link}) && !slices.Contains(ignored, Contact{Link: other.Link, Other: part.Link}) {
					pairs = append(pairs, shapePair{i, len(parts), commonBody(a, other.body, body)})
				}
			}
			parts = append(parts, bodyPart{part, body, part.Pose != solid.Shifted(r3.Vec{})})
		}
	}
	return parts, pairs
}

func commonBody(a *arm.Arm, first, second int) int {
	for first != second {
		first, second = min(first, second), a.Bodies[max(first, second)].Parent
	}
	return first
}

func (w *Workspace) newStance() stance {
	s := stance{arm: w.arm, parts: w.parts, shapes: make([]solid.Placed, len(w.parts))}
	for _, each := range w.solids {
		s.shapes = append(s.shapes, each.Placed())
	}
	for i, part := range w.parts {
		for k := 0; k < len(w.solids) && part.body > 0; k++ { // The base may stand on one.
			s.pairs = append(s.pairs, shapePair{first: i, second: len(w.parts) + k})
		}
	}
	s.pairs = append(s.pairs, w.selfPairs...)
	return s.twin()
}

func (s stance) twin() stance {
	bodies := len(s.arm.Bodies)
	s.shapes, s.placed, s.poses, s.shifts = slices.Clone(s.shapes), make([]bool, len(s.parts)), make([]solid.Pose, bodies), make([]float64, len(s.parts)*bodies)
	return s
}

// take moves to a posture, about which the joints may change by some amounts.
func (s *stance) take(q, changes []float64) {
	s.arm.Poses(s.poses, q)
	s.changes = changes
	clear(s.placed)
}

func (s *stance) place(i int) *solid.Placed {
	shape := &s.shapes[i]
	if i < len(s.parts) && !s.placed[i] {
		part := &s.parts[i]
		shape.Shape, shape.Pose, s.placed[i] = part.Shape, s.poses[part.body], true
		if part.shifted {
			shape.Pose = shape.Then(part.Pose)
		}
		bounds := part.Shape.Bounds()
		bounds.Center = shape.Apply(bounds.Center)
		s.arm.Shifts(s.shifts[i*len(s.poses):], s.poses, part.body, bounds, s.changes)
	}
	return shape
}

// shift bounds how much the changes can narrow the gap of a pair that has been placed.
func (s *stance) shift(p *shapePair) float64 {
	shift := s.shifts[p.first*len(s.poses)+p.common]
	if p.second < len(s.parts) {
		shift += s.shifts[p.second*len(s.poses)+p.common]
	}
	return shift
}

func (s *stance) contact(p shapePair) Contact {
	if p.second < len(s.parts) {
		return Contact{Link: s.parts[p.first].Link, Other: s.parts[p.second].Link}
	}
	return Contact{Link: s.parts[p.first].Link, Solid: p.second - len(s.parts)}
}

// stanceAt is valid until the workspace is next used. It is nil if the posture has the wrong length.
func (w *Workspace) stanceAt(q []float64) *stance {
	if len(q) != len(w.arm.Joints) {
		return nil
	}
	if w.sweeper == nil {
		w.sweeper = w.Sweeper(1)
	}
	w.sweeper.take(q, w.sweeper.changes)
	return &w.sweeper.stance
}

// Contacts lists what touches in a posture, by the true shapes.
func (w *Workspace) Contacts(q []float64) (contacts []Contact) {
	s := w.stanceAt(q)
	for i := 0; s != nil && i < len(s.pairs); i++ {
		if p := s.pairs[i]; solid.Distance(s.place(p.first), s.place(p.second), 2*hair) <= hair && !slices.Contains(contacts, s.contact(p)) {
			contacts = append(contacts, s.contact(p))
		}
	}
	return contacts
}

// Depth is about how far the true shapes of a contact overlap in a posture. It is slow, and meant for messages.
func (w *Workspace) Depth(q []float64, c Contact) (depth float64) {
	s := w.stanceAt(q)
	for i := 0; s != nil && i < len(s.pairs); i++ {
		if p := s.pairs[i]; s.contact(p) == c {
			depth = max(depth, solid.Depth(s.place(p.first), s.place(p.second)))
		}
	}
	return depth
}

// TrueGaps is [Workspace.Gaps] by the true shapes. None is below 0.
func (w *Workspace) TrueGaps(q []float64, enough float64) []float64 {
	gaps, s := slices.Repeat([]float64{enough}, len(w.moving)+1), w.stanceAt(q)
	if s == nil {
		return slices.Repeat([]float64{math.NaN()}, len(gaps))
	}
	for _, p := range s.pairs {
		own := len(w.moving)
		if p.second >= len(s.parts) {
			own = slices.IndexFunc(w.moving, func(c cluster) bool { return c.body == s.parts[p.first].body })
		}
		gaps[own] = solid.Distance(s.place(p.first), s.place(p.second), gaps[own])
	}
	return gaps
}
