package planners

import (
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"gonum.org/v1/gonum/floats"
)

// Shape is the size of a set of particles, which are laid out as [particle][step][dimension].
type Shape struct{ Particles, Horizon, Dims int }

// Kernel measures how alike two particles are.
type Kernel interface {
	// Prepare allocates what the kernel needs for particles of one shape.
	Prepare(shape Shape, options autodiff.Options) (KernelFunc, error)
}

// KernelFunc fills gram[j][i] with k(θⱼ, θᵢ), and repulsion[i] with Σⱼ ∇ⱼ k(θⱼ, θᵢ).
type KernelFunc func(gram, repulsion, particles []float64) error

// RBF is exp(−|a − b|²/h) over the whole sequence. The bandwidth h is median²/ln m,
// from the distances between the m particles.
type RBF struct{}

// Prepare implements [Kernel].
func (RBF) Prepare(shape Shape, options autodiff.Options) (KernelFunc, error) {
	return Factored{}.Prepare(Shape{shape.Particles, 1, shape.Horizon * shape.Dims}, options)
}

// Factored is the paper's kernel: a sum of RBF kernels, each over a few time steps and with its own bandwidth.
// Its repulsion does not fade as the horizon grows.
type Factored struct {
	Cliques [][]int // the steps of each factor; nil for every single step and every adjacent pair
	Average bool    // divide by the number of factors, so that k(θ, θ) = 1
}

// maxKernelValues bounds pairs of particles × steps, and so the kernel's memory, to 1 GiB.
const maxKernelValues = 1 << 26

// Prepare implements [Kernel].
func (f Factored) Prepare(shape Shape, options autodiff.Options) (KernelFunc, error) {
	if f.Cliques == nil {
		f.Cliques = chain(shape.Horizon)
	}
	if err := f.check(shape); err != nil {
		return nil, err
	}
	g := graph.New()
	x := g.Inputs("x", 1)
	exp, err := g.Function(x, x.Map(graph.Exp))
	if err != nil {
		return nil, err
	}
	pairs := shape.Particles * (shape.Particles - 1) / 2
	k := &factoredKernel{
		Factored: f, Shape: shape, column: make([]float64, shape.Particles), pushes: make([]float64, shape.Particles),
		distances: make([]float64, shape.Horizon*pairs), slopes: make([]float64, shape.Horizon*pairs),
		factor: [][]float64{make([]float64, pairs)}, total: make([]float64, pairs), bandwidth: newBandwidth(shape.Particles),
	}
	options.Workers = 1 // One factor is too little to share.
	k.exp, err = autodiff.Compile(exp, options)
	return k.evaluate, err
}

func chain(horizon int) (cliques [][]int) {
	for t := range horizon {
		cliques = append(cliques, []int{t})
	}
	for t := range horizon - 1 {
		cliques = append(cliques, []int{t, t + 1})
	}
	return cliques
}

func (f Factored) check(shape Shape) error {
	if m := float64(shape.Particles); m*m/2*float64(shape.Horizon) > maxKernelValues {
		return fmt.Errorf("kernel: %d particles of %d steps are past the limit of %d pairs × steps", shape.Particles, shape.Horizon, maxKernelValues)
	}
	if len(f.Cliques) == 0 {
		return errors.New("kernel: there are no cliques")
	}
	for _, clique := range f.Cliques {
		if len(clique) == 0 || slices.Min(clique) < 0 || slices.Max(clique) >= shape.Horizon {
			return fmt.Errorf("kernel: the clique %v must hold steps from 0 to %d", clique, shape.Horizon-1)
		}
	}
	return nil
}

// factoredKernel lists the pairs of particles as (1, 0), (2, 0), (2, 1) and so on.
type factoredKernel struct {
	Factored
	Shape
	exp *autodiff.Program

	distances, slopes []float64 // [step][pair]: the squared distance, and Σ k/h over the cliques that hold the step
	factor            [][]float64
	total             []float64
	bandwidth         *bandwidth
	column, pushes    []float64 // one coordinate of every particle, and its repulsion
}

func (k *factoredKernel) evaluate(gram, repulsion, particles []float64) error {
	share := 1.0
	if k.Average {
		share /= float64(len(k.Cliques))
	}
	k.measure(particles)
	clear(k.total)
	clear(k.slopes)
	for _, clique := range k.Cliques {
		factor, squares := k.factor[0], part(k.distances, clique[0], k.Horizon)
		for _, t := range clique[1:] {
			squares = floats.AddTo(factor, squares, part(k.distances, t, k.Horizon))
		}
		h := k.bandwidth.of(squares)
		floats.ScaleTo(factor, -1/h, squares)
		if err := k.exp.Eval(k.factor, k.factor); err != nil {
			return err
		}
		floats.Add(k.total, factor)
		for _, t := range clique {
			floats.AddScaled(part(k.slopes, t, k.Horizon), 2*share/h, factor)
		}
	}
	m, pair := k.Particles, 0
	for i := range m {
		gram[i*m+i] = share * float64(len(k.Cliques))
		for j := range i {
			gram[i*m+j], gram[j*m+i] = share*k.total[pair], share*k.total[pair]
			pair++
		}
	}
	k.repel(repulsion, particles)
	return nil
}

func (k *factoredKernel) coordinate(particles []float64, c int) []float64 {
	for i := range k.column {
		k.column[i] = particles[i*k.Horizon*k.Dims+c]
	}
	return k.column
}

func (k *factoredKernel) measure(particles []float64) {
	clear(k.distances)
	for c := range k.Horizon * k.Dims {
		addSquares(part(k.distances, c/k.Dims, k.Horizon), k.coordinate(particles, c))
	}
}

func (k *factoredKernel) repel(repulsion, particles []float64) {
	for c := range k.Horizon * k.Dims {
		pushApart(k.pushes, k.coordinate(particles, c), part(k.slopes, c/k.Dims, k.Horizon))
		for i, push := range k.pushes {
			repulsion[i*k.Horizon*k.Dims+c] = push
		}
	}
}

// The next two take two particles against all before them, which halves the loads and the ends of loops.

// addSquares adds the squared difference of each pair of values.
func addSquares(sums, values []float64) {
	for i := len(values) % 2; i < len(values); i += 2 { // An odd first one has none before it.
		x, y, before := values[i], values[i+1], values[:i]
		first, second := sums[:i], sums[i:][:i]
		for j, z := range before {
			first[j] += (x - z) * (x - z)
			second[j] += (y - z) * (y - z)
		}
		sums[2*i] += (y - x) * (y - x)
		sums = sums[2*i+1:]
	}
}

// pushApart sets each push to the sum, over the other values, of their pair's slope times their difference.
func pushApart(pushes, values, slopes []float64) {
	pushes[0] = 0
	for i := len(values) % 2; i < len(values); i += 2 {
		x, y, before := values[i], values[i+1], values[:i]
		first, second, back := slopes[:i], slopes[i:][:i], pushes[:i]
		var onX, onY float64
		for j, z := range before {
			a, b := first[j]*(x-z), second[j]*(y-z)
			onX, onY, back[j] = onX+a, onY+b, back[j]-a-b
		}
		between := slopes[2*i] * (y - x)
		pushes[i], pushes[i+1], slopes = onX-between, onY+between, slopes[2*i+1:]
	}
}
