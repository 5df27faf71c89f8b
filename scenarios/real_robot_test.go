package scenarios

import (
	"fmt"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

const hall = slowBase + "start: [1, 3, 0]\ngoal: {position: [11, 3], tolerance: 0.2}\nworld: {bounds: [[0, 12], [0, 6]]}"

var undeclared = []string{"robot.delay=0", "robot.lag=0"}

func rms(values []float64) float64 { return floats.Norm(values, 2) / math.Sqrt(float64(len(values))) }

func TestFigureACorridorIsDrivenStraightAndEndsAtRest(t *testing.T) {
	for _, overrides := range [][]string{nil, undeclared} {
		r := newRig(t, slowBase+"start: [0, 0, 0]\ngoal: {position: [20, 0], tolerance: 0.2}\nworld: {bounds: [[-1, 21], [-1, 1]]}", overrides...)
		var turns []float64
		var atGoal float64
		for seed := range seeds(1, 10) {
			r.place(seed, 0, 0, 0)
			for step := range 300 {
				if a := r.step(nil); r.x < 19 {
					turns = append(turns, a.Control[1])
				} else if step > 240 {
					if atGoal = max(atGoal, floats.Norm(a.Control, math.Inf(1))); a.Status != "reached" {
						t.Fatalf("%s at %.2f, %.2f", a.Status, r.x, r.y)
					}
				}
			}
		}
		if t.Logf("%v: the turn rate's RMS is %.4f, and the largest command at the goal %v", overrides, rms(turns), atGoal); rms(turns) > 0.03 || atGoal > 0.02 {
			t.Fail()
		}
	}
}

// A barrier appears ahead, at least as far off as the plant needs to stop, and later goes.
func TestFigureNoContactThatBrakingCouldAvoid(t *testing.T) {
	long(t)
	for _, overrides := range [][]string{nil, undeclared} {
		t.Run(fmt.Sprint(overrides), func(t *testing.T) {
			t.Parallel()
			r, least := newRig(t, hall, append(slices.Clip(overrides), "goal.position=[7, 3]")...), math.Inf(1)
			for seed := range seeds(3, 500) {
				r.place(seed, 1, 2+float64(seed%5)/2, float64(seed%3-1)/2)
				for range 8 + seed%12 {
					r.step(nil)
				}
				at, width, blocked := r.x+0.3+0.3*r.speed+0.05+2*math.Pow(r.rng.Float64(), 2), []float64{12, 1.5}[seed%2], false
				centre := r.y
				r.gap = func() float64 {
					return math.Hypot(max(0, math.Abs(r.x-at)-0.05), max(0, math.Abs(r.y-centre)-width/2)) - 0.25
				}
				r.send(keys{"obstacles": []any{keys{"box": keys{"center": []float64{at, centre}, "size": []float64{0.1, width}}}}})
				for range 45 {
					blocked = r.step(nil).Status == "blocked"
				}
				if least, r.gap = min(least, r.leastGap), nil; r.leastGap <= 0 || width > 6 && !blocked {
					t.Errorf("seed %d: a gap of %.3f, and blocked is %v", seed, r.leastGap, blocked)
				}
				if r.send(keys{"obstacles": []any{}}); seed < 20 && !r.arrives(100, nil) {
					t.Errorf("seed %d: it does not drive on", seed)
				}
			}
			t.Logf("the least gap is %.3f m", least)
		})
	}
}

func (r *rig) arrives(steps int, request func() keys) bool {
	for range steps {
		var more keys
		if request != nil {
			more = request()
		}
		if r.step(more).Reached {
			return true
		}
	}
	return false
}

func TestFigureAmongWalkers(t *testing.T) {
	long(t)
	for _, told := range []bool{true, false} {
		t.Run(fmt.Sprint("velocities=", told), func(t *testing.T) {
			t.Parallel()
			r, untouched := newRig(t, hall), 0
			for seed := range seeds(2, 100) {
				r.place(seed, 1, 3, 0)
				var people [][4]float64 // Each crosses the robot's way at about the time that it gets there.
				for len(people) < 8 {
					sin, cos := math.Sincos(2 * math.Pi * r.rng.Float64())
					speed, x := 0.3+0.9*r.rng.Float64(), 3+7*r.rng.Float64()
					when := x - 1 + 2*r.rng.NormFloat64()
					if p := [4]float64{x - when*speed*cos, 3 + r.rng.NormFloat64() - when*speed*sin, speed * cos, speed * sin}; math.Hypot(p[0]-1, p[1]-3) > 2 {
						people = append(people, p)
					}
				}
				r.gap = func() float64 {
					least := math.Inf(1)
					for _, p := range people {
						least = min(least, math.Hypot(p[0]+r.time*p[2]-r.x, p[1]+r.time*p[3]-r.y)-0.55)
					}
					return least
				}
				arrived := r.arrives(400, func() keys {
					var obstacles []any
					for _, p := range people {
						circle := keys{"center": []float64{p[0] + r.time*p[2], p[1] + r.time*p[3]}, "radius": 0.3}
						if obstacles = append(obstacles, keys{"circle": circle}); told {
							circle["velocity"] = p[2:]
						}
					}
					return keys{"obstacles": obstacles}
				})
				if arrived && r.leastGap > 0 {
					untouched++
				} else {
					t.Logf("seed %d: arrived is %v, with a gap of %.3f", seed, arrived, r.leastGap)
				}
			}
			if t.Logf("%d of %d arrive untouched", untouched, seeds(2, 100)); 100*untouched < 99*seeds(2, 100) {
				t.Fail()
			}
		})
	}
}

func TestFigureAPathThatCrossesItselfIsFollowedInOrder(t *testing.T) {
	long(t)
	var path [][]float64
	for i := range 401 {
		angle := 2 * math.Pi * float64(i) / 400
		path = append(path, []float64{6 + 3*math.Sin(angle), 3 + 1.5*math.Sin(2*angle)})
	}
	for _, overrides := range [][]string{nil, undeclared} {
		r, furthest, jumps := newRig(t, hall, overrides...), 0.0, []float64{}
		for seed := range seeds(1, 5) {
			r.place(seed, 6, 3, 0.8)
			r.send(keys{"goal": keys{"position": []float64{6, 3}}})
			at := 0
			off := func(p []float64) float64 { return math.Hypot(p[0]-r.x, p[1]-r.y) }
			arrived := r.arrives(400, func() keys {
				for at < 400 && off(path[at+1]) <= off(path[at]) {
					at++
				}
				furthest, jumps = max(furthest, off(path[at])), append(jumps, r.late[1]-r.turn)
				return keys{"goal": keys{"path": path}}
			})
			if !arrived || at < 390 {
				t.Errorf("arrived is %v, at point %d", arrived, at)
			}
		}
		if t.Logf("%v: it strays by at most %.3f m, and asks for turn rates %.2f off its own", overrides, furthest, rms(jumps)); furthest > 0.1+0.05*float64(len(overrides)) {
			t.Fail()
		}
	}
}

func TestFigureBARNWithALidar(t *testing.T) {
	const jackal = "robot.footprint=[[0.21, 0.165], [-0.21, 0.165], [-0.21, -0.165], [0.21, -0.165]]"
	scores := make([][]float64, seeds(1, 10))
	t.Run("worlds", func(t *testing.T) {
		for i, world := range barnWorlds(t)[10-len(scores):] {
			t.Run(world.Map, func(t *testing.T) {
				t.Parallel()
				r := newRig(t, slowBase+fmt.Sprintf("start: [%v, %v, %v]\ngoal: {position: [%v, %v], tolerance: 1}", world.Start[0], world.Start[1], world.Start[2], world.Goal[0], world.Goal[1]),
					jackal, "robot.radius=0", "robot.control_limits=[[-0.5, 2], [-1.57, 1.57]]")
				for seed := range seeds(1, 20) {
					r.place(seed, world.Start[0], world.Start[1], world.Start[2]).gap = func() float64 {
						least := math.Inf(1)
						for _, c := range world.Cylinders {
							if x, y := c[0]-r.x, c[1]-r.y; x*x+y*y < 1 {
								sin, cos := math.Sincos(r.yaw)
								least = min(least, math.Hypot(max(0, math.Abs(x*cos+y*sin)-0.21), max(0, math.Abs(y*cos-x*sin)-0.165))-0.075)
							}
						}
						return least
					}
					for r.time < 100 && r.leastGap > 0 && math.Hypot(r.x-world.Goal[0], r.y-world.Goal[1]) > 1 {
						r.step(keys{"scan": r.scanPosts(world.Cylinders, 0.075)})
					}
					score := world.OptimalTime / min(max(r.time, 2*world.OptimalTime), 8*world.OptimalTime)
					if r.time >= 100 || r.leastGap <= 0 {
						score = 0
					}
					if scores[i] = append(scores[i], score); score < 0.5 {
						t.Logf("seed %d: %.1f s, with a gap of %.3f, ending at %.2f, %.2f", seed, r.time, r.leastGap, r.x, r.y)
					}
				}
			})
		}
	})
	all := slices.Concat(scores...)
	mean, successes := floats.Sum(all)/float64(len(all)), len(slices.DeleteFunc(slices.Clone(all), func(s float64) bool { return s == 0 }))
	if t.Logf("%d of %d succeed, with a mean score of %.4f", successes, len(all), mean); 100*successes < 99*len(all) || mean < 0.48 {
		t.Fail()
	}
}

// warehouse returns a rig, and each kind of request on its way across that map. Its scans see a cart that keeps moving.
func warehouse(t testing.TB) (*rig, map[string]func() keys) {
	path := dataPath(t, "maps", "warehouse.yaml")
	m := must(LoadMap(path))
	r := newRig(t, slowBase+fmt.Sprintf("start: [-12, -22, 0]\ngoal: {position: [12, 20], tolerance: 0.25}\nworld: {map: %q}", path), "robot.radius=0.3")
	cart := func() (x, y float64) { return r.x + 3*math.Cos(r.time), r.y + 3*math.Sin(r.time) }
	return r, map[string]func() keys{
		"plain": func() keys { return nil },
		"obstacle": func() keys {
			x, y := cart()
			return keys{"obstacles": []any{keys{"circle": keys{"center": []float64{x + r.rng.NormFloat64()/3, y}, "radius": 0.3}}}}
		},
		"scan": func() keys {
			x, y := cart()
			return keys{"scan": r.scan(720, func(cos, sin float64) (d float64) {
				for d < 10 && m.At([2]float64{r.x + d*cos, r.y + d*sin}) == 0 && (r.x+d*cos-x)*(r.x+d*cos-x)+(r.y+d*sin-y)*(r.y+d*sin-y) > 0.09 {
					d += 0.05
				}
				return d
			})}
		},
	}
}

func BenchmarkRequests(b *testing.B) {
	r, kinds := warehouse(b)
	for _, kind := range []string{"plain", "obstacle", "scan"} {
		b.Run(kind, func(b *testing.B) {
			var times []float64
			for r.place(1, -12, -22, 0); b.Loop(); {
				times = append(times, r.step(kinds[kind]()).RequestMS)
			}
			slices.Sort(times)
			b.ReportMetric(floats.Sum(times)/float64(len(times)), "mean-ms")
			b.ReportMetric(times[len(times)/2], "p50-ms")
			b.ReportMetric(times[len(times)*99/100], "p99-ms")
		})
	}
}

func TestFigureMemoryStaysFlat(t *testing.T) {
	long(t)
	r, kinds := warehouse(t)
	r.place(1, -12, -22, 0)
	var held []float64
	for half := range 2 {
		for step := range seeds(150, 50_000) {
			if step%1000 == 0 {
				ends := [][]float64{{12, 20}, {-12, -22}}[(half+step/1000)%2]
				r.send(keys{"goal": keys{"position": ends}, "obstacles": []any{}})
			}
			r.step(kinds[[]string{"scan", "obstacle", "plain", "plain", "plain"}[step%5]]())
		}
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		held = append(held, float64(memory.HeapAlloc)/(1<<20))
	}
	if t.Logf("it holds %.1f MiB half way, and %.1f at the end", held[0], held[1]); held[1] > 1.1*held[0] {
		t.Fail()
	}
	runtime.KeepAlive(r)
}
