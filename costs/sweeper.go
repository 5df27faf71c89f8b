package costs

import (
	"math"

	"github.com/steinmpc/steinmpc/graph/solid"
)

// hair is the gap that counts as contact: a micrometre.
const hair = 1e-6

// Sweeper proves straight motions of an arm free, by its true shapes. It allocates nothing once it is warm, and belongs to
// one goroutine at a time. It keeps the solids that its workspace had when it was made.
//
// Each pair of shapes is measured at the middle of a motion. If their gap is more than they can move in half of it, they are
// done with. The other pairs go on to each half (Schwarzer, Saha and Latombe, 2005).
type Sweeper struct {
	stance
	margins []float64 // of each pair

	from, to, posture, changes []float64
	strictness, precision      float64
	pending                    []int32 // a stack of lists of pairs
	culprit                    int32   // the pair that last touched, which is looked at first
}

// Sweeper returns one that keeps a margin. A pair of shapes that has less room in one of some postures, such as the start and
// the goal, keeps most of what it has there.
func (w *Workspace) Sweeper(margin float64, postures ...[]float64) *Sweeper {
	const share = 0.7
	joints := len(w.arm.Joints)
	s := &Sweeper{stance: w.newStance(), posture: make([]float64, joints), changes: make([]float64, joints)}
	s.margins, s.pending = make([]float64, len(s.pairs)), make([]int32, 0, 8*len(s.pairs))
	for i := range s.margins {
		s.margins[i] = margin
	}
	for _, q := range postures {
		s.take(q, s.changes)
		for i, p := range s.pairs {
			s.margins[i] = min(s.margins[i], share*solid.Distance(s.place(p.first), s.place(p.second), s.margins[i]/share))
		}
	}
	return s
}

// Twin returns a sweeper like this one, for another goroutine.
func (s *Sweeper) Twin() *Sweeper {
	return &Sweeper{stance: s.twin(), margins: s.margins, posture: make([]float64, len(s.posture)), changes: make([]float64, len(s.posture))}
}

// IsFree reports whether a motion keeps a share of the margins at the postures that are measured, and half of that between them.
// The motion must not begin inside a mesh.
func (s *Sweeper) IsFree(from, to []float64, share float64) bool {
	return s.sweep(from, to, share, 1) == 1
}

// FreeShare is about how much of a motion keeps the margins, and never more. It is 1 for all of it.
func (s *Sweeper) FreeShare(from, to []float64) float64 { return s.sweep(from, to, 1, 1.0/8) }

// sweep finds the first contact to within a precision.
func (s *Sweeper) sweep(from, to []float64, strictness, precision float64) float64 {
	const mostTurning = 1000 // radians, which only a diverging run asks for
	if len(from) != len(s.posture) || len(to) != len(s.posture) {
		return 0
	}
	for j, joint := range s.arm.Joints {
		if change := math.Abs(to[j] - from[j]); !(change < mostTurning || joint.Prismatic && change < 1e15) {
			return 0
		}
	}
	s.from, s.to, s.strictness, s.precision, s.pending = from, to, strictness, precision, s.pending[:0]
	for i := range s.pairs {
		s.pending = append(s.pending, int32(i))
	}
	if len(s.pairs) > 0 {
		s.pending[0], s.pending[s.culprit] = s.culprit, 0
	}
	return s.freeUpTo(0, 1, 0)
}

// freeUpTo returns how far a stretch is proven free, for the pairs that are on the stack from some place up.
func (s *Sweeper) freeUpTo(first, last float64, bottom int) float64 {
	middle, top := (first+last)/2, len(s.pending)
	for j := range s.posture {
		way := s.to[j] - s.from[j]
		s.posture[j], s.changes[j] = s.from[j]+middle*way, (last-middle)*way
	}
	s.take(s.posture, s.changes)
	touches := false
	for k := bottom; k < top; k++ {
		i := s.pending[k]
		p, margin, proximity := &s.pairs[i], max(s.strictness*s.margins[i], hair), solid.Near
		if !touches {
			a, b := s.place(p.first), s.place(p.second)
			proximity = solid.Compare(a, b, margin, s.shift(p)+margin/2)
		}
		if proximity != solid.Far {
			s.pending = append(s.pending, i)
		}
		if touches = touches || proximity == solid.Touching; touches && last-first <= s.precision {
			if s.pending = s.pending[:top]; proximity == solid.Touching {
				s.culprit = i
			}
			return first
		}
	}
	reached := last
	if len(s.pending) > top {
		if reached = s.freeUpTo(first, middle, top); reached == middle && !touches {
			reached = s.freeUpTo(middle, last, top)
		}
	}
	s.pending = s.pending[:top]
	return reached
}

// FreeShare returns how much of the straight motion between two postures is proven free, by the true shapes: 1 for all of it.
// It keeps a margin at the postures that it measures, and half of that between them. A micrometre counts as contact.
// The motion must not begin inside a mesh.
func (w *Workspace) FreeShare(from, to []float64, margin float64) float64 {
	if w.sweeper == nil {
		w.sweeper = w.Sweeper(1)
	}
	return w.sweeper.sweep(from, to, margin, 1.0/512)
}
