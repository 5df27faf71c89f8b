package inference

import (
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/planners"
)

// stein takes steps of SVGD in whitened coordinates. There each particle is as far from the origin, in deviations, as its
// gradient and curvature put it from its peak, so its score is minus its coordinates, and a step of 1 is Newton's.
type stein struct {
	points, scores []float64 // [particle][unknown]
	direction      *gorgonia.Node
	runner         *autodiff.Runner
}

func newStein(particles, unknowns int, options autodiff.Options) (s *stein, err error) {
	s = &stein{points: make([]float64, particles*unknowns), scores: make([]float64, particles*unknowns)}
	g := gorgonia.NewGraph()
	points, err := autodiff.Variable(g, s.points, particles, unknowns)
	if err != nil {
		return nil, err
	}
	scores, err := autodiff.Variable(g, s.scores, particles, unknowns)
	if err != nil {
		return nil, err
	}
	if s.direction, err = planners.SVGD(points, scores, momentKernel{}, options); err != nil {
		return nil, err
	}
	s.runner, err = autodiff.NewRunner(options, s.direction)
	return s, err
}

func (s *stein) step() error {
	floats.ScaleTo(s.scores, -1, s.points)
	err := s.runner.Run()
	for i, change := range s.runner.Values(s.direction) {
		const longest = 2 // Particles that coincide repel without bound.
		s.points[i] += min(max(change, -longest), longest)
	}
	return err
}

// momentKernel is some of RBF, plus 1 + ½(a − mean)·(b − mean). RBF alone gives too little spread. The linear part makes the mean and
// the covariance those of a Gaussian target (Liu and Wang, 2018), and RBF keeps the particles evenly apart.
type momentKernel struct{}

func (momentKernel) Prepare(shape planners.Shape, options autodiff.Options) (planners.KernelFunc, error) {
	rbf, err := planners.RBF{}.Prepare(shape, options)
	const share = 0.3 // More would make a step of 1 unstable in one dimension.
	m, p := shape.Particles, shape.Dims
	centred := make([]float64, m*p)
	return func(gram, repulsion, particles []float64) error {
		err := rbf(gram, repulsion, particles)
		floats.Scale(share, gram)
		floats.Scale(share, repulsion)
		for k := range p {
			var mean float64
			for i := range m {
				mean += particles[i*p+k] / float64(m)
			}
			for i := range m {
				centred[k*m+i] = particles[i*p+k] - mean
				repulsion[i*p+k] += float64(m) / 2 * centred[k*m+i]
			}
			for i, x := range centred[k*m:][:m] {
				floats.AddScaled(gram[i*m:][:m], x/2, centred[k*m:][:m])
			}
		}
		floats.AddConst(1, gram)
		return err
	}, err
}
