package scenarios

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
)

func taskAt(t *testing.T, bits int, planner, name string, overrides ...string) *Task {
	t.Helper()
	scenario := must(Load(name, overrides...))
	if planner == "" {
		planner = scenario.Controller()
	}
	return must(scenario.Task(planner, autodiff.Options{Precision: bits}))
}

// wantAsGoodInFloat32 allows for a twentieth of the trials, since the two have different noise.
func wantAsGoodInFloat32(t *testing.T, trials int, succeeded func(bits int) int) {
	double, single := succeeded(64), succeeded(32)
	if t.Logf("of %d trials, %d succeed in float64 and %d in float32", trials, double, single); single < double-trials/20 {
		t.Fail()
	}
}

func TestFigureFloat32OnTheBuiltins(t *testing.T) {
	names := []string{"clutter", "pendulum", "cartpole", "quadrotor", "figure-eight", "double-pendulum", "planar-nav", "planar-nav-best", "parallel-parking", "trailer", "panda-reach"}
	for _, name := range names[:seeds(2, len(names))] {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			wantAsGoodInFloat32(t, seeds(1, 20), func(bits int) (successes int) {
				task := taskAt(t, bits, "", name)
				for seed := range seeds(1, 20) {
					r := solve(t, task, seed+1)
					if r.Success {
						successes++
					}
					if r.Precision != bits%64 || len(r.Warnings) > 0 {
						t.Fatalf("the precision is %d, with warnings %q", r.Precision, r.Warnings)
					}
				}
				return successes
			})
		})
	}
}

func TestFigureFloat32OnBARN(t *testing.T) {
	worlds := barnWorlds(t)[seeds(9, 0):]
	for _, planner := range []string{MPPI, SVMPC, NewtonMPC}[:seeds(1, 3)] {
		t.Run(planner, func(t *testing.T) {
			t.Parallel()
			wantAsGoodInFloat32(t, len(worlds)*seeds(1, 10), func(bits int) (successes int) {
				for _, world := range worlds {
					task := taskAt(t, bits, planner, world.scenario(t))
					for seed := range seeds(1, 10) {
						if r := solve(t, task, seed+1); r.Success && world.solvedBy(r) {
							successes++
						}
					}
				}
				return successes
			})
		})
	}
}

func TestFloat32WarnsWhereItIsCoarseOrUnused(t *testing.T) {
	at := func(x, y float64) string {
		return saved(t, "far.yaml", fmt.Sprintf("dt: 0.1\nrobot: {model: unicycle, radius: 0.2, control_limits: [[0, 1], [-1, 1]]}\nstart: [%f, %f, 0]\ngoal: {position: [%f, %[2]f]}\n", x, y, x+4))
	}
	for _, c := range []struct {
		bits                int
		planner, path, want string
	}{
		{32, MPPI, at(500_000, 5_400_000), "x reaches 500004"},
		{32, MPPI, at(300, 800), ""},
		{64, MPPI, at(500_000, 5_400_000), ""},
		{32, SVTrajOpt, at(0, 0), "stays in float64"},
		{32, SVTrajOpt, "two-gaussians-paper", ""},
	} {
		if got := strings.Join(taskAt(t, c.bits, c.planner, c.path).Warnings(), ";"); !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%+v: got %q", c, got)
		}
	}
}

func TestAPlanInFloat32HasTheStatesOfFloat64(t *testing.T) {
	r := solve(t, taskAt(t, 32, SVTrajOpt, "two-gaussians-paper"), 1)
	for i, u := range r.Controls {
		if want := []float64{r.States[i][0] + r.Dt*u[0], r.States[i][1] + r.Dt*u[1]}; !r.Success || !slices.EqualFunc(r.States[i+1], want, func(a, b float64) bool { return max(a-b, b-a) < 1e-13 }) {
			t.Fatalf("%s; state %d is %v, want %v", r.Outcome, i+1, r.States[i+1], want)
		}
	}
}
