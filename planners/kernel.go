package planners

import (
	"errors"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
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
	pairs := shape.Particles * (shape.Particles - 1) / 2
	k := &factoredKernel{
		Factored: f, Shape: shape, column: make([]float64, shape.Particles), pushes: make([]float64, shape.Particles),
		distances: make([]float64, shape.Horizon*pairs), pairs: make([]float64, pairs), bandwidth: newBandwidth(shape.Particles),
	}
	var err error
	k.factors, err = newFactors(f.Cliques, shape.Horizon, pairs, options)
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
	factors   *factors
	bandwidth *bandwidth

	distances      []float64 // [step][pair], squared
	pairs          []float64 // room for a value of each
	column, pushes []float64 // one coordinate of every particle, and its repulsion
}

func (k *factoredKernel) evaluate(gram, repulsion, particles []float64) error {
	share := 1.0
	if k.Average {
		share /= float64(len(k.Cliques))
	}
	k.measure(particles)
	for i, clique := range k.Cliques {
		squares := part(k.distances, clique[0], k.Horizon)
		for _, t := range clique[1:] {
			squares = floats.AddTo(k.pairs, squares, part(k.distances, t, k.Horizon))
		}
		k.factors.sharpness[i] = 1 / k.bandwidth.of(squares)
	}
	if err := k.factors.scan.Run(); err != nil {
		return err
	}
	k.factors.total.Row(0, k.pairs)
	m, pair := k.Particles, 0
	for i := range m {
		gram[i*m+i] = share * float64(len(k.Cliques))
		for j := range i {
			gram[i*m+j], gram[j*m+i] = share*k.pairs[pair], share*k.pairs[pair]
			pair++
		}
	}
	k.repel(repulsion, particles, 2*share)
	return nil
}

func (k *factoredKernel) coordinate(particles []float64, c int) []float64 {
	for i := range k.column {
		k.column[i] = particles[i*k.Horizon*k.Dims+c]
	}
	return k.column
}

func (k *factoredKernel) measure(particles []float64) {
	for t := range k.Horizon {
		squares := part(k.distances, t, k.Horizon)
		clear(squares)
		for d := range k.Dims {
			addSquares(squares, k.coordinate(particles, t*k.Dims+d))
		}
		k.factors.distances.SetRow(t, squares)
	}
}

func (k *factoredKernel) repel(repulsion, particles []float64, factor float64) {
	for t := range k.Horizon {
		k.factors.slopes.Row(t, k.pairs)
		for c := t * k.Dims; c < (t+1)*k.Dims; c++ {
			pushApart(k.pushes, k.coordinate(particles, c), k.pairs)
			for i, push := range k.pushes {
				repulsion[i*k.Horizon*k.Dims+c] = factor * push
			}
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
