package rosmap

import (
	"bytes"
	"errors"
	"fmt"
	"math"
)

var errShortPGM = errors.New("the PGM image ends early, or holds something other than whole numbers")

// pgmNumber reads a decimal number after any white space and comments.
func pgmNumber(data []byte) (n int, rest []byte, ok bool) {
	const space = " \t\r\n\v\f"
	for data = bytes.TrimLeft(data, space); len(data) > 0 && data[0] == '#'; data = bytes.TrimLeft(data, space) {
		end := bytes.IndexAny(data, "\r\n")
		if end < 0 {
			return 0, nil, false
		}
		data = data[end:]
	}
	for ; len(data) > 0 && '0' <= data[0] && data[0] <= '9'; data = data[1:] {
		n, ok = min(10*n+int(data[0]-'0'), math.MaxInt32/10), true
	}
	return n, data, ok
}

// decodePGM reads the plain format P2 and the binary format P5.
func decodePGM(data []byte) (*raster, error) {
	plain, data := data[1] == '2', data[2:]
	var header [3]int
	for i := range header {
		var ok bool
		if header[i], data, ok = pgmNumber(data); !ok {
			return nil, errShortPGM
		}
	}
	width, height, white := header[0], header[1], header[2]
	if err := checkSize(width, height); err != nil {
		return nil, err
	}
	if white < 1 || white > math.MaxUint16 {
		return nil, fmt.Errorf("the PGM image's largest value is %d; it must be from 1 to 65535", white)
	}
	size := 1
	if white > math.MaxUint8 {
		size = 2
	}
	if len(data) <= size*width*height {
		return nil, errShortPGM
	}
	values := make([]uint16, width*height)
	if len(data) == 2+size*len(values) && data[0] == '\r' && data[1] == '\n' { // as Windows programs end the header
		data = data[1:]
	}
	for i := range values {
		value, ok := 0, true
		switch {
		case plain:
			value, data, ok = pgmNumber(data)
		case size == 1:
			value = int(data[1+i])
		default:
			value = int(data[1+2*i])<<8 | int(data[2+2*i])
		}
		if !ok {
			return nil, errShortPGM
		}
		if values[i] = uint16(value); value > white {
			return nil, fmt.Errorf("a pixel of the PGM image is %d, above its largest value of %d", value, white)
		}
	}
	return &raster{width, height, func(x, y int) (float64, bool) { return float64(values[y*width+x]) / float64(white), true }}, nil
}
