package files

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"gonum.org/v1/gonum/spatial/r3"
)

// obj reads the faces of all the objects in a Wavefront file.
func obj(data []byte) ([]r3.Triangle, error) {
	var m objMesh
	data = bytes.ReplaceAll(bytes.ReplaceAll(text(data), []byte("\\\r\n"), []byte(" ")), []byte("\\\n"), []byte(" "))
	number := 0
	for line := range bytes.Lines(data) {
		number++
		line, _, _ = bytes.Cut(line, []byte("#"))
		if err := m.read(bytes.Fields(line)); err != nil {
			return nil, fmt.Errorf("line %d: %w", number, err)
		}
	}
	if m.unused > 0 && !bytes.HasSuffix(bytes.TrimRight(data, " \t"), []byte("\n")) { // The format has no surer sign of it.
		return nil, errors.New("it is cut off: it ends within a line, and some of its vertices have no faces")
	}
	return m.triangles, nil
}

type objMesh struct {
	vertices, face []r3.Vec
	triangles      []r3.Triangle
	used           []bool
	unused         int
}

func (m *objMesh) read(words [][]byte) error {
	if len(words) == 0 {
		return nil
	}
	switch string(words[0]) {
	case "v":
		v, err := vector(words[1:])
		m.vertices, m.used, m.unused = append(m.vertices, v), append(m.used, false), m.unused+1
		return err
	case "f":
		return m.readFace(words[1:])
	case "surf":
		return unsupported("it has a free-form surface; export it as polygons")
	}
	return nil
}

func (m *objMesh) readFace(words [][]byte) (err error) {
	m.face = m.face[:0]
	for _, word := range words {
		word, _, _ = bytes.Cut(word, []byte("/"))
		i, err := strconv.Atoi(string(word))
		if i < 0 { // It counts back from the last.
			i += len(m.vertices) + 1
		}
		if err != nil || i < 1 || i > len(m.vertices) {
			return fmt.Errorf("%.20q is not one of the %d vertices so far", word, len(m.vertices))
		}
		if m.face = append(m.face, m.vertices[i-1]); !m.used[i-1] {
			m.used[i-1], m.unused = true, m.unused-1
		}
	}
	m.triangles, err = appendFace(m.triangles, m.face)
	return err
}
