package planners

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/priors"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
)

// InferSettings configure [Infer]. Only Dims or Mean is required. A zero elsewhere takes the default.
type InferSettings struct {
	Dims       int
	Mean, Std  []float64 // of the Gaussian that the particles start from; 0 and 1. Std also sets each coordinate's unit
	Particles  int       // 100
	Iterations int       // 1000

	// Kernel sees each coordinate as one step. The default, [RBF], gives too little spread unless there are many more
	// particles than dimensions. docs/library.md has figures, and what to do about it.
	Kernel Kernel

	Seed    uint64
	Options autodiff.Options
}

// Infer returns particles that SVGD has spread over a density, as [particle][coordinate].
// The log density need not be normalised.
func Infer(logDensity func(x graph.Vec) graph.Expr, s InferSettings) ([][]float64, error) {
	if logDensity == nil {
		return nil, errors.New("there is no log density")
	}
	if err := s.resolve(); err != nil {
		return nil, err
	}
	rng, standard := rand.New(rand.NewPCG(s.Seed, 0)), make([]float64, s.Particles*s.Dims)
	for i := range standard {
		standard[i] = rng.NormFloat64()
	}
	density := priors.Stepwise{Log: func(step graph.Step) graph.Expr {
		return logDensity(step.Control.Mul(graph.Consts(s.Std...)).Add(graph.Consts(s.Mean...)))
	}}

	b := newBuilder(s.Options)
	θ := b.variable(standard, s.Particles, 1, s.Dims)
	log := b.logDensity(density, θ)
	byCoordinate := func(n *gorgonia.Node) *gorgonia.Node { return b.reshaped(n, s.Particles, s.Dims, 1) }
	moved, _ := b.move(mover{s.Kernel, Adam{0.3}, nil}, byCoordinate(θ), byCoordinate(b.gradient(log, θ)))
	update := b.runner(log, moved)
	if b.err != nil {
		return nil, b.err
	}
	for i := range s.Iterations {
		if err := update.Run(); err != nil {
			return nil, err
		}
		share := (1 + math.Cos(math.Pi*float64(i)/float64(s.Iterations))) / 2 // Steps shrink, so that the particles settle.
		floats.Scale(1-share, standard)
		floats.AddScaled(standard, share, update.Values(moved))
	}
	particles := rows(standard, s.Dims)
	for _, x := range particles {
		floats.Mul(x, s.Std)
		floats.Add(x, s.Mean)
	}
	if i := slices.IndexFunc(update.Values(log), notFinite); i >= 0 {
		return nil, fmt.Errorf("the log density is %v at %.4g; give it a finite value everywhere, as by inferring the log of what must be positive", update.Values(log)[i], particles[i])
	}
	return particles, nil
}

func (s *InferSettings) resolve() error {
	s.Dims, s.Particles, s.Iterations = cmp.Or(s.Dims, len(s.Mean)), cmp.Or(s.Particles, 100), cmp.Or(s.Iterations, 1000)
	if min(s.Dims, s.Particles, s.Iterations) < 1 || max(s.Dims, s.Particles) > maxParticles {
		return fmt.Errorf("got %d dimensions, %d particles and %d iterations; each must be at least 1, and the first two at most %d", s.Dims, s.Particles, s.Iterations, maxParticles)
	}
	if s.Mean == nil {
		s.Mean = make([]float64, s.Dims)
	}
	if s.Std == nil {
		s.Std = slices.Repeat([]float64{1}, s.Dims)
	}
	if s.Kernel == nil {
		s.Kernel = RBF{}
	}
	if len(s.Mean) != s.Dims || !allFinite(s.Mean) {
		return fmt.Errorf("the mean is %v; it needs %d finite values", s.Mean, s.Dims)
	}
	return cmp.Or(s.Options.Validate(), checkDeviations("the deviation", s.Std, s.Dims))
}
