package files

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/gonum/spatial/r3"
)

// element is any part of a COLLADA document.
type element struct {
	XMLName  xml.Name
	Attrs    []xml.Attr `xml:",any,attr"`
	Text     []byte     `xml:",chardata"`
	Children []*element `xml:",any"`
}

func (e *element) attr(name string) string {
	for _, a := range e.Attrs {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

func (e *element) all(name string) (found []*element) {
	for _, child := range e.Children {
		if child.XMLName.Local == name {
			found = append(found, child)
		}
	}
	return found
}

// first follows a path of names, and is empty if there is no such element.
func (e *element) first(path ...string) *element {
	for _, name := range path {
		e = append(e.all(name), &element{})[0]
	}
	return e
}

func (e *element) numbers() (values []float64, err error) {
	for word := range bytes.FieldsSeq(e.Text) {
		x, err := number(word)
		if err != nil {
			return nil, fmt.Errorf("<%s>: %w", e.XMLName.Local, err)
		}
		values = append(values, x)
	}
	return values, nil
}

// scene gathers the triangles of a COLLADA document.
type scene struct {
	ids       map[string]*element // by tag and id, as "node#arm"
	meshes    map[*element][]r3.Triangle
	triangles []r3.Triangle
	visits    int
}

// collada applies the document's unit and its nodes' transforms. Like ROS, it takes no notice of the up axis.
func collada(data []byte) ([]r3.Triangle, error) {
	if data = text(data); !utf8.Valid(data) {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data) // Every byte has a meaning there.
	}
	decoder, root := xml.NewDecoder(bytes.NewReader(data)), &element{}
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	if err := decoder.Decode(root); err != nil {
		return nil, fmt.Errorf("it is cut off, or is no COLLADA: %w", err)
	}
	unit := 1.0
	if given := root.first("asset", "unit").attr("meter"); given != "" {
		var err error
		if unit, err = number([]byte(strings.Replace(strings.TrimSpace(given), ",", ".", 1))); err != nil || !(unit > 0) {
			return nil, fmt.Errorf("its unit of %q metres is not a positive number", given)
		}
	}
	s := &scene{ids: map[string]*element{}, meshes: map[*element][]r3.Triangle{}}
	s.index(root)
	top, whole := root.first("library_visual_scenes", "visual_scene"), scaling(r3.Vec{X: unit, Y: unit, Z: unit})
	if chosen := s.ids["visual_scene"+root.first("scene", "instance_visual_scene").attr("url")]; chosen != nil {
		top = chosen
	}
	err := s.visit(top, whole, 0)
	return s.triangles, err
}

func (s *scene) index(e *element) {
	if id := e.attr("id"); id != "" {
		s.ids[e.XMLName.Local+"#"+id] = e
	}
	for _, child := range e.Children {
		s.index(child)
	}
}

func (s *scene) find(tag, url string) (*element, error) {
	if e := s.ids[tag+url]; e != nil {
		return e, nil
	}
	return nil, fmt.Errorf("it names the <%s> %q, and does not hold it", tag, url)
}

// visit adds a node and all below it.
func (s *scene) visit(node *element, at transform3, depth int) (err error) {
	const deepest, mostVisits = 100, 1_000_000
	if s.visits += 1 + len(node.Children); depth > deepest || s.visits > mostVisits {
		return fmt.Errorf("its nodes form a loop, or are past the limit of %d levels or %d in all", deepest, mostVisits)
	}
	for _, child := range node.Children {
		if at, err = at.after(child); err != nil {
			return err
		}
	}
	for _, child := range node.Children {
		switch child.XMLName.Local {
		case "node":
			err = s.visit(child, at, depth+1)
		case "instance_node":
			if child, err = s.find("node", child.attr("url")); err == nil {
				err = s.visit(child, at, depth+1)
			}
		case "instance_geometry":
			err = s.place(child.attr("url"), at)
		case "instance_controller":
			err = unsupported("it has a skin or a morph; export it as a rigid mesh")
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *scene) place(url string, at transform3) error {
	geometry, err := s.find("geometry", url)
	if err != nil {
		return err
	}
	if _, known := s.meshes[geometry]; !known {
		if s.meshes[geometry], err = s.readMesh(geometry); err != nil {
			return fmt.Errorf("geometry %q: %w", url, err)
		}
	}
	if len(s.triangles)+len(s.meshes[geometry]) > most {
		return errTooMany
	}
	mirrored := r3.Dot(at[0], r3.Cross(at[1], at[2])) < 0
	for _, t := range s.meshes[geometry] {
		if mirrored {
			t[0], t[1] = t[1], t[0]
		}
		s.triangles = append(s.triangles, r3.Triangle{at.apply(t[0], 1), at.apply(t[1], 1), at.apply(t[2], 1)})
	}
	return nil
}

// transform3 is where x, y and z go, and then the origin.
type transform3 [4]r3.Vec

func scaling(by r3.Vec) transform3 { return transform3{{X: by.X}, {Y: by.Y}, {Z: by.Z}} }

func (t transform3) apply(v r3.Vec, w float64) r3.Vec {
	return r3.Add(r3.Add(r3.Scale(v.X, t[0]), r3.Scale(v.Y, t[1])), r3.Add(r3.Scale(v.Z, t[2]), r3.Scale(w, t[3])))
}

var transformSizes = map[string]int{"matrix": 16, "translate": 3, "scale": 3, "rotate": 4}

// after applies an element first, if it is a transform.
func (t transform3) after(e *element) (transform3, error) {
	name := e.XMLName.Local
	if name == "skew" {
		return t, unsupported("it has a <skew>; export it with matrices")
	}
	if transformSizes[name] == 0 {
		return t, nil
	}
	v, err := e.numbers()
	if err != nil || len(v) != transformSizes[name] {
		return t, errors.Join(err, fmt.Errorf("a <%s> needs %d numbers", name, transformSizes[name]))
	}
	own, first := scaling(r3.Vec{X: 1, Y: 1, Z: 1}), r3.Vec{X: v[0], Y: v[1], Z: v[2]}
	switch {
	case name == "matrix":
		for i := range own {
			own[i] = r3.Vec{X: v[i], Y: v[4+i], Z: v[8+i]}
		}
	case name == "translate":
		own[3] = first
	case name == "scale":
		own = scaling(first)
	case first != r3.Vec{}:
		for i := range own {
			own[i] = r3.Rotate(own[i], v[3]*math.Pi/180, first)
		}
	}
	return transform3{t.apply(own[0], 0), t.apply(own[1], 0), t.apply(own[2], 0), t.apply(own[3], 1)}, nil
}
