package solid

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/steinmpc/steinmpc/graph/solid/internal/files"
)

// ErrDamaged means that a file is of a kind that can be read, but is cut off, empty or malformed.
var ErrDamaged = errors.New("the file is damaged")

const maxFileBytes = 256 << 20

// ReadMesh reads an STL, OBJ or COLLADA file, and multiplies its x, y and z by a scale.
// The limits are 256 MiB and 2,000,000 triangles. Errors name the file.
func ReadMesh(path string, scale r3.Vec) (*Shape, error) {
	decode, known := files.Meshes[strings.ToLower(filepath.Ext(path))]
	if !known {
		return nil, fmt.Errorf("%s: a mesh must be .stl, .obj or .dae", path)
	}
	triangles, err := read(path, decode)
	if err != nil {
		return nil, err
	}
	for i := range triangles {
		t := &triangles[i]
		for k, v := range t {
			if t[k] = (r3.Vec{X: scale.X * v.X, Y: scale.Y * v.Y, Z: scale.Z * v.Z}); !isPlace(t[k]) {
				return nil, fmt.Errorf("%s: %w: triangle %d has a corner at %v", path, ErrDamaged, i+1, t[k])
			}
		}
		if scale.X*scale.Y*scale.Z < 0 { // A mirror would turn it inside out.
			t[0], t[1] = t[1], t[0]
		}
	}
	return Mesh(triangles), nil
}

// ReadPoints reads a cloud from a PLY or PCD file, or from text with x, y and z on each line, as balls of a radius.
// It skips points that are not finite, which is how sensors mark those that they missed.
// The limits are 256 MiB and 2,000,000 points. Errors name the file.
func ReadPoints(path string, radius float64) (*Shape, error) {
	points, err := read(path, files.Points)
	if err != nil {
		return nil, err
	}
	cloud := make([]Ball, 0, len(points))
	for _, p := range points {
		if isPlace(p) {
			cloud = append(cloud, Ball{p, radius})
		}
	}
	if len(cloud) == 0 {
		return nil, fmt.Errorf("%s: %w: none of its points is finite", path, ErrDamaged)
	}
	return Balls(cloud...), nil
}

func isPlace(v r3.Vec) bool { return math.Abs(v.X)+math.Abs(v.Y)+math.Abs(v.Z) < 1e15 }

func read[T any](path string, decode func([]byte) ([]T, error)) ([]T, error) {
	if info, err := os.Stat(path); err == nil && (!info.Mode().IsRegular() || info.Size() > maxFileBytes) {
		return nil, fmt.Errorf("%s: it is no plain file, or is past the limit of %d MiB", path, maxFileBytes>>20)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	items, err := files.Decode(data, decode)
	switch {
	case errors.Is(err, errors.ErrUnsupported):
		return nil, fmt.Errorf("%s: %w", path, err)
	case err != nil:
		return nil, fmt.Errorf("%s: %w: %w", path, ErrDamaged, err)
	}
	return items, nil
}
