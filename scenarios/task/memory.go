package task

import (
	"cmp"
	"strings"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/memory"
	"github.com/steinmpc/steinmpc/scenarios/methods"
)

// appetite estimates the bytes that a task will allocate, from its sizes. Each count is of numbers, with room for
// the copies that await the garbage collector.
type appetite struct {
	planner  float64 // to compile it
	solving  float64 // for a result and its files
	pictures float64 // more, if the history is recorded
}

func newAppetite(spec *Spec, r *robot) appetite {
	const bytes, sliceHeader = 8, 3
	p := spec.Planner
	each, samples := p.Batch()
	n, m := float64(len(r.States)), float64(len(r.Controls))
	particles, horizon := float64(each), float64(p.Horizon+1)
	lanes := max(32, particles*float64(samples*max(1, p.Members)))
	step := n + m + 2*sliceHeader // of a trajectory

	planner := horizon*(3*lanes*m+16*particles*m) + 10*lanes + 6*particles*particles
	if p.UsesGradients() {
		planner += horizon * lanes * (n + m)
	}
	if strings.HasPrefix(p.Kernel, "factored") {
		planner += horizon * particles * particles
	}
	if p.TakesNewtonSteps() {
		rows := 2*(n+m) + float64(len(spec.Constraints)+len(spec.Formulas.Constraints.Running)+len(spec.World.Obstacles))
		planner = horizon*max(8, particles)*(m*(n+m+2)+14*(n+m)+3*rows) + 6*particles*particles
	}
	if spec.Options.Backend == autodiff.Gorgonia {
		planner += horizon * lanes * 4 * (n + m)
	}
	asText := 12 * (n + m) // A number is some 20 characters, in a buffer that doubles.
	if !p.OpenLoop() {
		steps := float64(spec.Steps)
		history := steps*(particles+sliceHeader+float64(len(spec.Cost)+len(spec.Formulas.Cost.Running))) + 100*max(96, particles)*horizon*(n+sliceHeader)*min(1, steps/100)
		return appetite{bytes * planner, bytes * steps * (8*step + asText), bytes * (3*horizon*lanes*step + 2*history + 60*steps*(n+m))}
	}
	kept := particles
	if p.TakesNewtonSteps() {
		kept = max(particles, min(float64(p.Draws), 32))
	}
	iterations := float64(*p.Iterations + *cmp.Or(p.Refinements, new(0)))
	return appetite{bytes * planner, bytes * horizon * (kept*(4*step+asText) + 12*m*n), bytes * (horizon*particles*(5*step+60) + 30*iterations*particles)}
}

// bytesFor is what a racer needs for one optimisation.
func (r *racer) bytesFor(steps, particles int) float64 {
	spec := Spec{Constraints: r.constraints, Planner: methods.Settings{
		Name: methods.SVTrajOpt, Optimizer: "newton", Horizon: steps, Particles: particles, Iterations: new(0), Refinements: new(0),
	}}
	a := newAppetite(&spec, r.robot)
	return a.planner + a.solving
}

// reserve refuses a task that needs more bytes than there are.
func reserve(bytes float64) (release func(), err error) {
	release, err = memory.Reserve(bytes, "use fewer particles, samples or steps, a shorter horizon, or --no-plots")
	if err != nil {
		return nil, input.Errorf("planner", "%w", err)
	}
	return release, nil
}

// checkMapMemory allows for the distance field of a map, and for a copy of a cost map.
func checkMapMemory(w World) error {
	var numbers int
	if w.Map != nil {
		numbers += 3 * len(w.Map.Cells)
	}
	if w.Costmap != nil {
		numbers += 2 * len(w.Costmap.Cells)
	}
	if err := memory.Check(8*float64(numbers), "crop the map, or give it coarser cells"); err != nil {
		return input.Errorf("world", "%w", err)
	}
	return nil
}
