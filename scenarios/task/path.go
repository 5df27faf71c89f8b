package task

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// path is a line to follow in the plane, measured along its length.
type path struct {
	points   [][2]float64
	distance []float64 // along it, to each point
	yaws     []float64 // nil unless they are stated
}

// maxPathPoints keeps a request's line within its limit.
const maxPathPoints = 20_000

// newPath checks a goal's points.
func newPath(points [][]float64) (*path, error) {
	if len(points) == 0 || len(points) > maxPathPoints {
		return nil, input.Errorf("goal.path", "it has %d points, and needs from 1 to the limit of %d", len(points), maxPathPoints)
	}
	p := &path{}
	for i, point := range points {
		if len(point) != 2 && len(point) != 3 || len(point) != len(points[0]) {
			return nil, input.Errorf("goal.path", "point %d has %d values; all must be [x, y], or all [x, y, yaw]", i, len(point))
		}
		if p.points = append(p.points, [2]float64(point)); len(point) == 3 {
			p.yaws = append(p.yaws, point[2])
		}
	}
	p.measure()
	return p, nil
}

func (p *path) measure() {
	p.distance = []float64{0}
	for i, point := range p.points[1:] {
		p.distance = append(p.distance, p.distance[i]+apart(point, p.points[i]))
	}
}

func apart(a, b [2]float64) float64 { return math.Hypot(a[0]-b[0], a[1]-b[1]) }

func (p *path) length() float64 { return p.distance[len(p.distance)-1] }

// from returns the part of the path that a robot has still to follow. That is all of it, and first the way to its start,
// unless the robot is already within a tolerance of its first stretch, or with skip, of any part but its end.
func (p *path) from(position [2]float64, tolerance float64, skip bool) *path {
	const mostOfIt = 0.9
	rest, last := &path{}, min(2*tolerance, p.length()/2)
	if skip {
		last = max(last, mostOfIt*p.length())
	}
	along := 0.0
	for ; along <= last; along += max(tolerance/2, last/maxPathPoints) {
		if nearest, off := p.nearest(position, along, min(along+2*tolerance, last)); off <= tolerance {
			along, position = nearest, p.at(nearest)
			break
		}
	}
	if along > last {
		along = 0
	}
	first, _ := slices.BinarySearch(p.distance, along)
	if rest.points = append([][2]float64{position}, p.points[first:]...); p.yaws != nil {
		rest.yaws = append([]float64{p.yaws[first]}, p.yaws[first:]...)
	}
	rest.measure()
	return rest
}

// locate returns the last point of the piece that holds a distance along the path, and the share of that piece before it.
func (p *path) locate(along float64) (end int, share float64) {
	end, _ = slices.BinarySearch(p.distance, along)
	if end == 0 || end == len(p.points) {
		return min(end, len(p.points)-1), 1
	}
	return end, (along - p.distance[end-1]) / (p.distance[end] - p.distance[end-1])
}

func (p *path) at(along float64) [2]float64 {
	end, share := p.locate(along)
	a, b := p.points[max(0, end-1)], p.points[end]
	return [2]float64{a[0] + share*(b[0]-a[0]), a[1] + share*(b[1]-a[1])}
}

// nearest finds the point of a stretch that is nearest to a position. Of two that are about as near, it takes the first.
func (p *path) nearest(position [2]float64, first, last float64) (along, off float64) {
	along, off, last = first, apart(position, p.at(first)), min(last, p.length())
	for end, _ := p.locate(first); end < len(p.points) && p.distance[max(0, end-1)] < last; end++ {
		if end == 0 || p.distance[end] == p.distance[end-1] {
			continue
		}
		a, b, length := p.points[end-1], p.points[end], p.distance[end]-p.distance[end-1]
		foot := min(max(((position[0]-a[0])*(b[0]-a[0])+(position[1]-a[1])*(b[1]-a[1]))/length, 0), length)
		foot = min(max(p.distance[end-1]+foot, first), last)
		if distance := apart(position, p.at(foot)); distance < off*(1-1e-9) {
			along, off = foot, distance
		}
	}
	return along, off
}

// follower is how far along a path a robot has come.
type follower struct{ along float64 }

// advance returns how far a position is from the path. It looks only a little further than the robot is off the path,
// so it keeps to the order where the path crosses itself, and yet gets round a corner that is cut.
func (f *follower) advance(p *path, position [2]float64) (off float64) {
	const reach = 3
	f.along, off = p.nearest(position, f.along, f.along+reach*apart(position, p.at(f.along)))
	return off
}
