package robots

import (
	"maps"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/scenarios/internal/expression"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// These serve an MJCF file, whichever physics runs it.

type signals = map[string]func() graph.Expr

// place is a body, or a site on one.
type place struct {
	link int
	rigid.Offset
}

// placesOf lets a body's name win over a site's.
func placesOf(tree *rigid.Model) map[string]place {
	places := map[string]place{}
	for i, l := range tree.Links {
		for _, s := range l.Sites {
			places[s.Name] = place{i, s.Offset}
		}
	}
	for i, l := range tree.Links {
		places[l.Name] = place{link: i}
	}
	delete(places, "")
	return places
}

func checkTip(c Context, tree *rigid.Model, tip string) error {
	if names := slices.Sorted(maps.Keys(placesOf(tree))); tip != "" && !slices.Contains(names, tip) {
		return c.errorf("tip", "%q is no body or site; %s", tip, input.Suggest(tip, names))
	}
	return nil
}

// describeTree fills in the states of the joints, the drives and the signals.
func describeTree(tree *rigid.Model, tip string, sensors func(graph.Step) signals) Description {
	d, places := Description{Tree: tree, Drives: drivesOf(tree)}, placesOf(tree)
	for _, c := range slices.Concat(tree.Coordinates()) {
		d.States = append(d.States, quantity(expression.Name(c.Name), c.Unit))
	}
	d.Signals = func(s graph.Step) signals {
		all, frames := signals{}, sync.OnceValue(func() func(int, rigid.Offset) rigid.Frame { return tree.Frames(s.State) })
		add := func(name string, p place) {
			for i, suffix := range strings.Fields("_x _y _z _qw _qx _qy _qz _vx _vy _vz _wx _wy _wz") {
				all[expression.Name(name)+suffix] = func() graph.Expr {
					f := frames()(p.link, p.Offset)
					return slices.Concat(f.Position, f.Quaternion, f.Velocity, f.Spin)[i]
				}
			}
		}
		for _, name := range slices.Sorted(maps.Keys(places)) {
			add(name, places[name])
		}
		readings := sensors(s)
		for _, name := range slices.Sorted(maps.Keys(readings)) {
			all[expression.Name(name)] = readings[name]
		}
		if tip != "" {
			add("tip", places[tip])
		}
		return all
	}
	return d
}

func drivesOf(tree *rigid.Model) []Drive {
	drives, poses := make([]Drive, len(tree.Motors)), tree.Poses(tree.Rest())
	positions, _ := tree.Coordinates()
	var weight r3.Vec
	for i, l := range tree.Links {
		if tree.Moves(i) {
			weight = r3.Add(weight, r3.Scale(l.Inertia.Mass, tree.Gravity))
		}
	}
	for k, m := range tree.Motors {
		switch d := &drives[k]; {
		case m.Link == rigid.World || m.Gain == 0:
		case m.Site != nil && tree.Faller(m.Link) != rigid.World:
			site := poses[m.Link].Then(m.Site.Pose())
			if thrust := r3.Scale(m.Gain, site.Rotate(r3.Vec{X: m.Gear[0], Y: m.Gear[1], Z: m.Gear[2]})); r3.Cos(thrust, weight) < -0.5 {
				d.Lift = -r3.Dot(thrust, weight) / r3.Norm2(weight)
			}
		case m.Site == nil && m.Bias[1] < 0 && tree.Links[m.Link].Joints[m.Joint].Kind <= rigid.Slide:
			d.Joint = slices.IndexFunc(positions, func(c rigid.Coordinate) bool { return c.Name == tree.Links[m.Link].Joints[m.Joint].Name })
			d.Ratio = -m.Bias[1] * m.Gear[0] / m.Gain
		}
	}
	return drives
}
