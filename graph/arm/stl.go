package arm

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"
)

const maxMeshBytes = 64 << 20

// findMesh looks for package://name/rest in the folder and each one above it, with and without the package's name.
func findMesh(folder, name string) (string, error) {
	name, inPackage := strings.CutPrefix(strings.TrimPrefix(name, "file://"), "package://")
	_, rest, _ := strings.Cut(name, "/")
	candidates := []string{filepath.Join(folder, name)}
	if filepath.IsAbs(name) {
		candidates[0] = name
	}
	for above, last := folder, ""; inPackage && above != last; above, last = filepath.Dir(above), above {
		candidates = append(candidates, filepath.Join(above, name), filepath.Join(above, rest))
	}
	for _, path := range candidates {
		if info, err := os.Stat(path); folder != "" && err == nil && info.Mode().IsRegular() {
			if info.Size() > maxMeshBytes {
				return "", fmt.Errorf("mesh past the limit of %d MiB", maxMeshBytes>>20)
			}
			return path, nil
		}
	}
	return "", errors.New("mesh not found")
}

func readMesh(folder, name string, scale r3.Vec) ([]r3.Triangle, error) {
	path, err := findMesh(folder, name)
	if err != nil {
		return nil, err
	}
	if !strings.EqualFold(filepath.Ext(path), ".stl") {
		return nil, errors.New("mesh is not STL")
	}
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	coordinates := decodeSTL(data)
	if len(coordinates) == 0 || len(coordinates)%9 != 0 || !finite(coordinates) {
		return nil, errors.New("mesh is malformed")
	}
	triangles := make([]r3.Triangle, len(coordinates)/9)
	for i := range 3 * len(triangles) {
		triangles[i/3][i%3] = r3.Vec{X: scale.X * coordinates[3*i], Y: scale.Y * coordinates[3*i+1], Z: scale.Z * coordinates[3*i+2]}
	}
	return triangles, nil
}

// decodeSTL tells the binary form by its length, since its header too may start with "solid".
func decodeSTL(data []byte) (coordinates []float64) {
	const header, record, normal = 84, 50, 12
	if len(data) >= header && int64(len(data)) == header+record*int64(binary.LittleEndian.Uint32(data[header-4:])) {
		for data = data[header:]; len(data) > 0; data = data[record:] {
			for i := range 9 {
				coordinates = append(coordinates, float64(math.Float32frombits(binary.LittleEndian.Uint32(data[normal+4*i:]))))
			}
		}
		return coordinates
	}
	expected := 0
	for word := range bytes.FieldsSeq(data) {
		if expected > 0 {
			x, err := strconv.ParseFloat(string(word), 64)
			if err != nil {
				return nil
			}
			coordinates, expected = append(coordinates, x), expected-1
		} else if bytes.EqualFold(word, []byte("vertex")) {
			expected = 3
		}
	}
	return coordinates
}
