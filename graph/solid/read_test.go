package solid

import (
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/solid/internal/files"
)

func packed(values ...any) string {
	var data []byte
	for _, value := range values {
		data = must(binary.Append(data, binary.LittleEndian, value))
	}
	return string(data)
}

// Each of these holds the points (0, 0, 0), (1, 0, 0) and (0, 2, 3).
var (
	corners = []float32{0, 0, 0, 1, 0, 0, 0, 2, 3}
	meshes  = map[string]string{
		"text.STL":   "solid a\r\nfacet normal 0 0 0\r\nouter loop\r\nvertex 0 0 0\r\nvertex 1e0 0 0\r\nvertex 0 2 3\r\nendloop\r\nendfacet\r\nendsolid a\r\n",
		"binary.stl": "solid" + strings.Repeat(" ", 75) + packed(uint32(1), [3]float32{}, corners, uint16(0)),
		"a.obj":      "\ufeff# a comment\nv 0 0 0\nv 1 0 0\nvt 0 0\nv 0 2 3 1\nf -3/1 2/1/1 3//1\n",
		"a.dae": `<COLLADA><asset><unit meter="0.5"/><up_axis>Y_UP</up_axis></asset><library_geometries><geometry id="g"><mesh>
<source id="p"><float_array id="f" count="9">0 1 0  0 0 0  2 1 3</float_array><technique_common><accessor source="#f" count="3" stride="3"/></technique_common></source>
<vertices id="v"><input semantic="POSITION" source="#p"/></vertices>
<polylist count="1"><input semantic="NORMAL" source="#p" offset="0"/><input semantic="VERTEX" source="#v" offset="1"/><vcount>3</vcount><p>0 0 0 1 0 2</p></polylist>
</mesh></geometry></library_geometries><library_visual_scenes><visual_scene id="s">
<node><matrix>1 0 0 2  0 1 0 0  0 0 1 0  0 0 0 1</matrix><node><rotate>0 0 1 90</rotate><scale>2 2 2</scale><instance_geometry url="#g"/></node></node>
</visual_scene></library_visual_scenes><scene><instance_visual_scene url="#s"/></scene></COLLADA>`,
	}
	clouds = map[string]string{
		"a.csv":      "x,y,z\n0,0,0\n1,0,0\nnan,nan,nan\n0,2,3\n",
		"text.ply":   "ply\nformat ascii 1.0\nelement vertex 3\nproperty uchar red\nproperty float x\nproperty float y\nproperty float z\nend_header\n9 0 0 0\n9 1 0 0\n9 0 2 3\n",
		"binary.ply": "ply\nformat binary_little_endian 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\nend_header\n" + packed(corners),
		"binary.pcd": "VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH 3\nHEIGHT 1\nPOINTS 3\nDATA binary\n" + packed(corners),
	}
)

func readSaved(t *testing.T, name, content string, scale float64) (*Shape, error) {
	path := filepath.Join(t.TempDir(), name)
	must(0, os.WriteFile(path, []byte(content), 0o600))
	if _, isCloud := clouds[name]; isCloud {
		return ReadPoints(path, 0)
	}
	return ReadMesh(path, r3.Vec{X: scale, Y: scale, Z: scale})
}

func TestEveryFormatGivesTheSamePoints(t *testing.T) {
	for scale, samples := range map[float64]map[string]string{0.001: meshes, 1: clouds} {
		for name, content := range samples {
			shape, err := readSaved(t, name, content, scale)
			if err != nil {
				t.Fatal(err)
			}
			for direction, want := range map[r3.Vec]r3.Vec{{X: -1, Y: -1}: {}, {X: 1}: {X: 1}, {Z: 1}: {Y: 2, Z: 3}} {
				if got := shape.Furthest(direction); r3.Norm(r3.Sub(got, r3.Scale(scale, want))) > 1e-12 {
					t.Errorf("%s: got %v, want %v times %v", name, got, want, scale)
				}
			}
		}
	}
}

func TestACutOffOrEmptyFileIsNamed(t *testing.T) {
	for _, samples := range []map[string]string{meshes, clouds} {
		for name, content := range samples {
			for _, kept := range []int{0, len(content) - 5, len(content) - 12, len(content) / 2} {
				if name == "text.STL" && kept > len(content)-6 || name == "a.csv" && kept > 0 { // These are still whole, as far as can be told.
					continue
				}
				if _, err := readSaved(t, name, content[:kept], 1); !errors.Is(err, ErrDamaged) || !strings.Contains(err.Error(), name) {
					t.Errorf("%s, cut to %d bytes: got %v", name, kept, err)
				}
			}
		}
	}
}

func TestABadFirstPointIsNoTitle(t *testing.T) {
	for _, first := range []string{"x,y,z\nn/a,0,0\n", "１,0,0\n"} {
		if _, err := readSaved(t, "a.csv", first+"1,1,1\n", 1); err == nil || !strings.Contains(err.Error(), "is not a number") {
			t.Errorf("%q: got %v", first, err)
		}
	}
}

func FuzzMesh(f *testing.F) {
	for name, content := range meshes {
		f.Add(strings.ToLower(filepath.Ext(name)), []byte(content))
	}
	f.Fuzz(func(t *testing.T, extension string, data []byte) {
		if files.Meshes[extension] == nil {
			return
		}
		if shape, err := readSaved(t, "a"+extension, string(data), 1); err == nil && !(Distance(at(shape, 0, 0, 0), at(Cylinder(1, 1), 0, 0, 0), 1) >= 0) {
			t.Error("its distance is not a number")
		}
	})
}

func FuzzPoints(f *testing.F) {
	for _, content := range clouds {
		f.Add([]byte(content))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if shape, err := readSaved(t, "a.csv", string(data), 1); err == nil && !(shape.Bounds().Radius >= 0) {
			t.Error("its size is not a number")
		}
	})
}
