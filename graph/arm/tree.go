package arm

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/solid"
)

// tree is a robot's links, joined.
type tree struct {
	links  map[string]*link
	joints map[string]*joint
	order  []*link // the root first, and each after its parent
}

type link struct {
	urdfLink
	joint  *joint // to its parent; nil for the root
	body   int
	inBody solid.Pose
}

type joint struct {
	Joint
	kind               string
	parent             *link
	origin             solid.Pose
	axis               r3.Vec
	follows            string
	multiplier, offset float64
}

func newTree(robot *urdfRobot) (*tree, error) {
	t, children := &tree{links: map[string]*link{}, joints: map[string]*joint{}}, map[*link][]*link{}
	for _, l := range robot.Links {
		if t.links[l.Name] != nil {
			return nil, fmt.Errorf("the link %q is given twice", l.Name)
		}
		t.links[l.Name] = &link{urdfLink: l}
	}
	for _, given := range robot.Joints {
		j, err := newJoint(given)
		child := t.links[given.Child.Link]
		switch j.parent = t.links[given.Parent.Link]; {
		case err != nil:
		case t.joints[j.Name] != nil:
			err = errors.New("it is given twice")
		case j.parent == nil || child == nil:
			err = fmt.Errorf("its parent %q or its child %q is not a link", given.Parent.Link, given.Child.Link)
		case child.joint != nil:
			err = fmt.Errorf("it closes a loop, since %q already has the joint %q; remove one, or replace it with a mimic", child.Name, child.joint.Name)
		}
		if err != nil {
			return nil, fmt.Errorf("joint %q: %w", given.Name, err)
		}
		t.joints[j.Name], child.joint, children[j.parent] = j, j, append(children[j.parent], child)
	}
	for _, l := range robot.Links {
		if t.links[l.Name].joint == nil {
			t.order = append(t.order, t.links[l.Name])
		}
	}
	if len(t.order) > 1 {
		return nil, fmt.Errorf("the links %q and %q both have no parent; join them with a fixed joint", t.order[0].Name, t.order[1].Name)
	}
	for i := 0; i < len(t.order); i++ {
		t.order = append(t.order, children[t.order[i]]...)
	}
	if len(t.order) < len(t.links) || len(t.links) == 0 {
		return nil, errors.New("the robot has no links, or its joints form a loop; a URDF must be a tree")
	}
	return t, nil
}

func newJoint(given urdfJoint) (*joint, error) {
	var read attributes
	j := &joint{kind: given.Type, origin: read.pose(given.Origin), multiplier: 1}
	j.Joint = Joint{Name: given.Name, Prismatic: j.kind == "prismatic", Lower: math.Inf(-1), Upper: math.Inf(1), Velocity: math.Inf(1)}
	switch j.kind {
	case "fixed", "floating", "planar":
		return j, read.err
	case "revolute", "prismatic":
		if given.Limit == nil {
			return j, fmt.Errorf("a %s joint needs a <limit>", j.kind)
		}
		j.Lower, j.Upper = read.numbers("lower", given.Limit.Lower, 0)[0], read.numbers("upper", given.Limit.Upper, 0)[0]
	case "continuous":
	default:
		return j, fmt.Errorf("the type %q is unknown", j.kind)
	}
	if given.Limit != nil {
		if velocity := read.numbers("velocity", given.Limit.Velocity, 0)[0]; velocity > 0 {
			j.Velocity = velocity
		}
		j.Effort = max(0, read.numbers("effort", given.Limit.Effort, 0)[0])
	}
	if j.Continuous = j.kind == "continuous"; !j.Continuous {
		j.soften(read.numbers("soft_lower_limit", given.Safety.Lower, j.Lower)[0], read.numbers("soft_upper_limit", given.Safety.Upper, j.Upper)[0])
	}
	if m := given.Mimic; m != nil {
		j.follows, j.multiplier, j.offset = m.Joint, read.numbers("multiplier", m.Multiplier, 1)[0], read.numbers("offset", m.Offset, 0)[0]
	}
	axis := read.vector("axis xyz", given.Axis.XYZ, 1, 0, 0)
	if j.axis = r3.Unit(axis); read.err == nil && (r3.Norm(axis) == 0 || j.Lower > j.Upper) {
		return j, errors.New("its axis is zero, or its lower limit is above its upper one")
	}
	return j, read.err
}

// soften narrows the soft limits. It ignores a range with no room in it, which is how some exporters say that there is none.
func (j *Joint) soften(lower, upper float64) {
	soft := *cmp.Or(j.Soft, &[2]float64{j.Lower, j.Upper})
	if soft = [2]float64{max(lower, soft[0], j.Lower), min(upper, soft[1], j.Upper)}; soft[0] < soft[1] && soft != [2]float64{j.Lower, j.Upper} {
		j.Soft = &soft
	}
}

func (j *joint) movable() bool { return j.axis != r3.Vec{} }

// leader follows mimics to the joint that drives j, whose value is multiplier·that + offset.
func (t *tree) leader(j *joint) (leader *joint, multiplier, offset float64, err error) {
	leader, multiplier = j, 1
	for steps := 0; leader.follows != ""; steps++ {
		multiplier, offset = multiplier*leader.multiplier, offset+multiplier*leader.offset
		if leader = t.joints[leader.follows]; leader == nil || steps > len(t.joints) {
			return nil, 0, 0, fmt.Errorf("joint %q: it mimics a joint that does not exist, or itself", j.Name)
		}
	}
	return leader, multiplier, offset, nil
}

// narrow keeps a joint where one at multiplier·j + offset is within its own limits.
func (j *Joint) narrow(follower Joint, multiplier, offset float64) error {
	if multiplier == 0 {
		return nil
	}
	a, b := (follower.Lower-offset)/multiplier, (follower.Upper-offset)/multiplier
	j.Lower, j.Upper, j.Velocity = max(j.Lower, min(a, b)), min(j.Upper, max(a, b)), min(j.Velocity, follower.Velocity/math.Abs(multiplier))
	if !(j.Lower <= j.Upper) {
		return fmt.Errorf("joint %q: it mimics %q, and no position is within the limits of both", follower.Name, j.Name)
	}
	soft := *cmp.Or(follower.Soft, &[2]float64{follower.Lower, follower.Upper})
	a, b = (soft[0]-offset)/multiplier, (soft[1]-offset)/multiplier
	j.soften(min(a, b), max(a, b))
	return nil
}

func (a *Arm) coordinate(j *joint) int {
	return slices.IndexFunc(a.Joints, func(other Joint) bool { return other.Name == j.Name })
}

func (a *Arm) findChain(t *tree, d Description) error {
	if a.tip = t.links[d.Tip]; a.tip == nil {
		return fmt.Errorf("the tip %q is not a link; choose one of: %s", d.Tip, strings.Join(slices.Sorted(maps.Keys(t.links)), ", "))
	}
	var chain []*joint
	for l := a.tip; l.joint != nil; l = l.joint.parent {
		chain = append(chain, l.joint)
	}
	for _, j := range slices.Backward(chain) {
		if j.kind == "floating" || j.kind == "planar" {
			return fmt.Errorf("joint %q: a %s joint cannot be planned for; make it fixed, or write it as prismatic and continuous joints", j.Name, j.kind)
		}
		leader, multiplier, offset, err := t.leader(j)
		if err != nil {
			return err
		}
		if !leader.movable() {
			continue
		}
		if a.coordinate(leader) < 0 {
			a.Joints = append(a.Joints, leader.Joint)
		}
		if err := a.Joints[a.coordinate(leader)].narrow(j.Joint, multiplier, offset); err != nil {
			return err
		}
	}
	if len(a.Joints) == 0 {
		return fmt.Errorf("no joint moves between the root %q and the tip %q", t.order[0].Name, d.Tip)
	}
	for _, name := range slices.Sorted(maps.Keys(d.Positions)) {
		switch j := t.joints[name]; {
		case j == nil || !j.movable() || j.follows != "" || a.coordinate(j) >= 0:
			return fmt.Errorf("the joint %q cannot be set: it is unknown, fixed, a mimic, or on the chain", name)
		case !(j.Lower <= d.Positions[name] && d.Positions[name] <= j.Upper):
			return fmt.Errorf("the joint %q is set outside its limits of %v to %v", name, j.Lower, j.Upper)
		}
	}
	return nil
}

// findBodies merges each link into its parent, unless the chain moves the joint between them.
func (a *Arm) findBodies(t *tree, d Description) error {
	a.Bodies, t.order[0].inBody = []Body{{Parent: -1}}, solid.Shifted(r3.Vec{})
	for _, l := range t.order[1:] {
		j := l.joint
		l.body, l.inBody = j.parent.body, j.parent.inBody.Then(j.origin)
		leader, multiplier, offset, err := t.leader(j)
		if err != nil {
			return err
		}
		switch held := multiplier*min(max(d.Positions[leader.Name], leader.Lower), leader.Upper) + offset; {
		case !j.movable():
		case a.coordinate(leader) >= 0:
			a.Bodies = append(a.Bodies, Body{Parent: l.body, origin: l.inBody, motion: motion{j.axis, j.Prismatic, a.coordinate(leader), multiplier, offset}})
			l.body, l.inBody = len(a.Bodies)-1, solid.Shifted(r3.Vec{})
			if led := &a.Joints[a.coordinate(leader)]; !j.Continuous || multiplier != math.Round(multiplier) { // A whole turn would move this one.
				led.Continuous = false
			}
		case j.Prismatic:
			l.inBody = l.inBody.Then(solid.Shifted(r3.Scale(held, j.axis)))
		default:
			l.inBody = l.inBody.Then(turned(j.axis, held))
		}
	}
	return nil
}
