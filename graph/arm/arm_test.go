package arm

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func pose(a *Arm, q graph.Vec) graph.Vec {
	tip := a.Tip(q)
	return slices.Concat(tip.Position, slices.Concat(tip.Rotation...))
}

func TestGoldenKinematics(t *testing.T) {
	folder := os.Getenv("STEINMPC_DATA")
	if folder == "" {
		t.Skip("STEINMPC_DATA is not set to the folder of public maps and robots")
	}
	var golden struct {
		Chains []struct {
			URDF, Tip string
			Joints    []struct{ Name string }
			Cases     []struct{ Q, Position, Rotation []float64 }
		}
	}
	must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(folder, "arms", "fk_golden.json"))), &golden))
	for _, chain := range golden.Chains {
		a := must(Load(Description{URDF: must(os.ReadFile(filepath.Join(folder, "arms", chain.URDF))), Tip: chain.Tip}))
		if !slices.EqualFunc(a.Joints, chain.Joints, func(j Joint, want struct{ Name string }) bool { return j.Name == want.Name }) {
			t.Fatalf("%s has the joints %v", chain.Tip, a.Joints)
		}
		for _, c := range chain.Cases {
			if gap := floats.Distance(pose(a, graph.Consts(c.Q...)).Values(), slices.Concat(c.Position, c.Rotation), math.Inf(1)); !(gap < 1e-9) {
				t.Errorf("%s, %s: off by %v", chain.URDF, chain.Tip, gap)
			}
		}
		g, at := graph.New(), chain.Cases[0].Q
		q := g.Inputs("q", len(at))
		want := fd.Gradient(nil, func(q []float64) float64 { return floats.Sum(pose(a, graph.Consts(q...)).Values()) }, at, &fd.Settings{Formula: fd.Central})
		back := must(must(g.Function(q, graph.Vec{pose(a, q).Sum()})).Pullback([]int{0, 1, 2, 3, 4, 5, 6, 7, 8}[:len(at)]...))
		if got := g.Apply(back, graph.Consts(append(at, 1)...)).Values(); !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("%s: the gradient is %v, want %v", chain.Tip, got, want)
		}
	}
}

// twoLinks has one joint, and a tip 1 along y beyond it.
func twoLinks(kind, extra, geometry string) []byte {
	return fmt.Appendf(nil, `<robot><link name="base"/><link name="arm">%s</link><link name="tip"/><!-- ${comment} -- -->
<joint name="j" type="%s"><parent link="base"/><child link="arm"/><limit lower="-2" upper="2"/>%s</joint>
<joint name="end" type="fixed"><parent link="arm"/><child link="tip"/><origin xyz=" 0  1 0"/><axis xyz="0 0 0"/></joint></robot>`, geometry, kind, extra)
}

func TestAxes(t *testing.T) {
	sin, cos := math.Sincos(0.5)
	for _, c := range []struct {
		kind, axis string
		want       []float64
	}{
		{"revolute", "", []float64{0, cos, sin}},
		{"continuous", `<axis xyz="-1 0 0"/>`, []float64{0, cos, -sin}},
		{"revolute", `<axis xyz="0.6 0 -0.8"/>`, []float64{0.8 * sin, cos, 0.6 * sin}},
		{"prismatic", `<axis xyz="0 1.5 0"/>`, []float64{0, 1.5, 0}},
	} {
		a := must(Load(Description{URDF: twoLinks(c.kind, c.axis, ""), Tip: "tip"}))
		if got := a.Tip(graph.Consts(0.5)).Position.Values(); !floats.EqualApprox(got, c.want, 1e-14) {
			t.Errorf("%s %s: got %v, want %v", c.kind, c.axis, got, c.want)
		}
	}
}

func TestMistakesSayWhatToDo(t *testing.T) {
	good := string(twoLinks("revolute", "", ""))
	for text, want := range map[string]string{
		strings.Replace(good, `"-2"`, `"${-pi}"`, 1):                        "expand it first",
		strings.Replace(good, "revolute", "floating", 1):                    "make it fixed",
		strings.Replace(good, `child link="tip"`, `child link="arm"`, 1):    "closes a loop",
		strings.Replace(good, `parent link="base"`, `parent link="tip"`, 1): "form a loop",
		strings.ReplaceAll(good, `"tip"`, `"hand"`):                         "choose one of: arm, base, hand",
		strings.Replace(good, " 0  1 0", "0 nan 0", 1):                      `joint "end": xyz="0 nan 0" must be 3 finite`,
		string(twoLinks("revolute", `<mimic joint="j"/>`, "")):              "or itself",
		good[:40]: "XML syntax error",
	} {
		if _, err := Load(Description{URDF: []byte(text), Tip: "tip"}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSpheresCoverEachShape(t *testing.T) {
	folder, corners := filepath.Join(t.TempDir(), "robot"), []float32{0, 0, 0, 400, 0, 0, 0, 100, 50}
	must(0, os.MkdirAll(filepath.Join(folder, "meshes"), 0o700))
	stl := must(binary.Append(append(make([]byte, 80), 1, 0, 0, 0), binary.LittleEndian, append(make([]float32, 3), corners...)))
	must(0, os.WriteFile(filepath.Join(folder, "meshes", "binary.STL"), append(stl, 0, 0), 0o600))
	must(0, os.WriteFile(filepath.Join(folder, "meshes", "text.stl"), []byte("solid a\nvertex 0 0 0\nvertex 0.4 0 0\nvertex 0 1e-1 0.05\nendsolid"), 0o600))
	triangle := func(u, v, _ float64) r3.Vec { return r3.Vec{X: 0.4 * u, Y: 0.1 * v * (1 - u), Z: 0.05 * v * (1 - u)} }
	for geometry, point := range map[string]func(u, v, w float64) r3.Vec{
		`<box size="0.4 0.1 0.05"/>`: func(u, v, w float64) r3.Vec {
			return r3.Vec{X: 0.4 * (u - 0.5), Y: 0.1 * (math.Round(v) - 0.5), Z: 0.05 * (math.Round(w) - 0.5)}
		},
		`<cylinder radius="0.05" length="0.4"/>`: func(u, v, _ float64) r3.Vec {
			return r3.Vec{X: 0.05 * math.Cos(7*v), Y: 0.05 * math.Sin(7*v), Z: 0.4 * (u - 0.5)}
		},
		`<mesh filename="package://robot/meshes/binary.STL" scale="0.001 0.001 0.001"/>`: triangle,
		`<mesh filename="../meshes/text.stl"/>`:                                          triangle,
	} {
		collision := `<collision><origin xyz="0 0 1"/><geometry>` + geometry + `</geometry></collision>`
		a, rng := must(Load(Description{URDF: twoLinks("revolute", "", collision), Tip: "tip", Folder: filepath.Join(folder, "urdf")})), rand.New(rand.NewPCG(1, 2))
		for range 2000 {
			p := r3.Add(point(rng.Float64(), rng.Float64(), rng.Float64()), r3.Vec{Z: 1})
			if !slices.ContainsFunc(a.Bodies[1].Spheres, func(s Sphere) bool { return s.Radius < 0.07 && r3.Norm(r3.Sub(p, vec(s.Center))) <= s.Radius+1e-12 }) {
				t.Fatalf("%s: no small sphere holds %v; unchecked: %v", geometry, p, a.Unchecked)
			}
		}
	}
}

func TestALinkOffTheChainStandsAtItsNearestLimit(t *testing.T) {
	finger := `<link name="finger"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
<joint name="grip" type="prismatic"><parent link="tip"/><child link="finger"/><limit lower="0.2" upper="0.5"/></joint></robot>`
	urdf := []byte(strings.Replace(string(twoLinks("revolute", "", "")), "</robot>", finger, 1))
	for want, positions := range map[float64]map[string]float64{0.2: nil, 0.4: {"grip": 0.4}} {
		a := must(Load(Description{URDF: urdf, Tip: "arm", Positions: positions}))
		if got := a.Bodies[1].Spheres[0].Center; got != [3]float64{want, 1, 0} || a.Travel([]float64{0}, []float64{1}) < 1 {
			t.Errorf("the finger is at %v, or its travel is too short", got)
		}
	}
}

// boom turns about z, and slides a sphere out along x. The slide's joint gets extra.
func boom(extra string) Description {
	return Description{Tip: "end", URDF: fmt.Appendf(nil, `<robot><link name="base"/><link name="turret"/>
<link name="end"><collision><origin xyz="0 0.1 0"/><geometry><sphere radius="0.01"/></geometry></collision></link>
<joint name="turn" type="continuous"><parent link="base"/><child link="turret"/><axis xyz="0 0 1"/></joint>
<joint name="slide" type="prismatic"><parent link="turret"/><child link="end"/><origin xyz="0.2 0 0"/><limit lower="0" upper="0.5" velocity="0.1"/>%s</joint>
</robot>`, extra)}
}

func TestTravelBoundsASpheresPathEvenBeyondTheLimits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, extra := range []string{"", `<mimic joint="turn" multiplier="-0.2" offset="0.1"/>`} {
		a := must(Load(boom(extra)))
		for range 100 {
			from, to := []float64{rng.NormFloat64(), 3 * rng.NormFloat64()}[:len(a.Joints)], []float64{rng.NormFloat64(), 3 * rng.NormFloat64()}[:len(a.Joints)]
			at := func(share float64) []float64 {
				q := graph.Consts(from...).Scale(1 - share).Add(graph.Consts(to...).Scale(share))
				return a.Frames(q)[2].Apply(graph.Consts(0, 0.1, 0)).Values()
			}
			var path float64
			for i := range 50 {
				path += floats.Distance(at(float64(i)/50), at(float64(i+1)/50), 2)
			}
			if bound := a.Travel(from, to); !(path <= bound && bound < 10*path) {
				t.Fatalf("from %v to %v the sphere goes %v, and the bound is %v", from, to, path, bound)
			}
		}
	}
}

func TestAMimicOnTheChainLimitsItsLeader(t *testing.T) {
	want := Joint{Name: "turn", Lower: -1, Upper: 1, Velocity: 0.4}
	if a := must(Load(boom(`<mimic joint="turn" multiplier="-0.25" offset="0.25"/>`))); !slices.Equal(a.Joints, []Joint{want}) {
		t.Errorf("got %v, want %v", a.Joints, want)
	}
}

func TestAnArmWithNoGeometryIsUnchecked(t *testing.T) {
	if got := must(Load(Description{URDF: twoLinks("revolute", "", ""), Tip: "tip"})).Unchecked; !slices.Equal(got, []string{"arm (no geometry)", "tip (no geometry)"}) {
		t.Errorf("got %q", got)
	}
	if got := must(Load(boom(""))).Unchecked; got != nil {
		t.Errorf("a link that is only a frame gives %q", got)
	}
}

func FuzzURDF(f *testing.F) {
	f.Add(twoLinks("revolute", `<mimic joint="end"/>`, `<collision><geometry><box size="1 0 2"/></geometry></collision>`))
	f.Add(twoLinks("prismatic", `<axis xyz="0 1 0"/>`, `<collision><geometry><cylinder radius="0" length="1"/></geometry></collision>`))
	f.Fuzz(func(t *testing.T, urdf []byte) {
		if a, err := Load(Description{URDF: urdf, Tip: "tip"}); err == nil && floats.HasNaN(pose(a, make(graph.Vec, len(a.Joints))).Values()) {
			t.Error("the pose is NaN")
		}
	})
}
