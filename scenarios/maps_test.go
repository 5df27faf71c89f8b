package scenarios

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
)

func dataPath(t testing.TB, parts ...string) string {
	folder := os.Getenv("STEINMPC_DATA")
	if folder == "" {
		t.Skip("STEINMPC_DATA is not set to the folder of public maps and robots")
	}
	return filepath.Join(append([]string{folder}, parts...)...)
}

func readJSON(t testing.TB, path string, into any) {
	if err := json.Unmarshal(must(os.ReadFile(path)), into); err != nil {
		t.Fatal(err)
	}
}

func TestPublicMapsHaveTheirCellCounts(t *testing.T) {
	type counts struct{ Width, Height, Occupied, Free, Between int }
	var all map[string]counts
	readJSON(t, dataPath(t, "maps", "cell_counts.json"), &all)
	for name, want := range all {
		m := must(LoadMap(dataPath(t, "maps", name)))
		got := counts{Width: m.Width, Height: m.Height}
		for _, cell := range m.Cells {
			switch cell {
			case 1:
				got.Occupied++
			case 0:
				got.Free++
			default:
				got.Between++
			}
		}
		if got != want {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

type barnWorld struct {
	Map         string
	Start, Goal []float64
	OptimalTime float64 `json:"optimal_time"`
	Cylinders   [][2]float64
}

func (w barnWorld) scenario(t testing.TB) string {
	return saved(t, "barn.yaml", fmt.Sprintf(`version: 1
robot: {model: unicycle, radius: 0.27, control_limits: [[-0.5, 2.0], [-1.57, 1.57]]}
start: %s
goal: {position: %s, tolerance: 1.0}
world: {map: %q}`, must(json.Marshal(w.Start)), must(json.Marshal(w.Goal)), dataPath(t, "barn", w.Map)))
}

// solvedBy judges a result on the exact cylinders, with none of the product's geometry.
func (w barnWorld) solvedBy(r *Result) bool {
	for i, b := range r.States[1:] {
		for share, a := 0.0, r.States[i]; share <= 1; share += 0.02 {
			x, y := a[0]+share*(b[0]-a[0]), a[1]+share*(b[1]-a[1])
			if slices.ContainsFunc(w.Cylinders, func(c [2]float64) bool { return (c[0]-x)*(c[0]-x)+(c[1]-y)*(c[1]-y) <= 0.345*0.345 }) {
				return false
			}
		}
	}
	last := r.States[len(r.States)-1]
	return math.Hypot(last[0]-w.Goal[0], last[1]-w.Goal[1]) <= 1
}

func barnWorlds(t testing.TB) []barnWorld {
	var file struct{ Worlds []barnWorld }
	if readJSON(t, dataPath(t, "barn", "worlds.json"), &file); len(file.Worlds[0].Cylinders) == 0 {
		t.Fatal("no cylinders")
	}
	return file.Worlds
}

func TestFigureBARN(t *testing.T) {
	for _, planner := range []string{SVTrajOpt, NewtonMPC, SVMPC, MPPI, CEM}[:seeds(2, 5)] {
		t.Run(planner, func(t *testing.T) {
			t.Parallel()
			var trials int
			var ratios []float64
			for _, world := range barnWorlds(t)[seeds(6, 0):] {
				task := taskOf(t, planner, world.scenario(t))
				for seed := range seeds(1, 10) {
					r := solve(t, task, seed+1)
					if trials++; r.Success && !world.solvedBy(r) {
						t.Errorf("%s, seed %d: a false success", world.Map, seed+1)
					} else if r.Success {
						ratios = append(ratios, float64(len(r.Controls))*r.Dt/world.OptimalTime)
					}
				}
			}
			slices.Sort(ratios)
			t.Logf("%d of %d trials succeed, in a median %.2f times the optimal time", len(ratios), trials, ratios[len(ratios)/2])
			if len(ratios)*100 < trials*98 || ratios[len(ratios)/2] > 1.25 {
				t.Fail()
			}
		})
	}
}

// seedsAlone are the settings with which a plan is its best seed.
var seedsAlone = []string{"planner.optimizer=newton", "planner.iterations=0", "planner.refinements=0"}

// wantGainOverSeeds logs what each optimiser does to the cost of the seeds of some scenarios.
func wantGainOverSeeds(t *testing.T, firstOrder string, paths []string) {
	ratios := map[string][]float64{}
	for _, path := range paths {
		seeded := solve(t, taskOf(t, SVTrajOpt, path, seedsAlone...), 1)
		for _, optimizer := range []string{"newton", firstOrder}[:seeds(1, 2)] {
			if r := solve(t, taskOf(t, SVTrajOpt, path, "planner.optimizer="+optimizer), 1); seeded.Success && r.Success {
				ratios[optimizer] = append(ratios[optimizer], r.Cost/seeded.Cost)
			} else if seeded.Success {
				t.Errorf("%s loses the plan that seeds %s", optimizer, path)
			}
		}
	}
	for optimizer, all := range ratios {
		t.Logf("%s: the seeds alone solve %d of %d; it costs a median %.3f of them, from %.3f to %.3f", optimizer, len(all), len(paths), median(all), slices.Min(all), slices.Max(all))
	}
	if !(median(ratios["newton"]) < 1) {
		t.Error("the Newton step gains nothing")
	}
}

func TestFigureGainOverSeedsOnBARN(t *testing.T) {
	long(t)
	var paths []string
	for _, world := range barnWorlds(t)[:seeds(1, 10)] {
		paths = append(paths, saved(t, "driven.yaml", string(must(os.ReadFile(world.scenario(t))))+"\nplanner: {guess: controller}"))
	}
	wantGainOverSeeds(t, "adam", paths)
}

// The public sample has few of BARN's hardest worlds, so the robot is made as wide as leaves it 6 cm each side.
func TestFigureBARNWithLittleRoom(t *testing.T) {
	long(t)
	for _, planner := range []string{SVTrajOpt, NewtonMPC} {
		t.Run(planner, func(t *testing.T) {
			t.Parallel()
			trials, successes := 0, 0
			for _, world := range barnWorlds(t)[seeds(8, 0):] {
				path, fits, tooWide := world.scenario(t), 0.27, 1.2
				for range 7 {
					radius := (fits + tooWide) / 2
					if _, err := must(Load(path, fmt.Sprint("robot.radius=", radius))).Task(MPPI, autodiff.Options{}); err == nil {
						fits = radius
					} else {
						tooWide = radius
					}
				}
				task := taskOf(t, planner, path, fmt.Sprint("robot.radius=", fits-0.06))
				for seed := range seeds(1, 10) {
					if trials++; solve(t, task, seed+1).Success {
						successes++
					} else {
						t.Log(world.Map, fits, seed+1, solve(t, task, seed+1).Outcome)
					}
				}
			}
			if t.Logf("%d of %d trials succeed", successes, trials); successes*100 < trials*98 {
				t.Fail()
			}
		})
	}
}

// largestRegion returns the centres of the cells that a disc can move between.
func largestRegion(m *costs.Map, radius float64) (largest [][2]float64) {
	reach := int(radius/m.Resolution) + 1
	open := make([]bool, len(m.Cells))
	for i, cell := range m.Cells {
		x, y := i%m.Width, i/m.Width
		open[i] = cell == 0 && min(x, y, m.Width-1-x, m.Height-1-y) >= reach
	}
	for i, cell := range m.Cells {
		if edge := slices.ContainsFunc([]int{i - 1, i + 1, i - m.Width, i + m.Width}, func(j int) bool { return j >= 0 && j < len(open) && m.Cells[j] == 0 }); cell == 0 || !edge {
			continue
		}
		for dy := -reach; dy <= reach; dy++ {
			for dx := -reach; dx <= reach; dx++ {
				gap := math.Hypot(max(0, math.Abs(float64(dx))-0.5), max(0, math.Abs(float64(dy))-0.5))
				if j := i + dy*m.Width + dx; j >= 0 && j < len(open) && gap*m.Resolution <= radius {
					open[j] = false
				}
			}
		}
	}
	for first := range open {
		var region [][2]float64
		for pending := []int{first}; len(pending) > 0; pending = pending[1:] {
			if i := pending[0]; open[i] {
				open[i], pending = false, append(pending, i-1, i+1, i-m.Width, i+m.Width)
				region = append(region, [2]float64{m.Origin[0] + (float64(i%m.Width)+0.5)*m.Resolution, m.Origin[1] + (float64(i/m.Width)+0.5)*m.Resolution})
			}
		}
		if len(region) > len(largest) {
			largest = region
		}
	}
	return largest
}

func TestFigureRandomPairsOnPublicMaps(t *testing.T) {
	for _, name := range []string{"depot", "tb3_sandbox", "warehouse"} {
		for _, planner := range []string{SVTrajOpt, NewtonMPC}[:seeds(1, 2)] {
			t.Run(name+"/"+planner, func(t *testing.T) {
				t.Parallel()
				path, rng := dataPath(t, "maps", name+".yaml"), rand.New(rand.NewPCG(1, 2))
				region := largestRegion(must(LoadMap(path)), 0.22)
				byX := func(a, b [2]float64) int { return int(math.Copysign(1, a[0]-b[0])) }
				width, n, successes := slices.MaxFunc(region, byX)[0]-slices.MinFunc(region, byX)[0], seeds(1, 20), 0
				var paces []float64
				for trial := 0; trial < n; {
					a, b := region[rng.IntN(len(region))], region[rng.IntN(len(region))]
					if math.Hypot(a[0]-b[0], a[1]-b[1]) < width/3 {
						continue
					}
					text := fmt.Sprintf("robot: {model: unicycle, radius: 0.22, control_limits: [[-0.5, 1], [-1.5, 1.5]]}\nstart: [%v, %v, %v]\ngoal: {position: [%v, %v], tolerance: 0.25}\nworld: {map: %q}",
						a[0], a[1], 2*math.Pi*rng.Float64(), b[0], b[1], path)
					trial++
					if task, err := must(Parse("pair.yaml", []byte(text))).Task(planner, autodiff.Options{}); err != nil {
						t.Log(text, err)
					} else if r := solve(t, task, trial); r.Success {
						successes, paces = successes+1, append(paces, seconds(r)/travelled(r)) // The top speed is 1.
					} else {
						t.Log(text, r.Outcome, trial, len(r.Controls))
					}
				}
				if t.Logf("%d of %d pairs succeed, in a median %.3f and at most %.3f times their length over the top speed", successes, n, median(paces), slices.Max(paces)); successes*100 < n*95 || name != "tb3_sandbox" && median(paces) > 1.1 { // There, turning round is much of a trip.
					t.Fail()
				}
			})
		}
	}
}

// BenchmarkLongRoute plans ever further across the public 100 m map.
func BenchmarkLongRoute(b *testing.B) {
	path := dataPath(b, "maps", "100by100_10.yaml")
	region := largestRegion(must(LoadMap(path)), 0.4)
	for _, metres := range []float64{25, 50, 100} {
		b.Run(fmt.Sprint(metres), func(b *testing.B) {
			from := region[0]
			to := region[slices.IndexFunc(region, func(p [2]float64) bool { return min(p[0]-from[0], p[1]-from[1]) > metres/math.Sqrt2 })]
			scenario := saved(b, "long.yaml", fmt.Sprintf("robot: {model: unicycle, radius: 0.22, control_limits: [[-0.35, 0.5], [-1.9, 1.9]]}\nstart: [%v, %v, 0]\ngoal: {position: [%v, %v]}\nworld: {map: %q}", from[0], from[1], to[0], to[1], path))
			b.ReportAllocs()
			for b.Loop() {
				r := solve(b, taskOf(b, SVTrajOpt, scenario), 1)
				if b.ReportMetric(travelled(r), "m"); !r.Success {
					b.Fatal(r.Outcome)
				}
			}
		})
	}
}

func BenchmarkBARNStep(b *testing.B) {
	var steps []float64
	task := taskOf(b, SVMPC, barnWorlds(b)[9].scenario(b))
	controller := controllerOf(task)
	states := solve(b, task, 1).States
	b.ReportAllocs()
	for b.Loop() {
		began := time.Now()
		must(controller.Step(states[len(steps)%len(states)]))
		steps = append(steps, 1000*time.Since(began).Seconds())
	}
	slices.Sort(steps)
	b.ReportMetric(steps[len(steps)*99/100], "p99-ms")
}

// BenchmarkLargeMap prepares a controller on the public 2000 × 2000 map, and on corners of it.
func BenchmarkLargeMap(b *testing.B) {
	whole := must(LoadMap(dataPath(b, "maps", "100by100_10.yaml")))
	for _, side := range []int{600, 1200, 2000} {
		b.Run(fmt.Sprint(side), func(b *testing.B) {
			path := dataPath(b, "maps", "100by100_10.yaml")
			if side < whole.Width {
				pixels := fmt.Appendf(nil, "P5 %d %d 255\n", side, side)
				for i := range side * side {
					pixels = append(pixels, byte(255-255*whole.Cells[(side-1-i/side)*whole.Width+i%side]))
				}
				path = saved(b, "map.yaml", fmt.Sprintf("{image: %q, resolution: 0.05, origin: [0, 0, 0]}", saved(b, "map.pgm", string(pixels))))
			}
			region := largestRegion(must(LoadMap(path)), 0.4)
			from, to := region[0], region[len(region)-1]
			scenario := saved(b, "large.yaml", fmt.Sprintf("robot: {model: unicycle, radius: 0.22}\nstart: [%v, %v, 0]\ngoal: {position: [%v, %v]}\nworld: {map: %q}", from[0], from[1], to[0], to[1], path))
			b.ReportAllocs()
			for b.Loop() {
				taskOf(b, SVMPC, scenario)
			}
		})
	}
}
