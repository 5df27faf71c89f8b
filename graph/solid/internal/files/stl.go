package files

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// stl tells the two forms apart by their content, since a binary header too may start with "solid".
func stl(data []byte) ([]r3.Triangle, error) {
	const header, record, normal = 84, 50, 12
	var count int64
	if len(data) >= header {
		count = int64(binary.LittleEndian.Uint32(data[header-4:]))
	}
	whole := count > 0 && int64(len(data)) >= header+record*count // Some programs add bytes at the end.
	if words := text(data); !whole && bytes.IndexByte(bytes.TrimRight(words, "\x00"), 0) < 0 {
		return textSTL(words)
	}
	switch held := max(0, len(data)-header) / record; {
	case len(data) < header:
		return nil, errors.New("it is cut off within its header")
	case !whole && count > 0:
		return nil, fmt.Errorf("it is cut off: its header counts %d triangles, and it holds %d", count, held)
	case int64(held) > count && len(bytes.Trim(data[header+record*count:], "\x00 \r\n")) > 0:
		return nil, fmt.Errorf("its header counts %d triangles, and it holds %d", count, held)
	case count > most:
		return nil, errTooMany
	}
	triangles := make([]r3.Triangle, count)
	for i := range 3 * len(triangles) {
		at := data[header+i/3*record+normal+i%3*12:]
		value := func(k int) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(at[4*k:]))) }
		triangles[i/3][i%3] = r3.Vec{X: value(0), Y: value(1), Z: value(2)}
	}
	return triangles, nil
}

func textSTL(data []byte) (triangles []r3.Triangle, err error) {
	var corners []r3.Vec
	var numbers [][]byte
	ended, wanted := false, 0
	for word := range bytes.FieldsSeq(data) {
		switch {
		case wanted > 0:
			if numbers, wanted = append(numbers, word), wanted-1; wanted > 0 {
				continue
			}
			corner, err := vector(numbers)
			if err != nil {
				return nil, fmt.Errorf("triangle %d: %w", len(triangles)+1, err)
			}
			if corners = append(corners, corner); len(corners) == 3 {
				triangles, corners = append(triangles, r3.Triangle(corners)), corners[:0]
			}
		case bytes.EqualFold(word, []byte("vertex")):
			numbers, ended, wanted = numbers[:0], false, 3
		case bytes.EqualFold(word, []byte("endloop")) && len(corners) > 0:
			return nil, fmt.Errorf("triangle %d does not have 3 corners", len(triangles)+1)
		case bytes.EqualFold(word[:min(3, len(word))], []byte("end")) && (len(word) == 3 || bytes.EqualFold(word[3:min(8, len(word))], []byte("solid"))):
			ended = true
		}
	}
	if !ended || len(corners) > 0 {
		return nil, fmt.Errorf("it is cut off, or is no STL: there is no endsolid after its %d triangles", len(triangles))
	}
	return triangles, nil
}
