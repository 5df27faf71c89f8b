package shapes

import (
	"cmp"
	"errors"

	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// Attachment is a solid that an arm holds, in the frame of its tip. A program sets Solid, and a file one of the shapes.
type Attachment struct {
	Solid costs.Solid

	Sphere   *ball     `key:"sphere,flow"`
	Box      *box      `key:"box,flow"`
	Cylinder *cylinder `key:"cylinder,flow"`
	Mesh     *mesh     `key:"mesh,flow"`

	Mass float64 `key:"mass" is:"min=0"` // which may also stand among the shape's own keys
}

// weighty is a shape that has a mass among its own keys.
type weighty interface{ mass() float64 }

// Held returns an attachment's solid and its mass.
func Held(field string, a Attachment) (s costs.Solid, mass float64, err error) {
	name, shape := only(a)
	if shape == nil {
		if a.Solid.Validate() != nil {
			return s, 0, input.Errorf(field, "it is one of: sphere, box, cylinder, mesh")
		}
		return a.Solid, a.Mass, nil
	}
	s, err = solidOf(shape)
	own := shape.(weighty).mass()
	if m, ok := shape.(mover); ok && m.velocity() != nil {
		err = errors.New("it moves with the tip, so it has no velocity")
	} else if own != 0 && a.Mass != 0 {
		err = errors.New("its mass is given twice")
	}
	if err != nil {
		return s, 0, input.Errorf(field+"."+name, "%w", err)
	}
	return s, cmp.Or(own, a.Mass), nil
}
