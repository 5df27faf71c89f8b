package scenarios

import (
	"math/rand/v2"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

// plant is the system that a controller drives.
type plant struct {
	program *autodiff.Program
}

// newPlant builds the robot again, with the keys under plant in place of its own.
func (t *Task) newPlant() (*plant, error) {
	r := t.robot
	if t.file.Plant != nil {
		keys := r.robotKeys
		if err := t.doc.Decode("plant", &keys); err != nil {
			return nil, err
		}
		var err error
		if r, err = t.newRobot("plant", keys); err != nil {
			return nil, err
		}
		if err := t.checkStep(r); err != nil {
			return nil, err
		}
		if r.Radius != t.robot.Radius {
			return nil, t.doc.Errorf("plant.radius", "it cannot differ from the robot's; to keep further away, raise planner.margin")
		}
		if !slices.Equal(r.RateLimits, t.robot.RateLimits) {
			return nil, t.doc.Errorf("plant.rate_limits", "they bind the controller, so they belong under robot")
		}
		t.plantRobot, t.file.Plant = r, &r.robotKeys // with its paths made absolute
	}
	d, g := r.dynamics(t.file.Dt), graph.New()
	key, step := g.Input("key"), g.Input("step")
	s := graph.Step{
		Graph: g, Time: step.Mul(d.Dt), Noise: graph.Gaussians(d.Noise, key, step, 0),
		State: g.Inputs("x", d.States), Control: g.Inputs("u", d.Controls), Previous: g.Inputs("previous", d.Controls),
	}
	inputs := slices.Concat(graph.Vec{key, step}, s.State, s.Control, s.Previous)
	for i, limits := range r.ControlLimits {
		s.Control[i] = graph.Clamp(s.Control[i], limits[0], limits[1])
	}
	program, err := compileFunction(g, inputs, d.Next(s), t.options)
	return &plant{program: program}, err
}

// step returns the next state. Its noise depends on the seed and the step alone, so all planners meet the same.
func (p *plant) step(seed uint64, step int, state, control, previous []float64) ([]float64, error) {
	key := rand.New(rand.NewPCG(seed, 2)).Uint32()
	return evaluate(p.program, len(state), []float64{float64(key), float64(step)}, state, control, previous)
}
