package rosmap

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
)

// Netpbm's formats are P1 to P3 in text, and P4 to P6 in binary: each a bitmap, greys, and colours.

var errShort = errors.New("the image ends early, or holds something other than whole numbers")

func isNetpbm(data []byte) bool {
	return len(data) > 2 && data[0] == 'P' && '1' <= data[1] && data[1] <= '6' && bytes.ContainsAny(data[2:3], space+"#")
}

const space = " \t\r\n\v\f"

// number reads a decimal number of up to some digits, after any white space and comments.
func number(data []byte, digits int) (n int, rest []byte, ok bool) {
	for data = bytes.TrimLeft(data, space); len(data) > 0 && data[0] == '#'; data = bytes.TrimLeft(data, space) {
		end := bytes.IndexAny(data, "\r\n")
		if end < 0 {
			return 0, nil, false
		}
		data = data[end:]
	}
	for ; digits > 0 && len(data) > 0 && '0' <= data[0] && data[0] <= '9'; data, digits = data[1:], digits-1 {
		n, ok = min(10*n+int(data[0]-'0'), math.MaxInt32/10), true
	}
	return n, data, ok
}

// netpbm is an image's header.
type netpbm struct {
	width, height, largest int
	channels               int
	plain, bitmap          bool
}

func decodeNetpbm(data []byte) (*raster, error) {
	kind, data := data[1]-'1', data[2:]
	h := netpbm{largest: 1, channels: []int{1, 1, 3}[kind%3], plain: kind < 3, bitmap: kind%3 == 0}
	fields := []*int{&h.width, &h.height, &h.largest}
	if h.bitmap {
		fields = fields[:2]
	}
	for _, field := range fields {
		var ok bool
		if *field, data, ok = number(data, math.MaxInt); !ok {
			return nil, errShort
		}
	}
	if err := checkSize(h.width, h.height); err != nil {
		return nil, err
	}
	if h.largest < 1 || h.largest > math.MaxUint16 {
		return nil, fmt.Errorf("the image's largest value is %d; it must be from 1 to 65535", h.largest)
	}
	values, err := h.values(data)
	return &raster{h.width, h.height, func(x, y int) (float64, bool) {
		sum := 0
		for _, value := range values[(y*h.width+x)*h.channels:][:h.channels] {
			sum += int(value)
		}
		if h.bitmap { // A set bit is black.
			return float64(1 - sum), true
		}
		return float64(sum) / float64(h.channels*h.largest), true
	}}, err
}

// values reads what follows the header, which ends with one white space.
func (h netpbm) values(data []byte) ([]uint16, error) {
	count, packedRow := h.width*h.height*h.channels, (h.width+7)/8
	size, digits := count, math.MaxInt
	switch {
	case h.bitmap && h.plain:
		digits = 1
	case h.bitmap:
		size = packedRow * h.height
	case h.largest > math.MaxUint8 && !h.plain:
		size *= 2
	}
	if len(data) <= size {
		return nil, errShort
	}
	if len(data) == 2+size && bytes.HasPrefix(data, []byte("\r\n")) { // as Windows programs end the header
		data = data[1:]
	}
	values := make([]uint16, count)
	for i := range values {
		value, ok := 0, true
		switch x, y := i%h.width, i/h.width; {
		case h.plain:
			value, data, ok = number(data, digits)
		case h.bitmap:
			value = int(data[1+y*packedRow+x/8] >> (7 - x%8) & 1)
		case size == count:
			value = int(data[1+i])
		default:
			value = int(binary.BigEndian.Uint16(data[1+2*i:]))
		}
		if !ok {
			return nil, errShort
		}
		if value > h.largest {
			return nil, fmt.Errorf("a pixel of the image is %d, above its largest value of %d", value, h.largest)
		}
		values[i] = uint16(value)
	}
	return values, nil
}
