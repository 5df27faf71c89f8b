package planners

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gorgonia.org/gorgonia"
)

var goldenKernels = map[string]Kernel{"rbf": RBF{}, "factored_sum": Factored{}, "factored_mean": Factored{Average: true}}

func kernelOf(t *testing.T, k Kernel, shape Shape, particles []float64) (gram, repulsion []float64) {
	gram, repulsion = make([]float64, shape.Particles*shape.Particles), make([]float64, len(particles))
	check(t, must(k.Prepare(shape, autodiff.Options{}))(gram, repulsion, particles))
	return gram, repulsion
}

func normals(seed uint64, n int) []float64 {
	rng, values := rand.New(rand.NewPCG(seed, 0)), make([]float64, n)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return values
}

func TestGoldenSVGDDirection(t *testing.T) {
	eachGolden(t, "3_svgd_direction", func(t *testing.T, in, want record, options autodiff.Options) {
		for name, kernel := range goldenKernels {
			g, size := gorgonia.NewGraph(), in.shape("particles")
			direction := must(SVGD(in.variable(g, "particles"), in.variable(g, "scores"), kernel, options))
			wantClose(t, name, compute(t, options, direction), want.record(name)["direction"], golden)

			gram, repulsion := kernelOf(t, kernel, Shape{size[0], size[1], size[2]}, in.values("particles"))
			floats.Scale(1/float64(size[0]), repulsion)
			wantClose(t, name+" gram", gram, want.record(name)["gram"], golden)
			wantClose(t, name+" repulsion", repulsion, want.record(name)["repulsion"], golden)
		}
	})
}

func TestKernelIgnoresACommonOffset(t *testing.T) {
	shape, particles := Shape{9, 5, 2}, normals(1, 90)
	gram, repulsion := kernelOf(t, Factored{}, shape, particles)
	floats.AddConst(1e6, particles)
	farGram, farRepulsion := kernelOf(t, Factored{}, shape, particles)
	wantClose(t, "gram", farGram, gram, 1e-8)
	wantClose(t, "repulsion", farRepulsion, repulsion, 1e-8)
}

func TestOneCliqueOfAllStepsIsTheRBFKernel(t *testing.T) {
	shape, particles := Shape{40, 3, 2}, normals(2, 240)
	gram, repulsion := kernelOf(t, Factored{Cliques: [][]int{{2, 0, 1}}}, shape, particles)
	wantGram, wantRepulsion := kernelOf(t, RBF{}, shape, particles)
	wantClose(t, "gram", gram, wantGram, 1e-12)
	wantClose(t, "repulsion", repulsion, wantRepulsion, 1e-12)
	if _, err := (Factored{Cliques: [][]int{{3}}}).Prepare(shape, autodiff.Options{}); err == nil {
		t.Error("a clique past the horizon was accepted")
	}
}

func TestMiddleTwoMatchesSorting(t *testing.T) {
	for n := 1; n < 300; n++ {
		for _, grain := range []float64{1e9, 3, 0} { // distinct values, many ties, all equal
			values := normals(uint64(n), n)
			for i := range values {
				values[i] = math.Abs(math.Round(values[i] * grain))
			}
			sorted := slices.Sorted(slices.Values(values))
			guess := sorted[n/2] * float64(n%5+8) / 10
			if lower, upper := middleTwo(values, make([]float64, 3*n), guess); lower != sorted[(n-1)/2] || upper != sorted[n/2] {
				t.Fatalf("%d values: got %v and %v, want %v and %v", n, lower, upper, sorted[(n-1)/2], sorted[n/2])
			}
		}
	}
}

// transport runs SVGD on scalar particles, for a target whose score is −precision·x.
func transport(t *testing.T, values []float64, precision float64, optimizer Optimizer, iterations int) {
	b := newBuilder(autodiff.Options{})
	x := b.variable(values, len(values))
	moved, _ := b.move(mover{kernel: RBF{}, optimizer: optimizer}, x, b.scaled(x, -precision))
	runner := b.runner(moved)
	check(t, b.err)
	for range iterations {
		check(t, runner.Run())
		copy(values, runner.Values(moved))
	}
}

func TestParticlesMoveApartOnAFlatTarget(t *testing.T) {
	values := []float64{-0.1, 0, 0.3}
	transport(t, values, 0, SGD{0.01}, 10)
	if values[1]-values[0] <= 0.1 || values[2]-values[1] <= 0.3 {
		t.Errorf("particles are at %v", values)
	}
}

func TestSVGDRecoversAStandardNormal(t *testing.T) {
	values := normals(3, 100)
	floats.Scale(0.1, values)
	floats.AddConst(4, values)
	transport(t, values, 1, Adam{0.05}, 1500)
	if mean, variance := stat.PopMeanVariance(values, nil); math.Abs(mean) > 0.02 || math.Abs(variance-1) > 0.06 {
		t.Errorf("mean %v and variance %v", mean, variance)
	}
}

func TestAdamMatchesGorgoniasSolver(t *testing.T) {
	ours, theirs := []float64{1, -2, 30}, []float64{1, -2, 30}
	b := newBuilder(autodiff.Options{})
	x := b.variable(ours, 3)
	moved, _ := b.move(mover{optimizer: Adam{0.3}}, x, b.scaled(x, -2))
	runner := b.runner(moved)

	g := gorgonia.NewGraph()
	y := must(autodiff.Variable(g, theirs, 3))
	must(gorgonia.Grad(must(gorgonia.Sum(must(gorgonia.Square(y)))), y))
	machine, solver := gorgonia.NewTapeMachine(g, gorgonia.BindDualValues(y)), gorgonia.NewAdamSolver(gorgonia.WithLearnRate(0.3))
	for range 12 {
		check(t, runner.Run())
		copy(ours, runner.Values(moved))
		check(t, machine.RunAll())
		check(t, solver.Step([]gorgonia.ValueGrad{y}))
		machine.Reset()
	}
	wantClose(t, "after 12 steps", ours, y.Value().Data(), 1e-7)
}

func TestSmoothPinnedMatchesADenseSolve(t *testing.T) {
	// The unknowns are the n − 2 inner values, and the multiplier of their sum.
	const n = 9
	g, system := normals(5, n), mat.NewDense(n-1, n-1, nil)
	for i := range n - 2 {
		for j := range n - 2 {
			system.Set(i, j, map[int]float64{-1: -1, 0: 2, 1: -1}[i-j])
		}
		system.Set(i, n-2, 1)
		system.Set(n-2, i, 1)
	}
	var want mat.VecDense
	check(t, want.SolveVec(system, mat.NewVecDense(n-1, append(slices.Clone(g[1:n-1]), 0))))
	smoothPinned(g)
	wantClose(t, "step", g, slices.Concat([]float64{0}, want.RawVector().Data[:n-2], []float64{0}), 1e-12)
}
