package task

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners/search"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// goalPostures returns postures that meet an arm's goal and are free, the quickest from a start first. Each continuous joint is
// within half a turn of the start.
func (p *pathfinder) goalPostures(start []float64) (postures [][]float64, err error) {
	if p.goal.tip == nil {
		return [][]float64{p.unwound(search.Inside(p.goal.target.Values(), p.robot.StateLimits), start)}, nil
	}
	var touching []float64
	for _, limits := range slices.CompactFunc([][][2]float64{p.robot.softLimits(), p.robot.StateLimits}, slices.Equal) {
		if postures, touching, err = p.solveTip(start, limits); postures != nil || err != nil {
			break
		}
	}
	switch {
	case err != nil:
		return nil, err
	case postures == nil && touching == nil:
		return nil, input.Errorf("goal", "the goal is out of the tip's reach: %d tries of inverse kinematics found no posture", ikAttempts)
	case postures == nil:
		return nil, input.Errorf("goal", "the goal is inside an obstacle or too near one: every posture found for it collides, and the least bad is %s", p.workspace.obstruction(touching, 0))
	}
	if held := slices.DeleteFunc(slices.Clone(postures), func(q []float64) bool { return p.drives.overload(q) != "" }); len(held) > 0 {
		postures = held
	}
	slices.SortStableFunc(postures, func(a, b []float64) int { return cmp.Compare(p.effortOf(start, a), p.effortOf(start, b)) })
	return postures, nil
}

// effortOf is about the time of a straight motion, with a little for each joint that moves.
func (p *pathfinder) effortOf(from, to []float64) float64 {
	return p.drives.Seconds(from, to) + 0.5*floats.Norm(floats.DivTo(make([]float64, len(to)), floats.SubTo(make([]float64, len(to)), to, from), p.speeds), 2)
}

const ikAttempts = 400

// solveTip tries inverse kinematics from the start, and then from anywhere. If all that it finds collide, it returns one of those.
func (p *pathfinder) solveTip(start []float64, limits [][2]float64) (postures [][]float64, touching []float64, err error) {
	const wanted = 12
	if p.ik == nil {
		if p.ik, err = p.inverseKinematics(); err != nil {
			return nil, nil, err
		}
	}
	from, fewest, rng, ranges := slices.Clone(start), math.MaxInt, rand.New(rand.NewPCG(0, 7)), bounded(limits, start)
	for attempt := 0; attempt < ikAttempts && len(postures) < wanted; attempt++ {
		if q := p.unwound(p.ik.Solve(from, limits), start); p.goal.beyond(q) <= 0 {
			isSame := func(other []float64) bool { return floats.Distance(other, q, 2) < 1e-3 }
			if contacts := len(p.workspace.Contacts(q)); contacts > 0 && contacts < fewest {
				touching, fewest = q, contacts
			} else if contacts == 0 && slices.ContainsFunc(postures, isSame) {
				attempt += ikAttempts / 40 // An arm with six joints has few.
			} else if contacts == 0 {
				postures = append(postures, q)
			}
		}
		for j, limits := range ranges {
			if from[j] = limits[0] + rng.Float64()*(limits[1]-limits[0]); attempt%2 == 0 { // Half begin near the start.
				from[j] = start[j] + (from[j]-start[j])/3
			}
		}
	}
	return postures, touching, nil
}

// unwound turns each continuous joint to within half a turn of a start. For a tip's goal it does so with any joint whose limits allow.
func (p *pathfinder) unwound(q, start []float64) []float64 {
	soft := p.robot.softLimits()
	for j, joint := range p.robot.joints() {
		near := slices.Clone(q)
		near[j] = start[j] + math.Remainder(q[j]-start[j], 2*math.Pi)
		if math.Abs(near[j]-q[j]) > 1 && (p.robot.turnsFreely(j) || p.goal.tip != nil && !joint.Prismatic && soft[j][0] < near[j] && near[j] < soft[j][1] && p.goal.beyond(near) <= 0) {
			q = near
		}
	}
	return q
}

// otherWaysRound returns a posture with some of its continuous joints a whole turn back, in up to 15 ways.
func (p *pathfinder) otherWaysRound(q, start []float64) [][]float64 {
	all := [][]float64{q}
	for j := range q {
		for _, each := range all {
			if p.robot.turnsFreely(j) && len(all) < 16 {
				other := slices.Clone(each)
				other[j] -= math.Copysign(2*math.Pi, q[j]-start[j])
				all = append(all, other)
			}
		}
	}
	return all[1:]
}

// bounded gives a joint with no limits half a turn beyond some postures.
func bounded(limits [][2]float64, postures ...[]float64) [][2]float64 {
	limits = slices.Clone(limits)
	for j, own := range limits {
		least, most := math.Inf(1), math.Inf(-1)
		for _, q := range postures {
			least, most = min(least, q[j]), max(most, q[j])
		}
		if math.IsInf(own[1]-own[0], 0) {
			limits[j] = [2]float64{max(own[0], least-math.Pi), min(own[1], most+math.Pi)}
		}
	}
	return limits
}

// inverseKinematics counts a radian, the arm's reach and a quarter turn of the tip about equally.
func (p *pathfinder) inverseKinematics() (*search.IK, error) {
	reach, units := p.reach, slices.Repeat([]float64{1}, len(p.start))
	for j, joint := range p.robot.joints() {
		if joint.Prismatic {
			units[j] = reach
		}
	}
	return search.NewIK(func(g *graph.Graph, q graph.Vec) graph.Vec {
		miss := p.goal.tip.miss(g, q)
		return slices.Concat(miss[:3].Scale(1/reach), miss[3:].Scale(0.25))
	}, units)
}

// adviceOnLoad is empty unless the arm cannot hold an end of the motion.
func (p *pathfinder) adviceOnLoad() string {
	for i, q := range [][]float64{p.from, p.goals[0]} {
		if why := p.drives.overload(q); why != "" {
			return fmt.Sprintf("a lighter load, another posture, or robot.effort_limits if the URDF's are wrong: at the %s, %s", []string{"start", "goal"}[i], why)
		}
	}
	return ""
}
