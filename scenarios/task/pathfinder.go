package task

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/planners/search"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// pathfinder finds an arm's ways to its goal by the true shapes, shortens them, and times them.
type pathfinder struct {
	*stage
	workspace *workspace
	pace      search.Pace
	speeds    []float64 // the top one of each joint
	margin    float64   // to keep where there is room
	reach     float64
	ik        *search.IK

	from   []float64
	goals  [][]float64  // postures that meet the goal, the quickest first
	limits [][2]float64 // to keep within
}

// way is a free path, and the quickest controls that follow it.
type way struct {
	path     [][]float64
	controls [][]float64
	sweeper  *costs.Sweeper // that it was found with
	checks   int            // of motions, that finding it took
}

// usualRounds shorten a path.
const usualRounds = 5

func newPathfinder(s *stage, margin float64) *pathfinder {
	p := &pathfinder{stage: s, workspace: s.space.(*workspace), pace: s.drives.Pace, margin: margin / 2}
	p.reach = p.workspace.reach(s.start)
	for _, limits := range p.pace.Speeds {
		p.speeds = append(p.speeds, cmp.Or(max(-limits[0], limits[1]), 1))
	}
	return p
}

// aim prepares the ways from a posture to the goal as it now is.
func (p *pathfinder) aim(from []float64) error {
	goals, err := p.goalPostures(from)
	if err == nil {
		p.from, p.goals, p.limits = from, goals, p.robot.keptLimits(slices.Concat(goals, [][]float64{from})...)
	}
	return err
}

// nearGoals leaves out those that may be easy to reach, but by a needlessly long way.
func (p *pathfinder) nearGoals() [][]float64 {
	limit := 1.3 * p.effortOf(p.from, p.goals[0])
	return slices.DeleteFunc(slices.Clone(p.goals), func(q []float64) bool { return p.effortOf(p.from, q) > limit })
}

// searchLimits are finite, and a hair inside the kept ones. A joint that may not move stays where it is.
func (p *pathfinder) searchLimits(goals [][]float64) [][2]float64 {
	limits := bounded(p.limits, append([][]float64{p.from}, goals...)...)
	corner := func(sign int) []float64 {
		return search.Inside(slices.Repeat([]float64{math.Inf(sign)}, len(limits)), limits)
	}
	for j := range limits {
		if limits[j] = [2]float64{corner(-1)[j], corner(1)[j]}; p.pace.Speeds[j] == [2]float64{} {
			limits[j] = [2]float64{p.from[j], p.from[j]}
		}
	}
	return limits
}

// keepsLimits reports whether a path stays within the soft limits, as widened to hold its ends, or within a tolerance of them.
func (p *pathfinder) keepsLimits(path planners.Trajectory, tolerance float64) bool {
	for _, q := range path.States {
		for j, limits := range p.limits {
			if q[j] < limits[0]-tolerance || q[j] > limits[1]+tolerance {
				return false
			}
		}
	}
	return true
}

// blind times a path with no regard to obstacles, nor to effort if the arm is too weak for it. It lasts some steps, or more if it must.
func (p *pathfinder) blind(steps int, path ...[]float64) [][]float64 {
	pace := p.pace
	if controls := pace.Time(path, nil, steps); controls != nil {
		return controls
	}
	pace.Efforts = nil
	if controls := pace.Time(path, nil, steps); controls != nil {
		return controls
	}
	return slices.Repeat([][]float64{p.robot.rest()}, max(steps, 1))
}

// stretched returns a way's controls over some steps, or more if it must.
func (p *pathfinder) stretched(w way, steps int) [][]float64 {
	if steps > len(w.controls) {
		if controls := p.pace.Time(w.path, w.sweeper.IsFree, steps); len(controls) == steps {
			return controls
		}
	}
	return padded(w.controls, steps)
}

// padded waits after some controls, up to a number of steps.
func padded(controls [][]float64, steps int) [][]float64 {
	return append(slices.Clip(controls), numbers.Matrix(max(0, steps-len(controls)), len(controls[0]))...)
}

// follow returns where some controls lead.
func (p *pathfinder) follow(from []float64, controls [][]float64) planners.Trajectory {
	path := planners.Trajectory{States: [][]float64{from}, Controls: controls}
	for i, u := range controls {
		for j, limits := range p.pace.Speeds { // They are past those only by rounding.
			u[j] = min(max(u[j], limits[0]), limits[1])
		}
		path.States = append(path.States, floats.AddScaledTo(make([]float64, len(u)), path.States[i], p.dt, u))
	}
	return path
}
