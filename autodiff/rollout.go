package autodiff

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/autodiff/internal/scan"
	"github.com/steinmpc/steinmpc/graph"
)

// RolloutConfig describes a [Rollout].
type RolloutConfig struct {
	Dynamics  graph.Dynamics
	Cost      Cost // nil for none
	Horizon   int
	Particles int
	Samples   int // for each particle; 0 means 1

	// Parameters are those of the model that get gradients, or differ between particles.
	Parameters []*graph.Param

	// Actor is optional. Without one, a particle is a sequence of controls.
	Actor Actor

	Options Options
}

// RolloutInputs are what a rollout is a function of, or the gradients with respect to them.
type RolloutInputs struct {
	Particles  []float64   // [particle][step][dimension]
	Start      []float64   // one state for all, or one for each particle, or for each sample
	Parameters [][]float64 // likewise; each one that is absent has the values of its graph.Param
}

// Rollout runs dynamics over a horizon for many samples, and adds up their costs.
// Results are listed by particle, then by sample.
type Rollout struct {
	// Each forward pass reads these.
	Time     float64   // at the first step
	Previous []float64 // the control before the first step
	Key      uint32    // chooses the noise; float32 reads its low 24 bits

	config  RolloutConfig
	model   *model
	lanes   int
	context *graph.Param
	given   []float64
	ran     bool

	particles, start, sample *scan.Array
	parameters               []*scan.Array
	costs, records           *scan.Array
	weigher                  *weigher  // nil if there are no records
	lost                     []float64 // in float32, what rounding took from each cost
	forward                  *executable

	trace   *trace
	adjoint *adjoint
	last    [][]float64 // the inputs of the last forward pass, once there is a gradient node
}

// maxRolloutValues bounds steps × samples × (states + controls + terms), and so the memory, to 2 GiB an array.
const maxRolloutValues = 1 << 28

// singleCounts is how many whole numbers float32 has with no gap.
const singleCounts = 1 << 24

// NewRollout compiles the forward pass. Whatever else is asked of it is compiled on first use.
func NewRollout(c RolloutConfig) (*Rollout, error) {
	if err := cmp.Or(c.Dynamics.Validate(), c.Options.Validate()); err != nil {
		return nil, err
	}
	if c.Samples = cmp.Or(c.Samples, 1); c.Actor.Act == nil {
		c.Actor = Actor{Width: c.Dynamics.Controls, Act: func(d Decision) Action { return Action{Control: d.Particle} }}
	}
	if min(c.Horizon, c.Particles, c.Samples, c.Actor.Width) < 1 {
		return nil, fmt.Errorf("a rollout has %d steps, %d particles of width %d, and %d samples; each must be at least 1", c.Horizon, c.Particles, c.Actor.Width, c.Samples)
	}
	width := c.Dynamics.States + c.Dynamics.Controls + c.Actor.Width + c.Actor.Memory
	if max(32, float64(c.Particles)*float64(c.Samples))*(float64(c.Horizon)+1)*float64(width) > maxRolloutValues {
		return nil, fmt.Errorf("%d particles × %d samples × %d steps is past the limit of %d values in a rollout", c.Particles, c.Samples, c.Horizon, maxRolloutValues)
	}
	if c.Options.Precision == 32 && max(c.Particles*c.Samples, c.Horizon*width) > singleCounts/2 {
		return nil, fmt.Errorf("%d particles × %d samples, or %d steps, are more than float32 can count", c.Particles, c.Samples, c.Horizon)
	}
	if slices.Contains(c.Parameters, nil) {
		return nil, errors.New("a rollout's parameter is nil")
	}
	r := &Rollout{config: c, lanes: c.Particles * c.Samples, Previous: make([]float64, c.Dynamics.Controls)}
	r.given = make([]float64, 2+c.Dynamics.Controls)
	r.context = graph.NewParam("the time and the previous control", r.given...)
	var err error
	if r.model, err = newModel(c, r.context); err != nil {
		return nil, err
	}
	if r.allocate(); r.records.Rows() > 0 {
		if r.weigher, err = r.newWeigher(); err != nil {
			return nil, err
		}
	}
	if r.forward, err = r.compileForward(nil); err != nil {
		return nil, err
	}
	return r, nil
}

func (r *Rollout) precision() program.Precision {
	if r.config.Options.Precision == 32 {
		return program.Single
	}
	return program.Double
}

func (r *Rollout) array(name string, rows int) *scan.Array {
	return scan.NewArray(name, rows, r.lanes, r.precision())
}

func (r *Rollout) allocate() {
	c := r.config
	if r.particles = scan.NewShared("particles", c.Horizon*c.Actor.Width, r.precision()); c.Particles > 1 {
		r.particles = r.array("particles", c.Horizon*c.Actor.Width)
	}
	r.start, r.sample = r.array("start", c.Dynamics.States), r.array("sample", 1)
	r.costs, r.records = r.array("costs", 2), r.array("records", c.Horizon*len(r.model.record))
	if r.precision() == program.Single {
		r.lost = make([]float64, r.lanes)
	}
	for _, p := range c.Parameters {
		r.parameters = append(r.parameters, r.array(p.Name(), len(p.Values())))
	}
	numbers := make([]float64, r.lanes)
	for i := range numbers {
		numbers[i] = float64(i)
	}
	r.sample.SetRow(0, numbers)
}

// Forward runs every sample, and writes its cost. costs may be nil.
func (r *Rollout) Forward(costs []float64, in RolloutInputs) error {
	if in.Particles == nil || in.Start == nil {
		return errors.New("a rollout needs particles and a start")
	}
	if err := cmp.Or(r.check(in), checkLength("costs", costs, r.lanes)); err != nil {
		return err
	}
	key := r.Key
	if r.precision() == program.Single {
		key %= singleCounts
	}
	if err := r.context.Set(append(append(r.given[:0], r.Time, float64(key)), r.Previous...)...); err != nil {
		return err
	}
	r.particles.Scatter(in.Particles)
	r.start.Scatter(in.Start)
	for i, array := range r.parameters {
		if i < len(in.Parameters) && in.Parameters[i] != nil {
			array.Scatter(in.Parameters[i])
		} else {
			array.Scatter(r.config.Parameters[i].Values())
		}
	}
	r.remember(in)
	r.ran = true
	err := r.forward.run(r.lanes)
	r.readCosts(costs)
	return err
}

func (r *Rollout) check(in RolloutInputs) error {
	c := r.config
	if len(in.Parameters) > len(c.Parameters) {
		return fmt.Errorf("got %d parameters for a rollout of %d", len(in.Parameters), len(c.Parameters))
	}
	err := cmp.Or(checkLength("particles", in.Particles, c.Particles*c.Horizon*c.Actor.Width), r.checkShared("start", in.Start, c.Dynamics.States))
	for i, values := range in.Parameters {
		err = cmp.Or(err, r.checkShared(c.Parameters[i].Name(), values, len(c.Parameters[i].Values())))
	}
	return err
}

func (r *Rollout) checkShared(name string, values []float64, n int) error {
	if len(values) == n*r.config.Particles || len(values) == n*r.lanes {
		return nil
	}
	return checkLength(name, values, n)
}

func checkLength(name string, values []float64, want int) error {
	if values != nil && len(values) != want {
		return fmt.Errorf("%s: got %d values, want %d", name, len(values), want)
	}
	return nil
}

// Engine tells what runs the rollout.
func (r *Rollout) Engine() Engine { return r.forward.engine }

// String lists the instructions of the forward pass.
func (r *Rollout) String() string { return r.forward.String() }
