package files

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

// layout is what the header of a PLY or PCD file says of its points.
type layout struct {
	count  int
	fields []field
	order  binary.ByteOrder // nil for text
}

type field struct {
	name  string
	size  int
	float bool
}

// headerLine returns the words of the first line, and all after it.
func headerLine(data []byte) (words []string, rest []byte, err error) {
	line, rest, found := bytes.Cut(data, []byte("\n"))
	if !found {
		return nil, nil, errors.New("it is cut off within its header")
	}
	return append(strings.Fields(string(line)), "", "", ""), rest, nil
}

var plySizes = map[string]int{
	"char": 1, "uchar": 1, "int8": 1, "uint8": 1, "short": 2, "ushort": 2, "int16": 2, "uint16": 2,
	"int": 4, "uint": 4, "int32": 4, "uint32": 4, "float": 4, "float32": 4, "double": 8, "float64": 8,
}

func ply(data []byte) (_ []r3.Vec, err error) {
	var l layout
	var words []string
	for element := ""; ; {
		if words, data, err = headerLine(data); err != nil {
			return nil, err
		}
		switch words[0] {
		case "format":
			l.order = map[string]binary.ByteOrder{"binary_little_endian": binary.LittleEndian, "binary_big_endian": binary.BigEndian}[words[1]]
		case "element":
			if element = words[1]; element == "vertex" {
				l.count, _ = strconv.Atoi(words[2]) // With no count, it is empty.
			} else if l.fields == nil && words[2] != "0" {
				return nil, unsupported("its vertices must be its first element")
			}
		case "property":
			if element == "vertex" {
				l.fields = append(l.fields, field{words[2], plySizes[words[1]], words[1] == "double" || strings.HasPrefix(words[1], "float")})
			}
		case "end_header":
			return l.read(data)
		}
	}
}

func pcd(data []byte) (_ []r3.Vec, err error) {
	header := map[string][]string{}
	for header["DATA"] == nil {
		var words []string
		if words, data, err = headerLine(data); err != nil {
			return nil, err
		}
		header[words[0]] = words[1:]
	}
	entry := func(key string, i int) string { return append(header[key][min(i, len(header[key])):], "")[0] }
	whole := func(key string, i int) int {
		n, _ := strconv.Atoi(entry(key, i)) // layout.read refuses a size or a count of 0.
		return min(n, most+1)
	}
	l := layout{count: whole("POINTS", 0)}
	for i := 0; entry("FIELDS", i) != ""; i++ {
		if whole("COUNT", i) > mostFields || len(l.fields) > mostFields {
			return nil, errTooWide
		}
		l.fields = append(l.fields, slices.Repeat([]field{{entry("FIELDS", i), whole("SIZE", i), entry("TYPE", i) == "F"}}, max(1, whole("COUNT", i)))...)
	}
	switch form := entry("DATA", 0); form {
	case "binary":
		l.order = binary.LittleEndian
	case "ascii":
	default:
		return nil, unsupported(fmt.Sprintf("its data are %.20q; save it as ascii or binary, as with pcl_convert_pcd_ascii_binary", form))
	}
	return l.read(data)
}

const mostFields = 1000

var errTooWide = unsupported(fmt.Sprintf("a point is past the limit of %d values", mostFields))

func (l layout) read(data []byte) ([]r3.Vec, error) {
	var columns, offsets [3]int
	record, found := 0, 0
	for i, f := range l.fields {
		if f.size < 1 || f.size > 8 {
			return nil, fmt.Errorf("the type of its field %.20q is unknown", f.name)
		}
		if axis := slices.Index([]string{"x", "y", "z"}, f.name); axis >= 0 && (l.order == nil || f.float && f.size%4 == 0) {
			columns[axis], offsets[axis], found = i, record, found|1<<axis
		}
		record += f.size
	}
	switch {
	case found != 7:
		return nil, errors.New("it needs the fields x, y and z, as floats")
	case l.count > most:
		return nil, errTooMany
	case l.order == nil:
		return l.readText(data, columns)
	case len(data)/record < l.count:
		return nil, l.cutOff(len(data) / record)
	}
	points := make([]r3.Vec, max(0, l.count))
	for i := range points {
		value := func(axis int) float64 {
			at := data[i*record+offsets[axis]:]
			if l.fields[columns[axis]].size == 8 {
				return math.Float64frombits(l.order.Uint64(at))
			}
			return float64(math.Float32frombits(l.order.Uint32(at)))
		}
		points[i] = r3.Vec{X: value(0), Y: value(1), Z: value(2)}
	}
	return points, nil
}

func (l layout) cutOff(held int) error {
	return fmt.Errorf("it is cut off: its header counts %d points, and it holds %d", l.count, held)
}

func (l layout) readText(data []byte, columns [3]int) (points []r3.Vec, err error) {
	for line := range bytes.Lines(data) {
		words := bytes.Fields(line)
		if len(words) == 0 {
			continue
		}
		if len(points) >= l.count || len(words) < len(l.fields) {
			break
		}
		point, err := vector([][]byte{words[columns[0]], words[columns[1]], words[columns[2]]})
		if err != nil {
			return nil, fmt.Errorf("point %d: %w", len(points)+1, err)
		}
		points = append(points, point)
	}
	if len(points) < l.count {
		return nil, l.cutOff(len(points))
	}
	return points, nil
}
