package rigid

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/graph"
)

// Body is a model that is checked and measured. It may be shared between goroutines.
type Body struct {
	model *Model

	// About the acceleration that a unit force gives each at rest, which scales how soft its constraints are.
	linkMobilities, jointMobilities []float64
}

// The limits keep compiling to seconds.
const maxLinks, maxVelocities, maxContacts = 256, 128, 256

// New checks a model, which must not change afterwards.
func New(m Model) (*Body, error) {
	m.Sweeps = cmp.Or(m.Sweeps, 3)
	if err := m.check(); err != nil {
		return nil, err
	}
	b := &Body{model: &m}
	return b, b.findMobilities()
}

func (m *Model) check() error {
	if !(m.Timestep > 0) || m.Sweeps < 0 {
		return errors.New("the time step must be positive, and the sweeps not negative")
	}
	contacts := 0
	for i, l := range m.Links {
		if l.Parent < World || l.Parent >= i || !(l.Inertia.Mass >= 0) {
			return fmt.Errorf("link %q: it must come after its parent, and its mass cannot be negative", l.Name)
		}
		for _, j := range l.Joints {
			switch {
			case j.Kind == Free && (len(l.Joints) > 1 || l.Parent != World || j.Range != nil):
				return fmt.Errorf("joint %q: a free joint has no range, and must be the only one of a link in the world", j.Name)
			case !(min(j.Armature, j.Stiffness, j.Damping, j.Friction) >= 0) || j.Range != nil && !(j.Range[0] <= j.Range[1]):
				return fmt.Errorf("joint %q: its range is reversed, or its armature, stiffness, damping or friction is negative", j.Name)
			}
		}
		for _, g := range l.Geoms {
			contacts += len(g.Contacts)
		}
	}
	for n, motor := range m.Motors {
		if motor.Link < 0 || motor.Link >= len(m.Links) || motor.Site == nil && (motor.Joint < 0 || motor.Joint >= len(m.Links[motor.Link].Joints)) {
			return fmt.Errorf("motor %d is on no link or joint of the model", n)
		}
	}
	if _, _, velocities := m.joints(); velocities == 0 || velocities > maxVelocities || len(m.Links) > maxLinks || contacts > maxContacts {
		return fmt.Errorf("a body needs a joint, and is limited to %d links, %d degrees of freedom and %d geoms that meet a plane", maxLinks, maxVelocities, maxContacts)
	}
	return nil
}

// findMobilities pushes each joint, and the centre of each link that can touch, along each of its axes.
func (b *Body) findMobilities() error {
	p := b.model.posture(graph.Consts(b.model.Rest()...))
	idle := p.inertias()
	for k, j := range p.joints {
		var sum graph.Expr
		for i := range p.axes[k] {
			l := idle.clone()
			l.joints[k].force = make(graph.Vec, len(p.axes[k]))
			l.joints[k].force[i] = graph.Const(1)
			sum = sum.Add(p.solve(l)[j.velocity+i])
		}
		mobility := graph.Vec{sum.Div(len(p.axes[k]))}.Values()[0]
		if !(mobility > 0 && mobility < 1e12) {
			return fmt.Errorf("joint %q moves no mass, or does the same as another", j.Name)
		}
		b.jointMobilities = append(b.jointMobilities, mobility)
	}
	b.linkMobilities = make([]float64, len(p.Links))
	for i, link := range p.Links {
		if !slices.ContainsFunc(link.Geoms, func(g Geom) bool { return g.Contacts != nil }) {
			continue
		}
		for _, axis := range identity() {
			l := idle.clone()
			l.links[i].force = wrench(p.links[i].point(constants(link.Centre())), axis)
			b.linkMobilities[i] += graph.Vec{p.spread(p.solve(l))[i].Dot(l.links[i].force)}.Values()[0] / 3
		}
	}
	return nil
}

// Forces returns what the joints feel of all but contacts, limits and dry friction, so that mass·acceleration = force.
func (b *Body) Forces(state, control graph.Vec) graph.Vec {
	p := b.model.posture(state)
	if len(control) != len(p.Motors) {
		return graph.Fill(len(p.v), graph.Errorf("got %d controls for %d motors", len(control), len(p.Motors)))
	}
	l, _ := p.freeLoads(control)
	var wrenches []graph.Vec
	var own graph.Vec
	for _, link := range l.links {
		wrenches = append(wrenches, link.force)
	}
	for _, joint := range l.joints {
		own = append(own, joint.force...)
	}
	return p.felt(wrenches).Add(own)
}

// Dynamics returns steps of dt seconds, which must be a whole number of the model's own.
func (b *Body) Dynamics(dt float64) (graph.Dynamics, error) {
	_, positions, velocities := b.model.joints()
	n := positions + velocities
	substeps, err := graph.Substeps(dt, b.model.Timestep)
	return graph.Dynamics{States: n, Controls: len(b.model.Motors), Dt: dt, Next: func(s graph.Step) graph.Vec {
		return s.Repeat(substeps, slices.Concat(s.State, make(graph.Vec, velocities)), func(x graph.Vec) graph.Vec {
			return slices.Concat(b.step(s.Graph, x[:n], x[n:], s.Control))
		})[:n]
	}}, err
}

// step is semi-implicit Euler. Its accelerations are the next step's first guess.
func (b *Body) step(g *graph.Graph, state, guess, control graph.Vec) (q, v, accelerations graph.Vec) {
	p, h := b.model.posture(state), b.model.Timestep
	free, damping := p.freeLoads(control)
	touches := b.touches(p)
	if touches == nil && !slices.ContainsFunc(p.joints, func(j joint) bool { return j.Range != nil || j.Friction > 0 }) {
		accelerations = p.solve(free)
	} else {
		accelerations = g.Repeat(p.Sweeps, guess, func(guess graph.Vec) graph.Vec { return b.sweep(p, free, touches, guess) })
	}
	v = p.v.Add(accelerations.Sub(p.dampedAway(accelerations, damping)).Scale(h))
	for _, j := range p.joints {
		own, change := j.positionsIn(p.q), j.velocitiesIn(v).Scale(h)
		straight := map[JointKind]int{Hinge: 1, Slide: 1, Free: 3}[j.Kind]
		if q = append(q, own[:straight].Add(change[:straight])...); straight < len(own) {
			q = append(q, normalised(compose(own[straight:], turnBy(change[straight:])))...)
		}
	}
	return q, v, accelerations
}

// dampedAway is what is lost of some accelerations, since the dampers act on the speed at the end of the step.
func (p *posture) dampedAway(accelerations graph.Vec, damping []load) graph.Vec {
	if p.ExplicitDamping {
		return make(graph.Vec, len(accelerations))
	}
	l := p.inertias()
	for k, j := range p.joints {
		inertia := graph.Symmetric(len(p.axes[k]), func(a, b int) graph.Expr { return damping[k].inertia[a][b].Mul(p.Timestep) })
		l.joints[k] = l.joints[k].plus(load{inertia, inertia.MulVec(j.velocitiesIn(accelerations))})
	}
	return p.solve(l)
}
