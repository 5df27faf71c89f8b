package methods

import (
	"cmp"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
)

// resolveStein fills in what both forms of SV-MPC share. The noise must be resolved.
func (s *Settings) resolveStein(particles int, optimizer string) error {
	s.Particles, s.Optimizer = cmp.Or(s.Particles, particles), cmp.Or(s.Optimizer, optimizer)
	s.Prior, s.Kernel = cmp.Or(s.Prior, "mixture"), cmp.Or(s.Kernel, "rbf")
	s.ShareGradients, s.Restarts = cmp.Or(s.ShareGradients, new(false)), cmp.Or(s.Restarts, new(s.Particles/4))
	if s.Prior == "mixture" {
		s.PriorStd = numbers.Or(s.PriorStd, numbers.Tidied(s.Noise, 5))
	}
	switch {
	case s.Optimizer == "newton":
		return input.Errorf("planner.optimizer", "newton is for %s; a controller takes sgd or adam", SVTrajOpt)
	case *s.Restarts >= s.Particles:
		return input.Errorf("planner.restarts", "it must be below the number of particles, %d", s.Particles)
	}
	return nil
}

func (s Settings) steinKeys() string {
	return "particles restarts spare_best repulsion " + when(s.Prior == "mixture" || s.Prior == "", "prior_std") + s.updateKeys()
}

// updateKeys are those of any first-order update.
func (s Settings) updateKeys() string {
	return "prior kernel share_gradients optimizer step_size " + when(s.Kernel != "rbf", "cliques")
}

func (s Settings) stein() planners.Stein {
	stein := planners.Stein{Particles: s.Particles, Kernel: s.kernel(), Optimizer: s.optimizer(s.StepSize), Restarts: *s.Restarts, SpareBest: s.SpareBest != nil && *s.SpareBest}
	if s.Repulsion != nil {
		stein.Kernel = repelling{stein.Kernel, *s.Repulsion}
	}
	if s.Prior == "mixture" {
		stein.PriorStd = s.PriorStd
	}
	return stein
}

func (s Settings) kernel() planners.Kernel {
	var kernel planners.Kernel = planners.Factored{Cliques: s.Cliques, Average: s.Kernel == "factored-mean"}
	if s.Kernel == "rbf" {
		kernel = planners.RBF{}
	}
	if !*s.ShareGradients {
		return planners.Unshared{Kernel: kernel}
	}
	return kernel
}

func (s Settings) optimizer(rate float64) planners.Optimizer {
	switch s.Optimizer {
	case "sgd":
		return planners.SGD{Rate: rate}
	case "bridge":
		return planners.Bridge{Rate: rate}
	}
	return planners.Adam{Rate: rate}
}

func samplesOfEach(s Settings) (particles, samples int) { return s.Particles, s.Samples }

// repelling is a kernel whose repulsion is scaled.
type repelling struct {
	planners.Kernel
	factor float64
}

func (k repelling) Prepare(shape planners.Shape, options autodiff.Options) (planners.KernelFunc, error) {
	evaluate, err := k.Kernel.Prepare(shape, options)
	return func(gram, repulsion, particles []float64) error {
		err := evaluate(gram, repulsion, particles)
		floats.Scale(k.factor, repulsion)
		return err
	}, err
}
