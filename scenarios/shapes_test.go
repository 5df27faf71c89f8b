package scenarios

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
)

// This file checks shapes with none of the product's geometry: rectangles, by their separating axes.

type rectangle struct{ x, y, length, width, yaw float64 }

func (r rectangle) reach(angle float64) float64 {
	return (r.length*math.Abs(math.Cos(angle-r.yaw)) + r.width*math.Abs(math.Sin(angle-r.yaw))) / 2
}

// separation is positive just if two rectangles are apart, and is never more than their distance.
func (r rectangle) separation(other rectangle) float64 {
	most := math.Inf(-1)
	for _, angle := range []float64{r.yaw, r.yaw + math.Pi/2, other.yaw, other.yaw + math.Pi/2} {
		most = max(most, math.Abs((r.x-other.x)*math.Cos(angle)+(r.y-other.y)*math.Sin(angle))-r.reach(angle)-other.reach(angle))
	}
	return most
}

// rectangles gives a robot's shapes at a state.
type rectangles func(state []float64) []rectangle

func base(length, width, ahead float64) rectangles {
	return func(s []float64) []rectangle {
		return []rectangle{{s[0] + ahead*math.Cos(s[2]), s[1] + ahead*math.Sin(s[2]), length, width, s[2]}}
	}
}

func towing(tractor rectangles, length, width, behind float64) rectangles {
	return func(s []float64) []rectangle {
		return append(tractor(s), rectangle{s[0] - behind*math.Cos(s[3]), s[1] - behind*math.Sin(s[3]), length, width, s[3]})
	}
}

// leastSeparation looks at many places along each step, in a world of boxes.
func leastSeparation(task *Task, robot rectangles, states [][]float64) float64 {
	world, least, looks := task.Spec().World, math.Inf(1), 50
	if world.Collision == "states" {
		looks = 1
	}
	for i, to := range states[1:] {
		for look := range looks {
			state := slices.Clone(to)
			for k, from := range states[i] {
				state[k] += (from - to[k]) * float64(look) / float64(looks)
			}
			for _, part := range robot(state) {
				for _, obstacle := range world.Obstacles {
					b := obstacle.(costs.Box)
					least = min(least, part.separation(rectangle{b.Center[0], b.Center[1], b.Size[0], b.Size[1], b.Yaw}))
				}
				if b := world.Bounds; b != nil {
					across, up := part.reach(0), part.reach(math.Pi/2)
					least = min(least, part.x-across-b[0][0], b[0][1]-part.x-across, part.y-up-b[1][0], b[1][1]-part.y-up)
				}
			}
		}
	}
	return least
}

func TestTrueShapesStayClear(t *testing.T) {
	for name, robot := range map[string]rectangles{
		"testdata/vehicles/rectangle-in-doorway.yaml": base(1, 0.6, 0),
		"parallel-parking":                            base(4.5, 1.8, 1.35),
		"trailer":                                     towing(base(5, 2.4, 2), 9, 2.4, 4),
	} {
		for _, planner := range []string{SVTrajOpt, NewtonMPC} {
			t.Run(name+"/"+planner, func(t *testing.T) {
				if t.Parallel(); !strings.Contains(name, "doorway") {
					long(t)
				}
				task := taskOf(t, planner, name)
				for seed := range seeds(1, 10) {
					r := solve(t, task, seed+1)
					if gap := leastSeparation(task, robot, r.States); !r.Success || gap <= 0 {
						t.Errorf("seed %d: %s, with a gap of %.3g", seed+1, r.Outcome, gap)
					}
				}
			})
		}
	}
}

// One step of a bar past a post must be judged as the dense check does, though both its ends are clear.
func TestTheExactCheckSweepsTurns(t *testing.T) {
	rng, hits, misses := rand.New(rand.NewPCG(1, 2)), 0, 0
	for range seeds(24, 400) {
		speed, turn, bearing := rng.Float64(), 4*rng.Float64()-2, 0.25+0.5*rng.Float64()
		reach := 0.8 + 0.8*rng.Float64()
		scenario := must(Parse("bar", fmt.Appendf(nil, `{dt: 1, steps: 1, start: [0, 0, 0], cost: {running: {any: x}},
robot: {model: unicycle, footprint: [[1, 0.05], [-1, 0.05], [-1, -0.05], [1, -0.05]], control_limits: [[%[1]v, %[1]v], [%[2]v, %[2]v]]},
world: {obstacles: [{box: {center: [%v, %v], size: [0.04, 0.04]}}]}, planner: {samples: 8, warmup: 0}}`,
			speed, turn, reach*math.Cos(bearing*turn), reach*math.Sin(bearing*turn))))
		task, err := scenario.Task(MPPI, autodiff.Options{})
		if err != nil { // The post is on the start.
			continue
		}
		r := solve(t, task, 1)
		switch gap := leastSeparation(task, base(2, 0.1, 0), r.States); {
		case gap <= 0 && r.Success, gap > 0.03 && !r.Success:
			t.Errorf("speed %v, turn %v: %s, with a gap of %v", speed, turn, r.Outcome, gap)
		case r.Success:
			misses++
		default:
			hits++
		}
	}
	if hits < 3 || misses < 3 {
		t.Errorf("only %d steps hit and %d missed", hits, misses)
	}
}

func TestMistakenShapesAreExplained(t *testing.T) {
	const doorway = "testdata/vehicles/rectangle-in-doorway.yaml"
	for _, c := range []struct {
		want      string
		overrides []string
	}{
		{"robot.footprint: it crosses itself", []string{"robot.footprint=[[1, 1], [-1, -1], [1, -1], [-1, 1]]"}},
		{"robot.footprint", []string{"robot.footprint=[[1, 1], [-1, -1]]"}},
		{"robot.shapes[0].circle: it names no state", []string{"robot.shapes=[{circle: {center: [1, 2], radius: 0.1}}]"}},
		{"robot.shapes[0].circle.center[0]", []string{"robot.shapes=[{circle: {center: [ex, y], radius: 0.1}}]"}},
		{"a shape must be rigid", []string{"robot.shapes=[{polygon: {points: [[x, y], [x + 0.1, y], [2*x, y + 0.1]]}}]"}},
		{"start: the start is where the robot does not fit: robot.footprint", []string{"start=[3.5, 0.7, 0]"}},
		{"goal.position: the goal is where the robot does not fit", []string{"goal={position: [4, 2], yaw: 1.57, tolerance: 0.05}"}},
		{"robot.angles[0]", []string{"robot.angles=[yew]"}},
		{"goal.yaw: it goes with a position", []string{"goal={state: [5, 2, 0], yaw: 1}"}},
	} {
		scenario, err := Load(doorway, c.overrides...)
		if err == nil {
			_, err = scenario.Task(SVTrajOpt, autodiff.Options{})
		}
		if err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%v: got %v, want %q", c.overrides, err, c.want)
		}
	}
}
