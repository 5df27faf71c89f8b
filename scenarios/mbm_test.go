package scenarios

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

type mbmSolid struct {
	Position       [3]float64
	Quat           [4]float64 `json:"quat_xyzw"`
	Size           []float64
	Radius, Height float64
}

type mbmProblem struct {
	Family           string
	Index            int
	Start, Goal      []float64
	Boxes, Cylinders []mbmSolid
}

func mbmProblems(t testing.TB) []mbmProblem {
	var file struct{ Problems []mbmProblem }
	readJSON(t, dataPath(t, "mbm", "panda_problems.json"), &file)
	return file.Problems
}

// pandas has the URDF and the SRDF of each, in the folder of data.
var pandas = map[string][2]string{
	"spheres": {"arms/panda_spherized.urdf", "arms/panda.srdf"},
	"meshes":  {"robots/vamp/panda/panda.urdf", "robots/vamp/panda/panda.srdf"},
}

func (p mbmProblem) scenario(t testing.TB, panda string) string {
	type keys = map[string]any
	var obstacles []keys
	for _, b := range p.Boxes {
		obstacles = append(obstacles, keys{"box": keys{"center": b.Position, "size": b.Size, "quat_xyzw": b.Quat}})
	}
	for _, c := range p.Cylinders {
		obstacles = append(obstacles, keys{"cylinder": keys{"center": c.Position, "radius": c.Radius, "height": c.Height, "quat_xyzw": c.Quat}})
	}
	return saved(t, "mbm.json", string(must(json.Marshal(keys{
		"robot": keys{"model": "arm", "urdf": dataPath(t, pandas[panda][0]), "srdf": dataPath(t, pandas[panda][1]), "tip": "panda_hand"},
		"start": p.Start, "goal": keys{"state": p.Goal, "tolerance": 0.01}, "world": keys{"obstacles": obstacles},
	}))))
}

func (s mbmSolid) distance(p r3.Vec) float64 {
	inverse := r3.Rotation(quat.Number{Imag: -s.Quat[0], Jmag: -s.Quat[1], Kmag: -s.Quat[2], Real: s.Quat[3]})
	p = inverse.Rotate(r3.Sub(p, r3.Vec{X: s.Position[0], Y: s.Position[1], Z: s.Position[2]}))
	if s.Size == nil {
		return math.Hypot(max(0, math.Hypot(p.X, p.Y)-s.Radius), max(0, math.Abs(p.Z)-s.Height/2))
	}
	return r3.Norm(r3.Vec{X: max(0, math.Abs(p.X)-s.Size[0]/2), Y: max(0, math.Abs(p.Y)-s.Size[1]/2), Z: max(0, math.Abs(p.Z)-s.Size[2]/2)})
}

// flaw checks a plan with geometry of its own, at four postures a step.
func (p mbmProblem) flaw(task *Task, r *Result) string {
	a, solids := task.Scene().Arm, slices.Concat(p.Boxes, p.Cylinders)
	if floats.Distance(r.States[len(r.Controls)], p.Goal, 2) > 0.01 || floats.Norm(r.Controls[0], 1)+floats.Norm(r.Controls[len(r.Controls)-1], 1) > 1e-9 {
		return "it misses the goal, or an end is not at rest"
	}
	for i := range 4 * len(r.Controls) {
		q := floats.AddScaledTo(make([]float64, 7), r.States[i/4], float64(i%4)/4*r.Dt, r.Controls[i/4])
		for j, joint := range a.Joints {
			if q[j] < joint.Lower || q[j] > joint.Upper || math.Abs(r.Controls[i/4][j]) > joint.Velocity {
				return "it breaks a limit"
			}
		}
		var centres [][]r3.Vec
		for b, frame := range a.Frames(graph.Consts(q...)) {
			centres = append(centres, nil)
			for _, s := range a.Bodies[b].Spheres {
				v := frame.Apply(graph.Consts(s.Center[:]...)).Values()
				centre := r3.Vec{X: v[0], Y: v[1], Z: v[2]}
				if centres[b] = append(centres[b], centre); b > 0 && slices.ContainsFunc(solids, func(o mbmSolid) bool { return o.distance(centre) <= s.Radius }) {
					return s.Link + " hits an obstacle"
				}
				for other := range b {
					for k, o := range a.Bodies[other].Spheres {
						if r3.Norm2(r3.Sub(centre, centres[other][k])) <= (s.Radius+o.Radius)*(s.Radius+o.Radius) && a.MayCollide(other, b, o, s) {
							return s.Link + " hits " + o.Link
						}
					}
				}
			}
		}
	}
	return ""
}

// mbmScenarios are those of a Panda, or of the Fetch, whose start and goal are free.
func mbmScenarios(t testing.TB, robot string) (paths []string) {
	if robot == "fetch" {
		paths = must(filepath.Glob(dataPath(t, "mbm", "fetch", "*.yaml")))
		return slices.DeleteFunc(paths, func(path string) bool {
			_, err := must(Load(path)).Task(SVTrajOpt, autodiff.Options{})
			return err != nil && strings.HasSuffix(path, "bookshelf_tall-3.yaml") && strings.Contains(err.Error(), "the goal is in collision")
		})
	}
	for _, p := range mbmProblems(t) {
		paths = append(paths, p.scenario(t, robot))
	}
	return paths
}

// some returns every one of the paths in a full run, and otherwise a few from all over the list.
func some(paths []string, few int) (chosen []string) {
	for i := 0; i < len(paths); i += seeds((len(paths)+few-1)/few, 1) {
		chosen = append(chosen, paths[i])
	}
	return chosen
}

// boundOf is the time of a path at the top speed of the slowest joint on each step, plus 0.2 s.
func boundOf(task *Task, r *Result) float64 {
	bound := 0.2
	for _, u := range r.Controls {
		var share float64
		for j, joint := range task.Scene().Arm.Joints {
			share = max(share, math.Abs(u[j])/joint.Velocity)
		}
		bound += share * r.Dt
	}
	return bound
}

func TestFigureMotionBenchMaker(t *testing.T) {
	variants := [][]string{nil, {"planner.iterations=0"}, {"planner.particles=1"}, {"planner.guess=prior"}}
	for _, robot := range []string{"spheres", "meshes", "fetch"} {
		for _, overrides := range variants[:seeds(1, map[string]int{"spheres": 4, "meshes": 3, "fetch": 3}[robot])] {
			var times, durations, ratios []float64
			trials := 0
			for _, path := range some(mbmScenarios(t, robot), map[string]int{"spheres": 7, "meshes": 4, "fetch": 2}[robot]) {
				task := taskOf(t, SVTrajOpt, path, overrides...)
				for seed := range seeds(1, map[bool]int{true: 10, false: 3}[overrides == nil]) {
					r := must(task.Solve(t.Context(), uint64(seed+1)))
					if trials++; r.Success {
						duration := float64(len(r.Controls)) * r.Dt
						times, durations, ratios = append(times, r.Timing.CompileMS+r.Timing.SolveMS), append(durations, duration), append(ratios, duration/boundOf(task, r))
					}
				}
			}
			t.Logf("%-7s %-22s %3d of %3d; medians: %4.0f ms (most %.0f), %.2f s, %.3f of the bound", robot, strings.Join(overrides, " "), len(times), trials, median(times), slices.Max(times), median(durations), median(ratios))
			if overrides == nil && (len(times)*100 < trials*99 || median(ratios) > 1.15) {
				t.Fail()
			}
		}
	}
}

func TestSpherePlansPassACheckOfTheirOwn(t *testing.T) {
	long(t)
	for _, p := range mbmProblems(t) {
		if p.Index > seeds(1, 5) {
			continue
		}
		task := taskOf(t, SVTrajOpt, p.scenario(t, "spheres"))
		if r := solve(t, task, 2); !r.Success || p.flaw(task, r) != "" {
			t.Errorf("%s %d is %s; %s", p.Family, p.Index, r.Outcome, p.flaw(task, r))
		}
	}
}

// The cost asks for a low tip, which the search knows nothing of.
func TestFigureGainOverSeedsOnMotionBenchMaker(t *testing.T) {
	long(t)
	var paths []string
	for _, path := range some(mbmScenarios(t, "spheres"), 1) {
		paths = append(paths, saved(t, "low.json", `{"cost": {"running": {"low": "tip_z^2"}},`+string(must(os.ReadFile(path)))[1:]))
	}
	wantGainOverSeeds(t, "bridge", paths)
}

func TestFigureArmsUnderControl(t *testing.T) {
	long(t)
	variants := [][]string{nil, {"plant.delay=0.1", "plant.lag=0.1"}, {"robot.jerk_limits=40"}, {"robot.delay=0.08", "robot.lag=0.05"}}
	for _, robot := range []string{"meshes", "fetch"}[:seeds(1, 2)] {
		for _, overrides := range variants {
			var durations, steps []float64
			paths := some(mbmScenarios(t, robot), 1)
			for _, path := range paths {
				r := must(taskOf(t, NewtonMPC, path, append(overrides, "steps=600")...).Solve(t.Context(), 1))
				if r.Success {
					durations, steps = append(durations, float64(len(r.Controls))*r.Dt), append(steps, r.Timing.StepMS.P50)
				}
			}
			t.Logf("%-6s %-36s %d of %d; medians: %.2f s, %.2f ms a step", robot, strings.Join(overrides, " "), len(durations), len(paths), median(durations), median(steps))
			if len(durations)*100 < len(paths)*90 {
				t.Fail()
			}
		}
	}
}

// BenchmarkArmPlan loads, compiles and solves each problem, and reports the median.
func BenchmarkArmPlan(b *testing.B) {
	for _, robot := range []string{"spheres", "meshes", "fetch"} {
		b.Run(robot, func(b *testing.B) {
			paths := mbmScenarios(b, robot)
			var times []float64
			for seed := 1; b.Loop(); seed++ {
				for _, path := range paths {
					began := time.Now()
					solve(b, taskOf(b, SVTrajOpt, path), seed)
					times = append(times, time.Since(began).Seconds()*1e3)
				}
			}
			b.ReportMetric(median(times), "median-ms")
		})
	}
}
