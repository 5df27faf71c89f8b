package task

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// lidar simulates scans of the true world. Each beam goes on by its distance from the nearest solid, until that is nothing.
type lidar struct {
	*stage
	advance *autodiff.Program
	in      [][]float64 // x, y, the time, the beam's angle, and its range so far
	scan    costs.Scan
}

func newLidar(s *stage, length float64) (l *lidar, err error) {
	const strides = 60
	p, sensor := s.space.(*plane), *s.robot.Lidar
	l = &lidar{stage: s, in: numbers.Matrix(5, sensor.Beams)}
	l.scan = costs.Scan{AngleMin: -sensor.Field / 2, AngleIncrement: sensor.Field / float64(sensor.Beams-1), RangeMax: sensor.Range, Ranges: make([]float64, sensor.Beams)}
	if sensor.Field >= 2*math.Pi-1e-6 {
		l.scan.AngleIncrement = sensor.Field / float64(sensor.Beams)
	}
	g := graph.New()
	in := g.Inputs("beam", 5)
	direction, time := graph.Vec{graph.Cos(in[3]), graph.Sin(in[3])}, in[2]
	end := g.Repeat(strides, graph.Vec{in[4], graph.Const(0)}, func(beam graph.Vec) graph.Vec {
		point := in[:2].Add(direction.Scale(beam[0]))
		gap := p.solids.Gap(g, point, point)
		if p.traffic != nil {
			gap = graph.Min(gap, p.traffic.Gap(g, point, point, time, time))
		}
		return graph.Vec{graph.Min(beam[0].Add(gap), sensor.Range), gap}
	})
	grazes := end[1].Greater(length / 20).Mul(end[0].Less(sensor.Range)) // It has crept along a wall, and met nothing yet.
	l.advance, err = compileGraph(g, in, graph.Vec{graph.Select(grazes, 0, graph.Max(end[0], 0))}, autodiff.Options{Workers: s.options.Workers})
	return l, err
}

// look returns the scan from a state, which the next call overwrites.
func (l *lidar) look(state []float64, time float64) (costs.Scan, error) {
	pose := l.pose(state)
	for beam := range l.scan.Ranges {
		l.in[0][beam], l.in[1][beam], l.in[2][beam] = pose[0], pose[1], time
		l.in[3][beam] = pose[2] + l.scan.AngleMin + float64(beam)*l.scan.AngleIncrement
	}
	return l.scan, l.advance.Eval([][]float64{l.scan.Ranges}, l.in)
}

// pose is where a scan is taken from.
func (s *stage) pose(state []float64) (pose [3]float64) {
	if copy(pose[:2], state); s.robot.heading() >= 0 {
		pose[2] = state[s.robot.heading()]
	}
	return pose
}

// checkLidar fills in the defaults of a robot's lidar.
func (s *stage) checkLidar(spec *Spec) error {
	if s.robot.Lidar == nil {
		return nil
	}
	if _, inPlane := s.space.(*plane); !inPlane || s.positionDims() != 2 {
		return input.Errorf("robot.lidar", "it is for a robot in the plane, whose first two states are its position")
	}
	sensor := *s.robot.Lidar
	if sensor.Field > 2*math.Pi+1e-3 {
		return input.Errorf("robot.lidar.field", "it is at most 2π, not %v; %s", sensor.Field, input.Degrees(sensor.Field, 2*math.Pi))
	}
	sensor.Beams, sensor.Field = cmp.Or(sensor.Beams, 360), cmp.Or(sensor.Field, 2*math.Pi)
	s.robot.Lidar, spec.Robot.Lidar = &sensor, &sensor
	return nil
}

// unseen returns a resolved problem as its controller first knows it, if it has a lidar: with only the bounds.
func unseen(spec Spec) Spec {
	w := spec.World
	spec.World = World{Obstacles: []costs.Shape{}, Bounds: w.Bounds, Costmap: w.Costmap, Gaussians: w.Gaussians, Collision: w.Collision, Crash: w.Crash}
	if w.Map != nil && w.Bounds == nil {
		var bounds [2][2]float64
		for axis := range bounds {
			along := func(a, b [2]float64) int { return cmp.Compare(a[axis], b[axis]) }
			bounds[axis] = [2]float64{slices.MinFunc(w.Map.Corners(), along)[axis], slices.MaxFunc(w.Map.Corners(), along)[axis]}
		}
		spec.World.Bounds = &bounds
	}
	spec.Plant = nil
	return spec
}

// see marks and clears the controller's own map.
func (h *helm) see(state []float64, scan costs.Scan) error {
	changed, err := h.space.(*plane).solids.See(h.pose(state), scan)
	if changed {
		h.worldChanged()
	}
	return err
}

// worldChanged makes the guidance catch up with the obstacles.
func (h *helm) worldChanged() {
	if h.navigates() {
		h.navigator.reaim()
	}
	h.armGuard.survey()
	h.armPilot.survey()
	if h.pilot.isBlocked() {
		h.pilot.forget()
	}
}

// forgetScans also brings the cost-to-go up to date at once.
func (h *helm) forgetScans(state []float64) error {
	p, ok := h.space.(*plane)
	if !ok || p.traffic == nil { // Its world never changes.
		return nil
	}
	p.freezeDawdlers(0, h.length)
	if p.solids.Forget(); !h.navigates() || h.navigator.guide == nil {
		return nil
	}
	_, err := h.navigator.guide.Aim([2]float64(state), h.navigator.goal(), 1)
	if h.navigator.barred = errors.Is(err, costs.ErrNoRoute); err != nil && !h.navigator.barred {
		return err
	}
	return h.navigator.catchUp(state, 0)
}
