package planners

import "github.com/steinmpc/steinmpc/autodiff"

// Unshared keeps a kernel's repulsion, but moves each particle by its own score alone, at full weight.
// That is no longer SVGD. It suits sharp posteriors, where one particle's gradient misleads the others.
type Unshared struct {
	Kernel Kernel // nil for RBF
}

// Prepare implements [Kernel].
func (u Unshared) Prepare(shape Shape, options autodiff.Options) (KernelFunc, error) {
	if u.Kernel == nil {
		u.Kernel = RBF{}
	}
	evaluate, err := u.Kernel.Prepare(shape, options)
	m := shape.Particles
	return func(gram, repulsion, particles []float64) error {
		err := evaluate(gram, repulsion, particles)
		clear(gram)
		for i := range m {
			gram[i*m+i] = float64(m)
		}
		return err
	}, err
}
