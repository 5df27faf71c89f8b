//go:build mujoco

package mujoco

// #include <mujoco/mujoco.h>
import "C"

import (
	"unsafe"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
)

func vectorAt(table *C.mjtNum, i int) r3.Vec {
	v := row(table, i, 3)
	return r3.Vec{X: v[0], Y: v[1], Z: v[2]}
}

func offsetAt(positions, quaternions *C.mjtNum, i int) rigid.Offset {
	q := row(quaternions, i, 4)
	return rigid.Offset{Position: vectorAt(positions, i), Turn: r3.Rotation{Real: q[0], Imag: q[1], Jmag: q[2], Kmag: q[3]}}
}

func singles(table *C.float, i, width int) (values []float64) {
	for _, x := range unsafe.Slice(table, (i+1)*width)[i*width:] {
		values = append(values, float64(x))
	}
	return values
}

// tree lists the world last, as package mjcf does.
func (c *compiled) tree() rigid.Model {
	model := c.model
	m := rigid.Model{Links: make([]rigid.Link, model.nbody), Gravity: vectorAt(&model.opt.gravity[0], 0)}
	link := func(body int) *rigid.Link { return &m.Links[(body+len(m.Links)-1)%len(m.Links)] }
	link(0).Parent = rigid.World
	for i := 1; i < len(m.Links); i++ {
		mass := row(model.body_mass, i, 1)[0]
		*link(i) = rigid.Link{
			Name: c.name(C.mjOBJ_BODY, i), Parent: at(model.body_parentid, i) - 1, Offset: offsetAt(model.body_pos, model.body_quat, i),
			Inertia: solid.Inertia{Mass: mass, First: r3.Scale(mass, vectorAt(model.body_ipos, i))},
		}
	}
	kinds := map[int]rigid.JointKind{C.mjJNT_HINGE: rigid.Hinge, C.mjJNT_SLIDE: rigid.Slide, C.mjJNT_BALL: rigid.Ball, C.mjJNT_FREE: rigid.Free}
	for i := range int(model.njnt) {
		l := link(at(model.jnt_bodyid, i))
		j := rigid.Joint{Name: c.jointName(i), Kind: kinds[at(model.jnt_type, i)], Axis: vectorAt(model.jnt_axis, i), Anchor: vectorAt(model.jnt_pos, i)}
		j.Reference = row(model.qpos0, at(model.jnt_qposadr, i), 1)[0]
		l.Joints = append(l.Joints, j)
	}
	for i := range int(model.nsite) {
		l := link(at(model.site_bodyid, i))
		l.Sites = append(l.Sites, rigid.Site{Name: c.name(C.mjOBJ_SITE, i), Offset: offsetAt(model.site_pos, model.site_quat, i)})
	}
	meshes := map[int]*solid.Shape{}
	for i := range int(model.ngeom) {
		l := link(at(model.geom_bodyid, i))
		l.Geoms = append(l.Geoms, c.geom(i, meshes))
	}
	for i := range int(model.nu) {
		m.Motors = append(m.Motors, c.motor(i))
	}
	return m
}

func (c *compiled) geom(i int, meshes map[int]*solid.Shape) rigid.Geom {
	model := c.model
	kind, drawn := map[int]rigid.GeomKind{
		C.mjGEOM_SPHERE: rigid.Sphere, C.mjGEOM_CAPSULE: rigid.Capsule, C.mjGEOM_CYLINDER: rigid.Cylinder,
		C.mjGEOM_ELLIPSOID: rigid.Ellipsoid, C.mjGEOM_BOX: rigid.Box, C.mjGEOM_MESH: rigid.Mesh, C.mjGEOM_PLANE: rigid.Plane,
	}[at(model.geom_type, i)]
	g := rigid.Geom{Kind: kind, Offset: offsetAt(model.geom_pos, model.geom_quat, i), Size: vectorAt(model.geom_size, i), Color: [4]float64(singles(model.geom_rgba, i, 4))}
	g.Hidden = !drawn || at(model.geom_group, i) > 2 || g.Color[3] == 0
	if material := at(model.geom_matid, i); g.Color == [4]float64{0.5, 0.5, 0.5, 1} { // It was not given.
		if g.Color = [4]float64{}; material >= 0 {
			g.Color = [4]float64(singles(model.mat_rgba, material, 4))
		}
	}
	switch mesh := at(model.geom_dataid, i); {
	case kind == rigid.Capsule || kind == rigid.Cylinder:
		g.Size = r3.Vec{X: g.Size.X, Y: g.Size.X, Z: g.Size.Y}
	case kind == rigid.Mesh && !g.Hidden:
		if meshes[mesh] == nil {
			meshes[mesh] = c.mesh(mesh)
		}
		g.Mesh = meshes[mesh]
	}
	return g
}

func (c *compiled) mesh(i int) *solid.Shape {
	model := c.model
	triangles := make([]r3.Triangle, at(model.mesh_facenum, i))
	for face := range triangles {
		for k := range 3 {
			v := singles(model.mesh_vert, at(model.mesh_vertadr, i)+at(model.mesh_face, 3*(at(model.mesh_faceadr, i)+face)+k), 3)
			triangles[face][k] = r3.Vec{X: v[0], Y: v[1], Z: v[2]}
		}
	}
	return solid.Mesh(triangles)
}

// motor is on the world if its actuator is on neither a joint nor a site.
func (c *compiled) motor(i int) rigid.Motor {
	model := c.model
	m := rigid.Motor{Link: rigid.World, Gear: [6]float64(row(model.actuator_gear, i, 6)), Gain: row(model.actuator_gainprm, i, C.mjNGAIN)[0]}
	if at(model.actuator_biastype, i) == C.mjBIAS_AFFINE && at(model.actuator_dyntype, i) != C.mjDYN_INTEGRATOR {
		m.Bias = [3]float64(row(model.actuator_biasprm, i, C.mjNBIAS))
	}
	switch target := at(model.actuator_trnid, 2*i); at(model.actuator_trntype, i) {
	case C.mjTRN_JOINT:
		body := at(model.jnt_bodyid, target)
		m.Link, m.Joint = body-1, target-at(model.body_jntadr, body)
	case C.mjTRN_SITE:
		m.Link, m.Site = at(model.site_bodyid, target)-1, new(offsetAt(model.site_pos, model.site_quat, target))
	}
	return m
}
