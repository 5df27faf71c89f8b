package task

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
)

// detour bends a path round obstacles: it moves each station sideways, by dynamic programming over a few lanes.
type detour struct {
	room    *autodiff.Program // of the robot's width at a point
	columns [3][]float64      // its x, y and result, for each lane of each station
	costs   []float64         // of the best way to each of those
	from    []int16           // the lane of the station before

	offsets, smoothed []float64 // of the last detour, at each station from offsetsFrom; empty if there is none
	offsetsFrom       int
}

// measure finds the room in some lanes to each side of the stations.
func (d *detour) measure(stations []station, lanes int, spacing float64) ([]float64, error) {
	d.columns[0], d.columns[1] = d.columns[0][:0], d.columns[1][:0]
	for _, s := range stations {
		for lane := -lanes; lane <= lanes; lane++ {
			for axis := range 2 {
				d.columns[axis] = append(d.columns[axis], s.point[axis]+float64(lane)*spacing*s.normal[axis])
			}
		}
	}
	d.columns[2] = slices.Grow(d.columns[2][:0], len(d.columns[0]))[:len(d.columns[0])]
	return d.columns[2], d.room.Eval(d.columns[2:], d.columns[:2])
}

// bend returns how many of a tracker's stations can be reached. A path with room is left as it is.
func (d *detour) bend(t *tracker, position [2]float64) (open int, err error) {
	const mostLanes, enough, usable = 24, 0.5, 0.85 // The last two are shares of the margin and of the tolerance.
	first, aside := t.stations[0], 0.0
	if i := t.first - d.offsetsFrom; i >= 0 && i < len(d.offsets) {
		aside = d.offsets[i]
	}
	rooms, err := d.measure(t.stations, 0, 0)
	if d.offsets = d.offsets[:0]; err != nil || aside == 0 && slices.Min(rooms) >= enough*t.margin {
		for i, room := range rooms {
			t.stations[i].margin = min(t.margin, room)
		}
		return len(t.stations), err
	}
	if aside == 0 && rooms[0] <= 0 { // The robot is beside the path, and that is no detour of ours.
		aside = (position[0]-first.point[0])*first.normal[0] + (position[1]-first.point[1])*first.normal[1]
	}
	reach := min(usable*t.goal.PathTolerance, mostLanes*t.length/2)
	lanes := int(min(math.Ceil(2*reach/t.margin), mostLanes))
	spacing, width := reach/float64(lanes), 2*lanes+1
	if rooms, err = d.measure(t.stations, lanes, spacing); err != nil {
		return 0, err
	}
	open, lane := d.search(t, rooms, lanes, spacing, min(max(int(math.Round(aside/spacing)), -lanes), lanes)+lanes)
	d.offsets, d.offsetsFrom = slices.Grow(d.offsets, open)[:open], t.first
	for i := open - 1; i >= 0; i, lane = i-1, int(d.from[i*width+lane]) {
		d.offsets[i], t.stations[i].margin = float64(lane-lanes)*spacing, min(max(rooms[i*width+lane], t.margin/4), t.margin)
	}
	if open < len(t.stations) { // It is to stop well before what bars the way.
		open = max(1, open-int(2*t.margin/t.spacing)-1)
	}
	d.shift(t.stations[:open], t.goal.path.yaws == nil)
	return open, nil
}

// shift moves stations sideways by the offsets, with the steps between lanes smoothed away. With turn, it turns them to match.
func (d *detour) shift(stations []station, turn bool) {
	const passes = 6
	d.smoothed = append(d.smoothed[:0], d.offsets[:len(stations)]...)
	for range passes {
		for i, before := 1, d.smoothed[0]; i < len(stations)-1; i++ {
			before, d.smoothed[i] = d.smoothed[i], (before+2*d.smoothed[i]+d.smoothed[i+1])/4
		}
	}
	for i, offset := range d.smoothed {
		s := &stations[i]
		s.point = [2]float64{s.point[0] + offset*s.normal[0], s.point[1] + offset*s.normal[1]}
	}
	for i := 1; i < len(stations)-1 && turn; i++ {
		behind, ahead := stations[i-1].point, stations[i+1].point
		stations[i].yaw = math.Atan2(ahead[1]-behind[1], ahead[0]-behind[0])
		stations[i].normal[0], stations[i].normal[1] = math.Sincos(-stations[i].yaw)
	}
}

// search returns how many stations the best way from a lane passes, and its last lane. It pays for being aside, for
// swerving, and most for lacking its margin.
func (d *detour) search(t *tracker, rooms []float64, lanes int, spacing float64, start int) (open, lane int) {
	const steepest, crowding = 2, 30 // sideways, for each length ahead
	width, ahead := 2*lanes+1, t.spacing
	d.costs, d.from = slices.Grow(d.costs[:0], len(rooms))[:len(rooms)], slices.Grow(d.from[:0], len(rooms))[:len(rooms)]
	for at := range d.costs {
		d.costs[at], d.from[at] = math.Inf(1), 0
	}
	d.costs[start], lane = 0, start
	swerve := int(math.Ceil(steepest * ahead / spacing))
	for open = 1; open < len(t.stations); open++ {
		before, now, best := d.costs[(open-1)*width:][:width], d.costs[open*width:][:width], -1
		for to, room := range rooms[open*width:][:width] {
			for from := max(0, to-swerve); from <= min(width-1, to+swerve) && room > 0; from++ {
				slope := float64(to-from) * spacing / ahead
				if cost := before[from] + slope*slope; cost < now[to] {
					now[to], d.from[open*width+to] = cost, int16(from)
				}
			}
			intrusion := max(0, 1-room/t.margin)
			if now[to] += 0.5*math.Abs(float64(to-lanes))*spacing/t.length + crowding*intrusion*intrusion; now[to] < math.Inf(1) && (best < 0 || now[to] < now[best]) {
				best = to
			}
		}
		if best < 0 {
			break
		}
		lane = best
	}
	return open, lane
}
