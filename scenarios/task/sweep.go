package task

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// touches is the exact check of one state. It names the part, or is empty.
func (b *body) touches(state []float64) (field string) {
	for i, pose := range b.posesAt(state) {
		if !(b.world.room(b.parts[i], pose, 1e-6) > 0) {
			return b.parts[i].field
		}
	}
	return ""
}

// collides is the exact check of a step. The state goes in a straight line, and the shapes follow it.
func (b *body) collides(from, to []float64) bool {
	if !numbers.Finite(to...) || b.touches(to) != "" {
		return true
	}
	room := func(p part, pose []float64, _, enough float64) float64 { return b.world.room(p, pose, enough) }
	return b.swept && !b.sweepsFreely(from, to, room, 0)
}

// roomAt is the exact distance from a part at a pose, at a share of a step, or enough if that is less.
type roomAt func(p part, pose []float64, share, enough float64) float64

// sweepsFreely checks a step among obstacles that move by at most drift during it.
func (b *body) sweepsFreely(from, to []float64, room roomAt, drift float64) bool {
	const longestTurn, mostPieces = 0.25, 1000
	change, pieces := floats.SubTo(make([]float64, len(to)), to, from), 1.0
	for _, i := range b.turns {
		if b.wraps[i] {
			change[i] = math.Remainder(change[i], 2*math.Pi)
		}
		pieces = min(max(pieces, math.Ceil(math.Abs(change[i])/longestTurn)), mostPieces)
	}
	for i := range b.parts {
		s := sweep{b, i, from, change, room, drift}
		for k := range int(pieces) {
			if first, last := float64(k)/pieces, float64(k+1)/pieces; !s.isFree(first, last, s.pose(first), s.pose(last), 0) {
				return false
			}
		}
	}
	return true
}

// sweep is the motion of one part over one step.
type sweep struct {
	*body
	part         int
	from, change []float64
	room         roomAt
	drift        float64
}

func (s sweep) pose(share float64) []float64 {
	return s.posesAt(floats.AddScaledTo(slices.Clone(s.from), s.from, share, s.change))[s.part]
}

// travel bounds how far any point of the part goes between two poses that are near each other.
func (s sweep) travel(a, b []float64) float64 {
	return floats.Distance(a[:s.dims], b[:s.dims], 2) + s.parts[s.part].reach*math.Abs(math.Remainder(b[2]-a[2], 2*math.Pi))
}

// isFree holds if no point travels as far as the room at both ends adds up to. Otherwise it looks at each half.
// A part that stays within a hair of something counts as touching it.
func (s sweep) isFree(first, last float64, a, b []float64, depth int) bool {
	const deepest, forCurves = 14, 1.1
	middle := (first + last) / 2
	m, p := s.pose(middle), s.parts[s.part]
	travel := forCurves*(s.travel(a, m)+s.travel(m, b)) + s.drift*(last-first)
	before, after := s.room(p, a, first, travel+1e-9), s.room(p, b, last, travel+1e-9)
	if !(before > 0 && after > 0) || depth == deepest {
		return false
	}
	return before+after > travel || s.isFree(first, middle, a, m, depth+1) && s.isFree(middle, last, m, b, depth+1)
}
