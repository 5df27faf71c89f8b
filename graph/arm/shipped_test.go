package arm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/solid"
)

func skewed() *Arm {
	return must(Load(Description{URDF: must(os.ReadFile("testdata/skewed.urdf")), Tip: "tool"}))
}

// The torques are those of Pinocchio 3.9's rnea.
func TestGoldenTorques(t *testing.T) {
	for _, c := range [][4][]float64{
		{{0.4, 0.3, -1.2}, {1.5, -0.7, 2}, {3, 2, -5}, {25.703584418981485, -87.3185051641889, 13.628818711724424}},
		{{-2.5, -0.6, 2}, {-0.5, 0.9, 1}, {0, -4, 1}, {66.12223863891441, -217.35140664181674, -26.430002908451183}},
	} {
		got := skewed().Torques(graph.Consts(c[0]...), graph.Consts(c[1]...), graph.Consts(c[2]...), [3]float64{0, 0, -9.81}).Values()
		if !(floats.Distance(got, c[3], math.Inf(1)) < 1e-11) {
			t.Errorf("got %v, want %v", got, c[3])
		}
	}
}

func TestPosesAreTheFramesAndShiftsBoundTheirChange(t *testing.T) {
	a, rng := skewed(), rand.New(rand.NewPCG(1, 1))
	last := len(a.Bodies) - 1
	poses, moved, shifts := make([]solid.Pose, last+1), make([]solid.Pose, last+1), make([]float64, last+1)
	for range 200 {
		q, change := []float64{3 * rng.NormFloat64(), rng.NormFloat64(), 3 * rng.NormFloat64()}, []float64{rng.NormFloat64(), rng.NormFloat64() / 4, rng.NormFloat64()}
		a.Poses(poses, q)
		a.Poses(moved, floats.AddTo(make([]float64, 3), q, change))
		point := r3.Vec{X: 0.3, Y: -0.2, Z: 0.1}
		at, want := poses[last].Apply(point), a.Frames(graph.Consts(q...))[last].Apply(graph.Consts(point.X, point.Y, point.Z)).Values()
		a.Shifts(shifts, poses, last, solid.Ball{Center: at}, change)
		if went := r3.Norm(r3.Sub(moved[last].Apply(point), at)); floats.Distance(want, []float64{at.X, at.Y, at.Z}, 2) > 1e-9 || went > shifts[0] {
			t.Fatalf("at %v the point is at %v, want %v; it goes %v, with a bound of %v", q, at, want, went, shifts[0])
		}
	}
}

func TestPackagesAreFoundByTheirNameAlone(t *testing.T) {
	root := t.TempDir()
	write := func(path, text string) {
		must(0, os.MkdirAll(filepath.Dir(filepath.Join(root, path)), 0o755))
		must(0, os.WriteFile(filepath.Join(root, path), []byte(text), 0o600))
	}
	for i, folder := range []string{"ws/src/arm", "ws/src/tools/checkout", "ament/share/hand", "ros/deep/wrist", "given"} {
		write(folder+"/m.obj", fmt.Sprintf("v 0 0 0\nv %d 0 0\nv 0 1 0\nf 1 2 3\n", i+1))
	}
	for folder, name := range map[string]string{"ws/src/arm": "arm", "ws/src/tools/checkout": "tool", "ros/deep/wrist": "wrist"} {
		write(folder+"/package.xml", "<package><name>"+name+"</name></package>")
	}
	t.Setenv("STEINMPC_CACHE", t.TempDir())
	t.Setenv("AMENT_PREFIX_PATH", filepath.Join(root, "ament"))
	t.Setenv("ROS_PACKAGE_PATH", filepath.Join(root, "ros"))
	for name, want := range map[string]float64{"arm": 1, "tool": 2, "hand": 3, "wrist": 4, "keyed": 5, "absent": 0} {
		a := must(Load(Description{
			URDF: twoLinks("revolute", "", `<collision><geometry><mesh filename="package://`+name+`/m.obj"/></geometry></collision>`), Tip: "tip",
			Folder: filepath.Join(root, "ws/src/arm"), Packages: map[string]string{"keyed": filepath.Join(root, "given")},
		}))
		var got float64
		if parts := a.Bodies[1].Parts; parts != nil {
			got = parts[0].Shape.Furthest(r3.Vec{X: 1}).X
		}
		if got != want || (want == 0) != (a.Unchecked != nil) {
			t.Errorf("%s: got mesh %v, want %v; unchecked: %v", name, got, want, a.Unchecked)
		}
	}
}

func TestAnSRDFsRulesApplyInOrder(t *testing.T) {
	const exempt, enabled, disabled = `<disable_default_collisions link="c"/>`, `<enable_collisions link1="c" link2="a"/>`, `<disable_collisions link1="a" link2="c"/>`
	for rules, want := range map[string]bool{"": true, exempt: false, exempt + enabled: true, disabled + exempt + enabled: false} {
		a := must(Load(Description{URDF: must(os.ReadFile("testdata/skewed.urdf")), SRDF: []byte("<robot>" + rules + "</robot>"), Tip: "tool"}))
		if got := a.MayCollide(1, 3, Sphere{Link: "a"}, Sphere{Link: "c"}); got != want {
			t.Errorf("with %q the pair is checked: %v", rules, got)
		}
	}
}
