package plots

import (
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios"
)

// complete fills in what a scene leaves out, and checks that it fits a result.
func complete(scene *scenarios.Scene, r *scenarios.Result) (err error) {
	if r == nil || len(r.States) == 0 || len(r.States[0]) == 0 || len(r.Controls) != len(r.States)-1 {
		return errors.New("the result needs states, and one fewer controls")
	}
	if scene.World == nil && !inSpace(*scene) && (scene.Goal != nil || scene.Shading != nil || scene.Outlines != nil) {
		scene.World, err = costs.NewWorld(nil)
	}
	if scene.States == nil {
		if scene.States = named("state", r.StateNames, len(r.States[0])); r.StateNames == nil && scene.World != nil {
			copy(scene.States, []scenarios.Quantity{{Name: "x"}, {Name: "y"}})
		}
	}
	if scene.Controls == nil && len(r.Controls) > 0 {
		scene.Controls = named("control", r.ControlNames, len(r.Controls[0]))
	}
	states, controls := slices.Clone(r.States), len(scene.Controls)
	for _, p := range r.Particles {
		states = append(states, p.States...)
	}
	switch n := len(scene.States); {
	case !allOfLength(states, n) || !allOfLength(r.Controls, controls):
		return fmt.Errorf("the scene has %d states and %d controls, and the result does not", n, controls)
	case slices.ContainsFunc(r.Optima, func(o scenarios.Optimum) bool { return o.Particle < 0 || o.Particle >= len(r.Particles) }):
		return errors.New("an optimum of the result is not among its particles")
	case scene.Limits != nil && len(scene.Limits) < controls || scene.StateLimits != nil && len(scene.StateLimits) < n:
		return errors.New("the scene has too few limits")
	case scene.World != nil && (n < 2 && scene.Place == nil || scene.Goal != nil && len(scene.Goal) < 2):
		return errors.New("in the plane, the state and the goal each need two values or more")
	case scene.Arm != nil && (len(scene.Arm.Joints) != n || scene.Goal != nil && len(scene.Goal) != 3):
		return fmt.Errorf("the arm needs states of %d values, and any goal needs 3", len(scene.Arm.Joints))
	case scene.Balls != nil && (n < 3 && scene.Place == nil || scene.Goal != nil && len(scene.Goal) != 3):
		return errors.New("in space, the state needs three values or more, and any goal three")
	case scene.Tree != nil && (len(scene.Tree.Rest()) > n || scene.World == nil && scene.Place == nil):
		return fmt.Errorf("the tree needs states of %d values or more, and a world or a place", len(scene.Tree.Rest()))
	case scene.Body != nil && 2*len(scene.Body.Joints()) != n:
		return fmt.Errorf("the body needs states of %d values", 2*len(scene.Body.Joints()))
	}
	return err
}

func allOfLength(rows [][]float64, n int) bool {
	return !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != n })
}

func named(kind string, names []string, n int) []scenarios.Quantity {
	quantities := make([]scenarios.Quantity, n)
	for i := range quantities {
		if quantities[i].Name = fmt.Sprint(kind, " ", i); i < len(names) {
			quantities[i].Name = names[i]
		}
	}
	return quantities
}

// compile turns a formula of some numbers into a program.
func compile(inputs int, formula func(g *graph.Graph, x graph.Vec) graph.Vec) (*autodiff.Program, error) {
	g := graph.New()
	x := g.Inputs("x", inputs)
	f, err := g.Function(x, formula(g, x))
	if err != nil {
		return nil, err
	}
	return autodiff.Compile(f, autodiff.Options{})
}
