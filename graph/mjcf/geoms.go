package mjcf

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/rigid"
	"github.com/steinmpc/steinmpc/graph/solid"
)

// geom is one that has been read, and where it went.
type geom struct {
	attributes
	shape       rigid.Geom
	link, index int
}

func (r *reader) readAssets(root *element) {
	r.meshes, r.materials = map[string]*solid.Shape{}, map[string][4]float64{}
	for _, e := range root.within("asset") {
		switch e.tag {
		case "material":
			r.materials[e.attributes["name"]] = [4]float64(r.styled(e, "").numbers("rgba", 0, 0, 0, 0))
		case "mesh":
			file := filepath.Base(e.attributes["file"])
			r.meshes[cmp.Or(e.attributes["name"], strings.TrimSuffix(file, filepath.Ext(file)))] = r.readMesh(r.styled(e, ""))
		}
	}
}

// readMesh returns nil for one of a kind that cannot be drawn.
func (r *reader) readMesh(a attributes) *solid.Shape {
	file := a.text("file", "")
	if r.compiler.text("strippath", "") == "true" {
		file = filepath.Base(file)
	}
	path := r.files.locate(r.compiler.text("meshdir", r.compiler.text("assetdir", "")), file)
	if _, err := os.Stat(path); err != nil && a.own().file != "" {
		path = r.files.locate(filepath.Dir(a.own().file), file)
	}
	if kind := strings.ToLower(filepath.Ext(file)); kind != ".stl" && kind != ".obj" {
		return nil
	}
	shape, err := solid.ReadMesh(path, vector(a.numbers("scale", 1, 1, 1)))
	if err != nil {
		r.failf(a.own(), "%w", err)
	}
	return shape
}

// span returns the offset of a geom or a site, and its half length if it has two ends.
func (a attributes) span() (at rigid.Offset, half float64) {
	if !a.has("fromto") {
		return a.offset(), 0
	}
	ends := a.numbers("fromto", 0, 0, 0, 0, 0, 0)
	rod := rigid.Between(vector(ends), vector(ends[3:]))
	if rod.Size.Z == 0 {
		a.failf(a.own(), "the ends of its fromto are the same")
	}
	return rod.Offset, rod.Size.Z
}

func (r *reader) addGeom(a attributes, h holder) {
	kind := a.text("type", "sphere")
	g := rigid.Geom{Kind: rigid.GeomKind(slices.Index([]string{"sphere", "capsule", "cylinder", "ellipsoid", "box", "mesh", "plane"}, kind))}
	if g.Kind < 0 || a.has("mesh") && g.Kind != rigid.Mesh {
		r.refuse(a.own(), "its type "+kind+", or fitting one to a mesh")
		return
	}
	at, half := a.span()
	size := a.numbers("size", 0, 0, 0)
	switch g.Offset, g.Size = h.frame.Then(at), vector(size); {
	case g.Kind == rigid.Mesh:
		var found bool
		if g.Mesh, found = r.meshes[a.text("mesh", "")]; !found {
			r.failf(a.own(), "there is no mesh %q", a.text("mesh", ""))
		}
	case g.Kind == rigid.Sphere:
		g.Size = r3.Vec{X: size[0], Y: size[0], Z: size[0]}
	case half > 0 || g.Kind == rigid.Capsule || g.Kind == rigid.Cylinder:
		g.Size = r3.Vec{X: size[0], Y: size[0], Z: cmp.Or(half, size[1])}
	}
	if g.Kind < rigid.Mesh && !(min(g.Size.X, g.Size.Y, g.Size.Z) > 0) || min(a.number("mass", 0), a.number("density", 0)) < 0 {
		r.failf(a.own(), "its size must be positive, and its mass not negative")
	}
	if g.Color = r.materials[a.text("material", "")]; a.has("rgba") {
		g.Color = [4]float64(a.numbers("rgba", 0.5, 0.5, 0.5, 1))
	}
	g.Hidden = a.number("group", 0) > 2 || a.has("rgba") && g.Color[3] == 0
	r.geoms, h.link.Geoms = append(r.geoms, geom{a, g, h.index, len(h.link.Geoms)}), append(h.link.Geoms, g)
}
