package mjcf

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/steinmpc/steinmpc/graph/rigid"
)

// holder is what the parts inside a body or a frame belong to.
type holder struct {
	link  *rigid.Link
	index int // of that link, or rigid.World
	frame rigid.Offset
	class string
}

func (r *reader) readWorld(root *element) {
	world := rigid.Link{Parent: rigid.World}
	inside := &element{children: root.within("worldbody")}
	r.readParts(inside, holder{link: &world, index: rigid.World})
	r.readChildren(inside, holder{index: rigid.World})
	if world.Joints != nil {
		r.failf(root, "the world cannot have a joint")
	}
	r.Model.Links = append(r.Model.Links, world)
	for i := range r.geoms {
		if r.geoms[i].link == rigid.World {
			r.geoms[i].link = len(r.Model.Links) - 1
		}
	}
	r.weigh()
}

func (r *reader) enter(frame *element, h holder) holder {
	r.checkKnown(frame)
	h.frame, h.class = h.frame.Then(attributes{r, []*element{frame}}.offset()), cmp.Or(frame.attributes["childclass"], h.class)
	return h
}

func (r *reader) readChildren(e *element, parent holder) {
	for _, child := range e.children {
		switch child.tag {
		case "frame":
			r.readChildren(child, r.enter(child, parent))
		case "body":
			placed := r.enter(child, parent)
			link, first := rigid.Link{Name: child.attributes["name"], Parent: parent.index, Offset: placed.frame}, len(r.geoms)
			own := holder{link: &link, index: len(r.Model.Links), class: placed.class}
			r.readParts(child, own)
			r.Model.Links, r.lumps = append(r.Model.Links, link), append(r.lumps, r.lumpOf(child, r.geoms[first:]))
			r.readChildren(child, own)
		}
	}
}

func (r *reader) readParts(e *element, h holder) {
	for _, child := range e.children {
		switch child.tag {
		case "frame":
			r.readParts(child, r.enter(child, h))
		case "joint", "freejoint":
			h.link.Joints = append(h.link.Joints, r.joint(child, h))
		case "geom":
			r.addGeom(r.styled(child, h.class), h)
		case "site":
			at, _ := r.styled(child, h.class).span()
			h.link.Sites = append(h.link.Sites, rigid.Site{Name: child.attributes["name"], Offset: h.frame.Then(at)})
		case "body", "inertial", "camera", "light":
		default:
			r.refuse(child, "")
		}
	}
}

func (r *reader) joint(e *element, h holder) rigid.Joint {
	j := rigid.Joint{Name: cmp.Or(e.attributes["name"], fmt.Sprint("joint", r.joints)), Kind: rigid.Free}
	r.joints++
	a := r.styled(e, h.class)
	if e.tag == "freejoint" { // It takes no defaults.
		return j
	}
	j.Kind = rigid.JointKind(slices.Index([]string{"hinge", "slide", "ball", "free"}, a.text("type", "hinge")))
	unit := r.radians
	if j.Kind < 0 {
		r.failf(e, "the type must be hinge, slide, ball or free")
	} else if j.Kind == rigid.Slide {
		unit = 1
	}
	frame := h.frame.Pose()
	j.Axis, j.Anchor = frame.Rotate(a.direction("axis", a.numbers("axis", 0, 0, 1))), frame.Apply(vector(a.numbers("pos", 0, 0, 0)))
	j.Reference, j.Relaxed = unit*a.number("ref", 0), unit*a.number("springref", 0)
	j.Armature, j.Damping, j.Stiffness = a.number("armature", 0), a.number("damping", 0), a.number("stiffness", 0)
	if r.enabled("frictionloss") {
		j.Friction, j.FrictionSoftness = a.number("frictionloss", 0), a.softness("friction")
	}
	if j.Kind != rigid.Free {
		r.ranges[j.Name] = a.limits("limited", "range", unit)
	}
	if r.enabled("limit") {
		j.Range, j.LimitSoftness = r.ranges[j.Name], a.softness("limit")
		j.LimitSoftness.Margin = a.number("margin", 0)
	}
	if j.Kind == rigid.Hinge || j.Kind == rigid.Slide {
		j.MotorForces = a.limits("actuatorfrclimited", "actuatorfrcrange", 1)
	}
	return j
}
