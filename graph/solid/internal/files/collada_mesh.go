package files

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// readMesh returns the triangles of a <geometry>, in its own frame.
func (s *scene) readMesh(geometry *element) (triangles []r3.Triangle, err error) {
	mesh := geometry.first("mesh")
	if mesh.Children == nil {
		return nil, unsupported("it is no <mesh>; export it as triangles")
	}
	var positions []r3.Vec
	for _, input := range mesh.first("vertices").all("input") {
		if input.attr("semantic") == "POSITION" {
			if positions, err = s.readPositions(input.attr("source")); err != nil {
				return nil, err
			}
		}
	}
	for _, group := range mesh.Children {
		faces, err := facesOf(group, positions)
		for _, face := range faces {
			if err == nil {
				triangles, err = appendFace(triangles, face)
			}
		}
		if err != nil {
			return nil, fmt.Errorf("<%s>: %w", group.XMLName.Local, err)
		}
	}
	return triangles, nil
}

// whole reads an attribute that is a small count.
func (e *element) whole(name string, otherwise int) (int, error) {
	n, err := strconv.Atoi(cmp.Or(strings.TrimSpace(e.attr(name)), strconv.Itoa(otherwise)))
	if err != nil || n < 0 || n > 100*most {
		return 0, fmt.Errorf("the %s of <%s> is %.20q", name, e.XMLName.Local, e.attr(name))
	}
	return n, nil
}

func (s *scene) readPositions(url string) (positions []r3.Vec, err error) {
	source, err := s.find("source", url)
	if err != nil {
		return nil, err
	}
	accessor := source.first("technique_common", "accessor")
	values, err := cmp.Or(s.ids["float_array"+accessor.attr("source")], source.first("float_array")).numbers()
	stride, strideErr := accessor.whole("stride", 3)
	offset, offsetErr := accessor.whole("offset", 0)
	if err = cmp.Or(err, strideErr, offsetErr); err != nil || stride < 3 {
		return nil, cmp.Or(err, errors.New("its positions have fewer than 3 coordinates"))
	}
	for i := offset; i+2 < len(values); i += stride {
		positions = append(positions, r3.Vec{X: values[i], Y: values[i+1], Z: values[i+2]})
	}
	return positions, nil
}

// facesOf returns the polygons of one child of a <mesh>. It fills in any holes that they have.
func facesOf(group *element, positions []r3.Vec) (faces [][]r3.Vec, err error) {
	kind := group.XMLName.Local
	if !slices.Contains([]string{"triangles", "polylist", "polygons", "trifans", "tristrips"}, kind) {
		return nil, nil
	}
	lists := group.all("p")
	for _, holed := range group.all("ph") {
		lists = append(lists, holed.first("p"))
	}
	for _, list := range lists {
		corners, err := cornersOf(group, list, positions)
		if err != nil {
			return nil, err
		}
		switch kind {
		case "triangles":
			faces = slices.AppendSeq(faces, slices.Chunk(corners, 3))
		case "polygons":
			faces = append(faces, corners)
		case "polylist":
			if faces, err = divide(corners, group.first("vcount")); err != nil {
				return nil, err
			}
		case "trifans":
			for i := 2; i < len(corners); i++ {
				faces = append(faces, []r3.Vec{corners[0], corners[i-1], corners[i]})
			}
		case "tristrips":
			for i := 2; i < len(corners); i++ {
				faces = append(faces, []r3.Vec{corners[i-2+i%2], corners[i-1-i%2], corners[i]})
			}
		}
	}
	count, err := group.whole("count", 0)
	if err == nil && len(faces) < count && kind != "trifans" && kind != "tristrips" {
		err = fmt.Errorf("it counts %d faces, and holds %d", count, len(faces))
	}
	return faces, err
}

// cornersOf reads a <p>, in which each corner has an index for each input of its group.
func cornersOf(group, list *element, positions []r3.Vec) (corners []r3.Vec, err error) {
	stride, own := 1, 0
	for _, input := range group.all("input") {
		offset, err := input.whole("offset", 0)
		if err != nil {
			return nil, err
		}
		if stride = max(stride, offset+1); input.attr("semantic") == "VERTEX" {
			own = offset
		}
	}
	indices, err := list.numbers()
	for i := own; i < len(indices); i += stride {
		if !(indices[i] >= 0 && indices[i] < float64(len(positions))) {
			return nil, fmt.Errorf("%v is not one of the %d vertices", indices[i], len(positions))
		}
		corners = append(corners, positions[int(indices[i])])
	}
	return corners, err
}

func divide(corners []r3.Vec, counts *element) (faces [][]r3.Vec, err error) {
	sizes, err := counts.numbers()
	for _, size := range sizes {
		if !(size >= 0 && size <= float64(len(corners))) {
			return nil, errors.New("its <vcount> asks for more corners than it has")
		}
		faces, corners = append(faces, corners[:int(size)]), corners[int(size):]
	}
	if err == nil && len(corners) > 0 {
		err = errors.New("its <vcount> leaves some corners over")
	}
	return faces, err
}
