package task

import (
	"cmp"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// tracker makes a course of the goal's path: the stretch ahead, bent round any obstacles, at a pace that the robot can keep.
type tracker struct {
	*course
	follower
	detour
	length, margin  float64
	speed, turnRate float64 // the most to ask for; the second is 0 if there is no limit
	braking         float64 // likewise
	steps           int     // to lay out; 0 for the whole path

	lead     float64 // the seconds by which the course starts ahead of the robot
	spacing  float64 // of the stations
	first    int     // how many of those the path has before these
	stations []station
	table    []float64
	scales   []float64
}

// station is one of the evenly spaced places of a course along a path.
type station struct {
	point, normal [2]float64
	yaw           float64
	speed, margin float64
}

func newTracker(s *stage, sizes scales, p methods.Settings) (t *tracker, err error) {
	const reserve = 0.9 // of its limits, so that it can catch up
	t = &tracker{course: s.course, length: sizes.length, margin: p.Margin, scales: make([]float64, len(s.start))}
	t.speed, t.turnRate, t.braking = sizes.handling.Speed, reserve*sizes.handling.TurnRate, sizes.handling.Braking/2
	if s.robot.isPlain() && s.canRace {
		a, err := measureAgility(s, sizes)
		if err != nil {
			return nil, err
		}
		t.speed = a.speed
	}
	if t.speed *= reserve; !p.OpenLoop() {
		t.steps = p.Horizon + 2
	}
	if rates := s.robot.rises; rates != nil && t.braking == 0 && !s.robot.isPlain() {
		t.braking = min(rates[0], s.robot.falls[0]) / 2
	}
	if t.scales[0], t.scales[1] = 1/t.speed, 1/t.speed; s.robot.heading() >= 0 && (!s.robot.isPlain() || s.goal.Yaw != nil) {
		if t.scales[s.robot.heading()] = t.length / t.speed; t.turnRate > 0 { // Enough that it turns round, rather than back along the path.
			t.scales[s.robot.heading()] = 1.5 / t.turnRate
		}
	}
	g := graph.New()
	point, solids := g.Inputs("point", 2), s.navigator.plane.solids
	t.room, err = compileGraph(g, point, graph.Vec{solids.Gap(g, point, point).Sub(s.body().width())}, autodiff.Options{Workers: 1})
	return t, err
}

// lay writes the course from a state at a time, and reports whether the path is barred just ahead.
func (t *tracker) lay(state []float64, time float64) (barred bool, err error) {
	const lookAhead, furthest = 3, 75 // in tolerances, so that a detour begins in time; in lengths
	p, position := t.goal.path, [2]float64(state)
	before := t.along
	t.advance(p, position)
	t.urge(t.along - before)
	stretch := p.length() - t.along
	if t.steps > 0 {
		stretch = min(stretch, max(t.speed*float64(t.steps)*t.dt, min(lookAhead*t.goal.PathTolerance, furthest*t.length)))
	}
	t.place(p, t.along+stretch)
	open, err := t.bend(t, position)
	if err != nil {
		return false, err
	}
	barred, t.stations = open < len(t.stations), t.stations[:max(1, open)]
	t.pace(barred || t.along+stretch >= p.length())
	return barred, cmp.Or(t.weights.Set(t.scales...), t.write(time))
}

// urge moves the course further ahead of a robot that makes no headway. Otherwise, where the course is slow, it could
// always seem best to set off a moment later.
func (t *tracker) urge(headway float64) {
	const crawl, longest = 0.1, 2.0 // of its speed; seconds
	if headway < crawl*t.speed*t.dt && t.steps > 0 {
		t.lead = min(t.lead+t.dt/2, longest)
	} else {
		t.lead = max(t.lead-t.dt, 0)
	}
}

// place puts stations on the path, from a few behind the robot up to a distance along it. They keep their places from
// step to step, so a detour does too. Their normals are those of a chord, which turn smoothly round a corner.
func (t *tracker) place(p *path, last float64) {
	const behindRobot = 6
	t.spacing = max(t.length/2, p.length()/mostPlanSteps, t.speed*t.dt/4)
	t.first, t.stations = max(0, int(t.along/t.spacing)-behindRobot), t.stations[:0]
	for i := t.first; i <= int(math.Ceil(last/t.spacing)); i++ {
		along := min(float64(i)*t.spacing, p.length())
		behind, ahead := p.at(along-t.length/2), p.at(along+t.length/2)
		s := station{point: p.at(along), yaw: math.Atan2(ahead[1]-behind[1], ahead[0]-behind[0]), margin: t.margin}
		s.normal[0], s.normal[1] = math.Sincos(-s.yaw)
		if end, _ := p.locate(along); p.yaws != nil {
			s.yaw = p.yaws[end]
		}
		if t.goal.Yaw != nil && along >= p.length() {
			s.yaw = *t.goal.Yaw
		}
		t.stations = append(t.stations, s)
	}
}

// pace slows down for bends, and for the last station if the robot is to stop there.
func (t *tracker) pace(stops bool) {
	for i := len(t.stations) - 1; i >= 0; i-- {
		s := &t.stations[i]
		if s.speed = t.speed; i == len(t.stations)-1 {
			if stops {
				s.speed = 0
			}
			continue
		}
		next := t.stations[i+1]
		gap := apart(s.point, next.point)
		if turn := math.Abs(math.Remainder(next.yaw-s.yaw, 2*math.Pi)); t.turnRate > 0 && turn > 0 {
			s.speed = min(s.speed, t.turnRate*gap/turn)
		}
		if t.braking > 0 {
			s.speed = min(s.speed, math.Sqrt(next.speed*next.speed+2*t.braking*gap))
		}
		s.speed = max(s.speed, t.speed/20)
	}
}

// write gives the course a row for each step. Being beside the path counts for more than being behind on it.
func (t *tracker) write(time float64) error {
	const aside, keenness = 2, 1.5
	t.table = t.table[:0]
	last := len(t.stations) - 1
	i := min(int(t.along/t.spacing)-t.first, last)
	passed := float64(t.first+i) * t.spacing
	share := min(1, (t.along-passed)/max(min(t.spacing, t.goal.path.length()-passed), 1e-9*t.spacing))
	i, share = t.travel(i, share, t.lead)
	for step := 0; step < cmp.Or(t.steps, mostPlanSteps); step++ {
		a, b := t.stations[i], t.stations[min(i+1, last)]
		row := len(t.table)
		t.table = slices.Grow(t.table, t.rows.Columns())[:row+len(t.start)]
		clear(t.table[row:])
		t.table[row], t.table[row+1] = a.point[0]+share*(b.point[0]-a.point[0]), a.point[1]+share*(b.point[1]-a.point[1])
		if yaw := t.robot.heading(); yaw >= 0 {
			t.table[row+yaw] = a.yaw + share*math.Remainder(b.yaw-a.yaw, 2*math.Pi)
		}
		t.table = append(t.table, aside/t.speed*a.normal[0], aside/t.speed*a.normal[1], keenness, min(a.margin, b.margin))
		if i == last && t.steps == 0 {
			break
		}
		i, share = t.travel(i, share, t.dt)
	}
	return cmp.Or(t.rows.Set(t.table), t.frame.Set(-time/t.dt, float64(len(t.table)/t.rows.Columns()-1)))
}

// travel goes on for some seconds from a share of the way between a station and the next.
func (t *tracker) travel(i int, share, seconds float64) (int, float64) {
	for i < len(t.stations)-1 && seconds > 0 {
		crossing := apart(t.stations[i].point, t.stations[i+1].point) / t.stations[i].speed
		if seconds < (1-share)*crossing {
			return i, share + seconds/crossing
		}
		i, seconds, share = i+1, seconds-(1-share)*crossing, 0
	}
	return i, share
}
