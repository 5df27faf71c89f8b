package task

import (
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// order gives, for each of a plant's own states and controls, its index in the controller's. Nil lists mean that they agree.
type order struct{ states, controls []int }

// matchByName finds the order of an MJCF file that is the plant. A robot that is no such file, and has other names, is matched by place.
func (r *robot) matchByName(planned *robot) (err error) {
	if r.tree == nil {
		return nil
	}
	match := func(kind string, own, wanted []string) (indices []int) {
		for _, name := range own {
			i := slices.Index(wanted, name)
			if i >= 0 && !slices.Contains(indices, i) {
				indices = append(indices, i)
			} else if slices.Equal(own, wanted) || planned.tree == nil {
				return nil
			} else if err == nil {
				err = input.Errorf("plant.mjcf", "it has the %s %s, and the robot has not; the robot's are %.300s", kind, name, strings.Join(wanted, ", "))
			}
		}
		return indices
	}
	r.order = order{match("state", names(r.States), names(planned.States)), match("actuator", r.drivenNames(), planned.drivenNames())}
	r.States, r.Controls = planned.States, planned.Controls
	return err
}

func (r *robot) drivenNames() []string {
	if driven := r.Model.Describe().Driven; driven != nil {
		return driven
	}
	return names(r.Controls)
}

// picked lists values in an order.
func picked[T any](values []T, order []int) (own []T) {
	if order == nil || values == nil {
		return values
	}
	for _, i := range order {
		own = append(own, values[i])
	}
	return own
}

// placed undoes picked.
func placed[T any](own []T, order []int) []T {
	values := slices.Clone(own)
	for k, i := range order[:min(len(order), len(own))] {
		values[i] = own[k]
	}
	return values
}

// apply gives a plant's dynamics the controller's order.
func (o order) apply(d graph.Dynamics) graph.Dynamics {
	if next := d.Next; o.states != nil || o.controls != nil {
		d.Next = func(s graph.Step) graph.Vec {
			s.State, s.Control = picked(s.State, o.states), picked(s.Control, o.controls)
			return placed(next(s), o.states)
		}
	}
	return d
}
