package planners

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/priors"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
)

// builder assembles a planner's Gorgonia graph. After an error it does nothing, so that is checked once.
type builder struct {
	graph   *gorgonia.ExprGraph
	options autodiff.Options
	err     error
}

func newBuilder(options autodiff.Options) *builder {
	return &builder{graph: gorgonia.NewGraph(), options: options}
}

func (b *builder) keep(n *gorgonia.Node, err error) *gorgonia.Node {
	if b.err == nil {
		b.err = err
	}
	return n
}

func (b *builder) add(build func() (*gorgonia.Node, error)) *gorgonia.Node {
	if b.err != nil {
		return nil
	}
	return b.keep(build())
}

func (b *builder) variable(values []float64, shape ...int) *gorgonia.Node {
	return b.keep(autodiff.Variable(b.graph, values, shape...))
}

func (b *builder) sum(x, y *gorgonia.Node) *gorgonia.Node {
	return b.add(func() (*gorgonia.Node, error) { return gorgonia.Add(x, y) })
}

func (b *builder) logDensity(prior priors.Prior, particles *gorgonia.Node) *gorgonia.Node {
	return b.add(func() (*gorgonia.Node, error) { return prior.LogDensity(particles, b.options) })
}

// gradient differentiates each particle's entry of values with respect to that particle.
func (b *builder) gradient(values, particles *gorgonia.Node) *gorgonia.Node {
	return b.add(func() (*gorgonia.Node, error) {
		count := particles.Shape()[0]
		ones := b.variable(slices.Repeat([]float64{1}, count), count)
		gradients, err := gorgonia.Backpropagate(gorgonia.Nodes{values}, gorgonia.Nodes{ones}, gorgonia.Nodes{particles})
		if err != nil {
			return nil, err
		}
		return gradients[0], nil
	})
}

// scaled multiplies x by factors, which repeat along it.
func (b *builder) scaled(x *gorgonia.Node, factors ...float64) *gorgonia.Node {
	return b.add(func() (*gorgonia.Node, error) {
		each := slices.Repeat(factors, x.Shape().TotalSize()/len(factors))
		op := autodiff.Op{Name: "scale", Shape: x.Shape(), Do: func(out []float64, in [][]float64) error {
			floats.MulTo(out, each, in[0])
			return nil
		}}
		op.Gradient = func(_ int, outer *gorgonia.Node) (*gorgonia.Node, error) { return op.Apply(outer) }
		return op.Apply(x)
	})
}

// reshaped copies x to a tensor of another shape. It has no gradient.
func (b *builder) reshaped(x *gorgonia.Node, shape ...int) *gorgonia.Node {
	return b.add(func() (*gorgonia.Node, error) {
		return autodiff.Op{Name: "reshape", Shape: shape, Do: func(out []float64, in [][]float64) error {
			copy(out, in[0])
			return nil
		}}.Apply(x)
	})
}

// mover is one way of moving particles uphill.
type mover struct {
	kernel    Kernel // nil to move each particle by its own score
	optimizer Optimizer

	// scale is the typical size of each control. Kernel and optimiser work in units that make them all
	// as large as the largest, so that metres and radians can mix. A control of size 0 does not move.
	scale []float64
}

// move returns the moved particles, and the function that clears the optimiser's memory.
func (b *builder) move(m mover, particles, scores *gorgonia.Node) (moved *gorgonia.Node, reset func()) {
	if len(m.scale) > 0 && (slices.Min(m.scale) < slices.Max(m.scale) || m.scale[0] == 0) {
		shrink, stretch, fixed := make([]float64, len(m.scale)), make([]float64, len(m.scale)), make([]float64, len(m.scale))
		for k, size := range m.scale {
			if fixed[k] = 1; size > 0 {
				shrink[k], stretch[k], fixed[k] = size/slices.Max(m.scale), slices.Max(m.scale)/size, 0
			}
		}
		moved, reset = b.move(mover{m.kernel, m.optimizer, nil}, b.scaled(particles, stretch...), b.scaled(scores, shrink...))
		return b.sum(b.scaled(moved, shrink...), b.scaled(particles, fixed...)), reset
	}
	direction := scores
	if m.kernel != nil {
		direction = b.add(func() (*gorgonia.Node, error) { return SVGD(particles, scores, m.kernel, b.options) })
	}
	moved = b.add(func() (n *gorgonia.Node, err error) {
		n, reset, err = m.optimizer.Move(particles, direction)
		return n, err
	})
	return moved, reset
}

func (b *builder) runner(outputs ...*gorgonia.Node) (r *autodiff.Runner) {
	if b.err == nil {
		r, b.err = autodiff.NewRunner(b.options, outputs...)
	}
	return r
}
