// Package files decodes meshes and clouds of points.
package files

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"
	"gonum.org/v1/gonum/spatial/r3"
)

// Meshes has a decoder for each extension.
var Meshes = map[string]func([]byte) ([]r3.Triangle, error){".stl": stl, ".obj": obj, ".dae": collada}

// most is the limit on the triangles or the points of a file.
const most = 2_000_000

// unsupported is the error of a file that is sound, but that we cannot take.
type unsupported string

func (u unsupported) Error() string { return string(u) }
func (unsupported) Unwrap() error   { return errors.ErrUnsupported }

var errTooMany = unsupported(fmt.Sprintf("it is past the limit of %d triangles or points; simplify it", most))

// Decode runs a decoder, and refuses a file that holds nothing.
func Decode[T any](data []byte, decode func([]byte) ([]T, error)) ([]T, error) {
	switch {
	case len(bytes.TrimSpace(data)) == 0:
		return nil, errors.New("it is empty")
	case bytes.HasPrefix(data, []byte("version https://git-lfs")):
		return nil, errors.New("it is a Git LFS pointer; fetch the real file with: git lfs pull")
	}
	items, err := decode(data)
	switch {
	case err != nil:
		return nil, err
	case len(items) == 0:
		return nil, errors.New("it is empty: it has no faces or points")
	case len(items) > most:
		return nil, errTooMany
	}
	return items, nil
}

// text undoes a byte order mark, UTF-16, and the line ends of the old Mac.
func text(data []byte) []byte {
	if len(data) > 0 && data[0] >= 0xEF {
		if decoded, _, err := transform.Bytes(unicode.BOMOverride(transform.Nop), data); err == nil {
			data = decoded
		}
	}
	if bytes.IndexByte(data, '\n') < 0 {
		return bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
	}
	return data
}

func number(word []byte) (float64, error) {
	x, err := strconv.ParseFloat(string(word), 64)
	if err != nil {
		return 0, fmt.Errorf("%.20q is not a number", word)
	}
	return x, nil
}

func vector(words [][]byte) (v r3.Vec, err error) {
	if len(words) < 3 {
		return v, fmt.Errorf("a point has 3 coordinates, not %d", len(words))
	}
	for i, x := range []*float64{&v.X, &v.Y, &v.Z} {
		if *x, err = number(words[i]); err != nil {
			break
		}
	}
	return v, err
}
