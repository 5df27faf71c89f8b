package scenarios

import (
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/planners/search"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/quat"
	"gonum.org/v1/gonum/spatial/r3"
	"gonum.org/v1/gonum/stat"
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

func (p mbmProblem) scenario(t testing.TB) string {
	type keys = map[string]any
	var obstacles []keys
	for _, b := range p.Boxes {
		obstacles = append(obstacles, keys{"box": keys{"center": b.Position, "size": b.Size, "quat_xyzw": b.Quat}})
	}
	for _, c := range p.Cylinders {
		obstacles = append(obstacles, keys{"cylinder": keys{"center": c.Position, "radius": c.Radius, "height": c.Height, "quat_xyzw": c.Quat}})
	}
	return saved(t, "mbm.json", string(must(json.Marshal(keys{
		"robot": keys{"model": "arm", "urdf": dataPath(t, "arms", "panda_spherized.urdf"), "srdf": dataPath(t, "arms", "panda.srdf"), "tip": "panda_hand"},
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

func median(values []float64) float64 {
	if len(values) == 0 {
		return math.NaN()
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

func TestFigureMotionBenchMaker(t *testing.T) {
	for _, guess := range []string{"search", "prior"}[:seeds(1, 2)] {
		t.Run(guess, func(t *testing.T) {
			type tally struct {
				trials                             int
				times, lengths, durations, changes []float64
			}
			var families []string
			tallies := map[string]*tally{"all": {}}
			for _, p := range mbmProblems(t) {
				if p.Index > seeds(1, 5) {
					continue
				}
				if tallies[p.Family] == nil {
					tallies[p.Family], families = &tally{}, append(families, p.Family)
				}
				task := taskOf(t, SVTrajOpt, p.scenario(t), "planner.guess="+guess)
				for seed := range seeds(1, 3) {
					r := must(task.Solve(t.Context(), uint64(seed+1)))
					if flaw := p.flaw(task, r); r.Success && flaw != "" {
						t.Errorf("%s %d, seed %d: a false success: %s", p.Family, p.Index, seed+1, flaw)
					}
					var change float64
					for i, u := range r.Controls[1:] {
						change = max(change, floats.Distance(u, r.Controls[i], math.Inf(1))/r.Dt)
					}
					for _, sum := range []*tally{tallies[p.Family], tallies["all"]} {
						if sum.trials++; r.Success {
							sum.times, sum.lengths = append(sum.times, r.Timing.CompileMS+r.Timing.SolveMS), append(sum.lengths, search.Length(r.States...))
							sum.durations, sum.changes = append(sum.durations, float64(len(r.Controls))*r.Dt), append(sum.changes, change)
						}
					}
				}
			}
			for _, name := range append(families, "all") {
				sum := tallies[name]
				t.Logf("%-16s %3d of %3d; medians: %4.0f ms, %.2f rad, %.2f s, peak acceleration %.1f rad/s²", name, len(sum.times), sum.trials, median(sum.times), median(sum.lengths), median(sum.durations), median(sum.changes))
			}
			if all := tallies["all"]; guess == "search" && len(all.times)*100 < all.trials*95 {
				t.Fail()
			}
		})
	}
}

func TestFigureGainOverSeedsOnMotionBenchMaker(t *testing.T) {
	var paths []string
	for _, p := range mbmProblems(t)[:seeds(1, 35)] {
		paths = append(paths, p.scenario(t))
	}
	wantGainOverSeeds(t, "bridge", paths)
}

func TestThePandaTrapIsReal(t *testing.T) {
	long(t)
	task := taskOf(t, SVTrajOpt, "panda-reach")
	tip := func(q []float64) []float64 { return task.Scene().Arm.Tip(graph.Consts(q...)).Position.Values() }
	q, goal := slices.Clone(task.Spec().Start), task.Spec().Goal.Position
	workspace := must(costs.NewWorkspace(task.Scene().Arm, task.Scene().Solids))
	for range 600 { // Resolved-rate control, straight at the goal.
		jacobian, step := mat.NewDense(3, 7, nil), &mat.VecDense{}
		fd.Jacobian(jacobian, func(y, q []float64) { copy(y, tip(q)) }, q, nil)
		must(0, step.SolveVec(jacobian, mat.NewVecDense(3, floats.SubTo(make([]float64, 3), goal, tip(q)))))
		if next := floats.AddScaledTo(make([]float64, 7), q, 0.02, step.RawVector().Data); workspace.FreeShare(q, next, 0) == 1 {
			q = next
		}
	}
	if moved := floats.Distance(tip(q), tip(task.Spec().Start), 2); floats.Distance(tip(q), goal, 2) < 0.3 || moved < 0.1 {
		t.Errorf("the greedy arm moved %v, and ends %v from the goal", moved, floats.Distance(tip(q), goal, 2))
	}
	r := solve(t, task, 1)
	if long := slices.ContainsFunc(r.States, func(q []float64) bool { p := tip(q); return math.Abs(p[1]) < 0.05 && (p[0] < 0.33 || p[2] > 0.6) }); !r.Success || !long {
		t.Errorf("the plan is %s; it goes round the wall: %v", r.Outcome, long)
	}
}

func TestFigurePandaReach(t *testing.T) {
	for _, name := range []string{"panda-reach", "panda-reach-paper"}[:seeds(1, 2)] {
		for _, row := range must(benchOf(t, 1, name, []string{SVMPC, MPPI, CEM}[:seeds(1, 3)], seeds(2, 24), 0).Run(t.Context())).Rows {
			terminal := stat.Mean(column(row.Runs, func(r Trial) float64 { return r.CostTerms["terminal"] }), nil)
			t.Logf("%s, %s: %d of %d, mean terminal cost %.3g, step %.2f ms", name, row.Planner, row.Successes, row.Trials, terminal, row.Timing.StepMS.P50)
			if name == "panda-reach" && row.Planner == SVMPC && row.Successes*24 < row.Trials*20 {
				t.Fail()
			}
		}
	}
}

const pandaKeys = "robot: {model: arm, urdf: 'builtin:panda.urdf', srdf: 'builtin:panda.srdf', tip: panda_hand_tcp}\nstart: [0, -0.785, 0, -2.356, 0, 1.571, 0.785]\n"

func TestATipGoalWithAnOrientation(t *testing.T) {
	path := saved(t, "pose.yaml", pandaKeys+"goal: {position: [0.5, 0.3, 0.4], quat_xyzw: [0, 2, 0, 2]}\nworld: {obstacles: [{sphere: {center: [0.45, 0.1, 0.55], radius: 0.05}}]}")
	for _, planner := range []string{SVTrajOpt, SVMPC} {
		r := wantSuccess(t, planner, path, 1, 1)[0]
		tip := taskOf(t, MPPI, path).Scene().Arm.Tip(graph.Consts(r.States[len(r.Controls)]...))
		got := slices.Concat(tip.Position, slices.Concat(tip.Rotation...)).Values()
		if want := []float64{0.5, 0.3, 0.4, 0, 0, 1, 0, 1, 0, -1, 0, 0}; !floats.EqualApprox(got, want, 0.05) { // a quarter turn about y
			t.Errorf("%s ends at %.3f", planner, got)
		}
	}
}

func TestAnArmsMistakesSayWhatToDo(t *testing.T) {
	const ball = "\nworld: {obstacles: [{sphere: {center: [0.3, 0, 0.5], radius: 0.1}}]}"
	for text, want := range map[string]string{
		pandaKeys + "goal: {position: [3, 0, 0]}":                   "out of the tip's reach",
		pandaKeys + "goal: {position: [0.5, 0, 0.2]}" + ball:        "start: the start is in collision: panda_link7 touches obstacle 0",
		pandaKeys + "goal: {state: [0, 0, 0, 0, 0, 0, 0]}":          "goal.state: the goal is",
		pandaKeys + "goal: {position: [0.5, 0]}":                    "expected 3 entries",
		strings.Replace(pandaKeys, "panda_hand_tcp", "gripper", 1):  "choose one of: panda_hand, ",
		strings.Replace(pandaKeys, "builtin:panda.urdf", "none", 1): "a.yaml:1: robot.urdf: ",
	} {
		if _, err := must(Parse("a.yaml", []byte(text))).Task(SVTrajOpt, autodiff.Options{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestLinksWithNoGeometryAreNamed(t *testing.T) {
	text := fmt.Sprintf("robot: {model: arm, urdf: %q, tip: tool0, spheres: {forearm_link: [{center: [0, 0, 0.2], radius: 0.06}]}}\nstart: [0, -1, 1, 0, 0, 0]\ngoal: {position: [0.3, -0.4, 0.5]}", dataPath(t, "arms", "ur5.urdf"))
	r := solve(t, taskOf(t, SVTrajOpt, saved(t, "ur5.yaml", text)), 1)
	if warning := strings.Join(r.Warnings, ""); !r.Success || !strings.Contains(warning, "upper_arm_link (mesh not found)") || strings.Contains(warning, "forearm_link") {
		t.Errorf("%s, with %q", r.Outcome, warning)
	}
}

// BenchmarkArmPlan compiles and solves one problem, and then the same with ten copies of each obstacle.
func BenchmarkArmPlan(b *testing.B) {
	for _, copies := range []int{1, 10} {
		p := mbmProblems(b)[0]
		p.Boxes, p.Cylinders = slices.Repeat(p.Boxes, copies), slices.Repeat(p.Cylinders, copies)
		path := p.scenario(b)
		b.Run(fmt.Sprint(len(p.Boxes)+len(p.Cylinders), "-obstacles"), func(b *testing.B) {
			for b.Loop() {
				solve(b, taskOf(b, SVTrajOpt, path), 1)
			}
		})
	}
}
