package costs

import (
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/arm"
)

// swing turns a sphere of radius 1 mm about z, at a distance of 1.
var swing = must(arm.Load(arm.Description{Tip: "arm", URDF: []byte(`<robot><link name="base"/>
<link name="arm"><collision><origin xyz="1 0 0"/><geometry><sphere radius="0.001"/></geometry></collision></link>
<joint name="j" type="continuous"><parent link="base"/><child link="arm"/><axis xyz="0 0 1"/></joint></robot>`)}))

func TestDistancesToSolids(t *testing.T) {
	aboutY := [4]float64{0, 1, 0, 1} // a quarter turn, which lays z along x
	for want, solid := range map[float64]Solid{
		1.5:   Sphere([3]float64{1, 2, 0}, 0.5),
		5:     Cuboid([3]float64{5, 6, 0}, [3]float64{1, 4, 2}, aboutY),
		-0.25: Cuboid([3]float64{1, 0, 0.25}, [3]float64{1, 4, 2}, aboutY),
		4:     Cylinder([3]float64{1, 3, 4}, 1, 2, aboutY),
		13:    Cylinder([3]float64{14, 0, 6}, 1, 2, aboutY),
	} {
		w := must(NewWorkspace(swing, []Solid{solid}))
		if got := w.ClearanceAt([]float64{0}) + 0.001; math.Abs(got-want) > 1e-12 {
			t.Errorf("got %v, want %v", got, want)
		}
		cost, gradient := compiled(1, func(g *graph.Graph, q graph.Vec) graph.Vec { return graph.Vec{w.Intrusion(g, q, 20)} })
		if err := autodiff.CheckGradient(func(q []float64) float64 { return cost(q...)[0] }, []float64{0.3}, gradient(0.3), 1e-8); err != nil {
			t.Error(err)
		}
	}
}

func TestASwingCannotPassThroughAWire(t *testing.T) {
	for height, free := range map[float64]bool{0.00109: false, 0.00112: true} {
		w := must(NewWorkspace(swing, []Solid{Sphere([3]float64{math.Cos(0.777), math.Sin(0.777), height}, 0.0001)}))
		if share := w.FreeShare([]float64{0}, []float64{3}, 0); (share == 1) != free || !free && math.Abs(3*share-0.777) > 0.01 {
			t.Errorf("with a speck at height %v, %v of the swing is free", height, share)
		}
	}
}

// everyGap measures each sphere against each solid and each other sphere, with nothing left out.
func everyGap(a *arm.Arm, solids []Solid, q []float64) (gaps []float64) {
	frames := a.Frames(graph.Consts(q...))
	centre := func(body int, s arm.Sphere) graph.Vec { return frames[body].Apply(graph.Consts(s.Center[:]...)) }
	for body := 1; body < len(frames); body++ {
		for _, s := range a.Bodies[body].Spheres {
			for _, solid := range solids {
				gaps = append(gaps, graph.Vec{solidDistance(graph.Consts(solid.row()...), centre(body, s))}.Values()[0]-s.Radius)
			}
		}
	}
	eachPair(a, func(first, second int, s, t arm.Sphere) {
		gaps = append(gaps, floats.Distance(centre(first, s).Values(), centre(second, t).Values(), 2)-s.Radius-t.Radius)
	})
	return gaps
}

func TestSkippingFarSpheresChangesNothing(t *testing.T) {
	const margin, panda = 0.08, "../scenarios/builtin/files/panda"
	a := must(arm.Load(arm.Description{Tip: "panda_hand", URDF: must(os.ReadFile(panda + ".urdf")), SRDF: must(os.ReadFile(panda + ".srdf"))}))
	tilt := [4]float64{0.1, 0.3, -0.2, 1}
	for _, solids := range [][]Solid{nil, {
		Sphere([3]float64{0.3, 0.3, 0.6}, 0.15), Cuboid([3]float64{-0.4, 0, 0.5}, [3]float64{0.05, 0.9, 0.5}, tilt), Cylinder([3]float64{0.2, -0.4, 0.4}, 0.05, 0.8, tilt),
	}} {
		w, rng := must(NewWorkspace(a, solids)), rand.New(rand.NewPCG(1, 2))
		measure, _ := compiled(7, func(g *graph.Graph, q graph.Vec) graph.Vec {
			return graph.Vec{w.Intrusion(g, q, margin), w.Clearance(g, q, q, graph.Const(margin))}
		})
		swept, _ := compiled(15, func(g *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{w.Clearance(g, x[:7], x[7:14], x[14])} })
		near := 0
		for range 100 {
			q := make([]float64, 7)
			for j, joint := range a.Joints {
				q[j] = joint.Lower + rng.Float64()*(joint.Upper-joint.Lower)
			}
			gaps, intrusion := everyGap(a, solids, q), 0.0
			for _, gap := range gaps {
				intrusion += math.Pow(max(0, 1-gap/margin), 2)
			}
			least := floats.Min(gaps)
			if got, want := append(measure(q...), w.ClearanceAt(q)), []float64{intrusion, min(least, margin), least}; !floats.EqualApprox(got, want, 1e-11) {
				t.Fatalf("at %v, the intrusion and the clearances are %v, want %v", q, got, want)
			}
			step := append(slices.Clone(q), q...)
			for j := range q {
				step[j] += 0.2 * rng.NormFloat64()
			}
			if got, all := swept(append(step, margin)...)[0], swept(append(step, math.Inf(1))...)[0]; got != min(all, margin) || all > least+1e-12 {
				t.Fatalf("the step %v has a clearance of %v, or %v with nothing skipped, and ends with %v", step, got, all, least)
			}
			if least < margin {
				near++
			}
		}
		if near < 5 {
			t.Errorf("only %d postures come near anything", near)
		}
	}
}

func TestTheClearanceOfAStepSeesAWallBetweenItsEnds(t *testing.T) {
	w := must(NewWorkspace(swing, []Solid{Cuboid([3]float64{1, 0, 0}, [3]float64{1, 0.002, 1}, [4]float64{3: 1})}))
	clearance, _ := compiled(2, func(g *graph.Graph, q graph.Vec) graph.Vec {
		return graph.Vec{w.Clearance(g, q[:1], q[1:], graph.Const(0.5))}
	})
	for _, c := range []struct{ from, to, want float64 }{
		{0.3, 0.3, math.Sin(0.3) - 0.002},
		{-0.1, 0.1, -0.002 - math.Sin(0.1)},
		{0.2, 0.4, math.Cos(0.1)*math.Sin(0.3) - math.Sin(0.1) - 0.002},
	} {
		if got := clearance(c.from, c.to)[0]; math.Abs(got-c.want) > 1e-12 {
			t.Errorf("from %v to %v: got %v, want %v", c.from, c.to, got, c.want)
		}
	}
}

func eachPair(a *arm.Arm, visit func(first, second int, s, t arm.Sphere)) {
	for second, body := range a.Bodies {
		for first, other := range a.Bodies[:second] {
			for _, s := range other.Spheres {
				for _, t := range body.Spheres {
					if a.MayCollide(first, second, s, t) {
						visit(first, second, s, t)
					}
				}
			}
		}
	}
}
