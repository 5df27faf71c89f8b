package autodiff_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
	"gorgonia.org/gorgonia"
)

var specials = []float64{
	0, math.Copysign(0, -1), 1, -1, 2, -2, 3, -3, 0.5, -0.5, math.Inf(1), math.Inf(-1), math.NaN(),
	5e-324, 1e-310, 1e-200, 700, -740, -746, 710, 1e9, -3e12, 1e22, -1e300, math.MaxFloat64,
}

func ulps(got, want float64) float64 {
	if sameBits(got, want) {
		return 0
	}
	if size := math.Abs(want); want != 0 && !math.IsInf(want, 0) && !math.IsNaN(got+want) {
		return math.Abs(got-want) / (size - math.Nextafter(size, 0))
	}
	return math.Inf(1)
}

// goLog avoids math.Log on subnormal numbers, which its amd64 assembly gets wrong.
func goLog(x float64) float64 {
	if x > 0 && x < 0x1p-1022 {
		return math.Log(x*0x1p100) - 100*math.Ln2
	}
	return math.Log(x)
}

// goPow is exact for whole powers, where math.Pow multiplies up its own rounding errors.
func goPow(x, y float64) float64 {
	if y != math.Trunc(y) || math.Abs(y) > 64 || x == 0 || math.IsInf(x, 0) || math.IsNaN(x) {
		return math.Pow(x, y)
	}
	power := big.NewFloat(1).SetPrec(200)
	for range int(math.Abs(y)) {
		if y > 0 {
			power.Mul(power, big.NewFloat(x))
		} else {
			power.Quo(power, big.NewFloat(x))
		}
	}
	rounded, _ := power.Float64()
	return rounded
}

func TestMathsFunctionsAreWithinAFewUlp(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	uniform := func(limit float64) func() float64 { return func() float64 { return limit * (2*rng.Float64() - 1) } }
	anySize := func(decades float64) func() float64 {
		return func() float64 { return math.Copysign(math.Pow(10, uniform(decades)()), rng.NormFloat64()) }
	}
	type build = func(g *graph.Graph, x graph.Vec) graph.Expr
	unary := func(f func(graph.Scalar) graph.Expr) build {
		return func(_ *graph.Graph, x graph.Vec) graph.Expr { return f(x[0]) }
	}
	first := func(f func(float64) float64) func(x, y float64) float64 {
		return func(x, _ float64) float64 { return f(x) }
	}
	pow := func(_ *graph.Graph, x graph.Vec) graph.Expr { return x[0].Pow(x[1]) }
	for _, c := range []struct {
		name  string
		build build
		want  func(x, y float64) float64
		x, y  func() float64
		limit float64
	}{
		{"exp", unary(graph.Exp), first(math.Exp), uniform(708), uniform(1), 2},
		{"exp near 0", unary(graph.Exp), first(math.Exp), anySize(2), uniform(1), 2},
		{"expm1", func(g *graph.Graph, x graph.Vec) graph.Expr { return g.Import(gorgonia.Expm1(g.Node(x[0]))) }, first(math.Expm1), anySize(2.5), uniform(1), 2},
		{"log", unary(graph.Log), first(goLog), anySize(300), uniform(1), 2},
		{"log near 1", unary(graph.Log), first(goLog), uniform(2), uniform(1), 2},
		{"sin", unary(graph.Sin), first(math.Sin), uniform(100), uniform(1), 3},
		{"cos", unary(graph.Cos), first(math.Cos), uniform(100), uniform(1), 3},
		{"tanh", unary(graph.Tanh), first(math.Tanh), anySize(2), uniform(1), 4},
		{"atan2", func(_ *graph.Graph, x graph.Vec) graph.Expr { return graph.Atan2(x[0], x[1]) }, goAtan2, anySize(2), anySize(2), 4},
		{"pow", pow, goPow, anySize(0.5), uniform(2), 4},
		{"whole pow", pow, goPow, anySize(3), func() float64 { return float64(rng.IntN(65) - 32) }, 4},
	} {
		var x, y []float64
		for _, a := range specials {
			for _, b := range specials {
				if c.name[len(c.name)-3:] != "pow" || exactPow(a, b) {
					x, y = append(x, a), append(y, b)
				}
			}
		}
		for range 20000 {
			x, y = append(x, c.x()), append(y, c.y())
		}
		f := function(2, func(g *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{c.build(g, x)} })
		portable := evaluate(t, f, autodiff.Options{Backend: autodiff.Portable}, x, y)[0]
		for _, options := range compiledBackends() {
			for i, got := range evaluate(t, f, options, x, y)[0] {
				if want := c.want(x[i], y[i]); ulps(got, want) > c.limit || !sameBits(got, portable[i]) {
					t.Errorf("%s(%v, %v) = %v on %+v and %v on portable, want %v: %v ulp", c.name, x[i], y[i], got, options, portable[i], want, ulps(got, want))
					break
				}
			}
		}
	}
}

// exactPow reports whether goPow can be trusted to the last place.
func exactPow(x, y float64) bool {
	want := math.Abs(math.Pow(x, y))
	return want == 0 || want == 1 || !(want <= math.MaxFloat64) || math.Abs(y) <= 3 && (y == math.Trunc(y) || math.Abs(y) == 0.5)
}

// goAtan2 mends math.Atan2, which returns +π below the negative axis when y/x underflows.
func goAtan2(y, x float64) float64 { return math.Copysign(math.Atan2(y, x), y) }

func TestSineOfLargeAngles(t *testing.T) {
	var x []float64
	for angle := 100.0; angle < 1e30; angle *= 1.0137 {
		x = append(x, angle, -angle)
	}
	f := function(1, func(_ *graph.Graph, x graph.Vec) graph.Vec { return graph.Vec{graph.Sin(x[0]), graph.Cos(x[0])} })
	for _, options := range compiledBackends() {
		got := evaluate(t, f, options, x)
		for i, angle := range x {
			wantClose(t, "sine and cosine", []float64{got[0][i], got[1][i]}, []float64{math.Sin(angle), math.Cos(angle)}, 5e-16)
		}
	}
}

func TestGaussiansAreStandardNormalAndIndependent(t *testing.T) {
	const n = 200_000
	streams := make([]float64, n)
	for i := range streams {
		streams[i] = float64(i)
	}
	f := function(1, func(_ *graph.Graph, x graph.Vec) graph.Vec {
		return slices.Concat(graph.Gaussians(3, 5, x[0], 0), graph.Gaussians(1, 6, x[0], 0), graph.Gaussians(1, 5, x[0].Add(1), 0))
	})
	draws := evaluate(t, f, autodiff.Options{}, streams)
	for i, z := range draws {
		for _, other := range draws[:i] {
			if r := stat.Correlation(z, other, nil); math.Abs(r) > 4/math.Sqrt(n) {
				t.Errorf("draw %d has correlation %v with another", i, r)
			}
		}
		for rank, value := range slices.Sorted(slices.Values(z)) { // Kolmogorov–Smirnov, at the 0.1 % level
			if gap := math.Abs(distuv.UnitNormal.CDF(value) - float64(rank)/n); gap > 1.95/math.Sqrt(n) {
				t.Fatalf("draw %d is %v from the normal distribution at %v", i, gap, value)
			}
		}
	}
}

func TestGaussiansMatchTheKnownAnswerOfPhilox(t *testing.T) {
	// Random123 gives ff1dae59 6cd10df2 for a key and counter of zero.
	radius, angle := math.Sqrt(-2*math.Log((0xff1dae59+0.5)/(1<<32))), 2*math.Pi*0x6cd10df2/(1<<32)
	f := function(1, func(_ *graph.Graph, x graph.Vec) graph.Vec { return graph.Gaussians(2, x[0], x[0], x[0]) })
	eachBackend(t, func(t *testing.T, options autodiff.Options) {
		wantClose(t, "draws", slices.Concat(evaluate(t, f, options, []float64{0})...), []float64{radius * math.Cos(angle), radius * math.Sin(angle)}, 1e-14)
	})
}
