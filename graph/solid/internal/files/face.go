package files

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// mostCorners bounds the work on one face, which can grow as their cube.
const mostCorners = 1000

// appendFace cuts a flat polygon into triangles. A fan would fill in the notches of one that is not convex, so it clips
// off corners that hold no other. It may change the face.
func appendFace(triangles []r3.Triangle, face []r3.Vec) ([]r3.Triangle, error) {
	switch {
	case len(face) < 3:
		return nil, fmt.Errorf("a face has %d corners; is the file cut off?", len(face))
	case len(face) > mostCorners:
		return nil, unsupported(fmt.Sprintf("a face is past the limit of %d corners; export it as triangles", mostCorners))
	case len(triangles) > most:
		return nil, errTooMany
	}
	var normal r3.Vec
	for i := 2; i < len(face); i++ {
		normal = r3.Add(normal, r3.Triangle{face[0], face[i-1], face[i]}.Normal())
	}
	turn := func(a, b, c r3.Vec) float64 { return r3.Dot(normal, r3.Triangle{a, b, c}.Normal()) }
	for i, refused := 0, 0; len(face) > 3; i++ {
		tip := (i + 1) % len(face)
		a, b, c := face[i%len(face)], face[tip], face[(i+2)%len(face)]
		holds := func(p r3.Vec) bool {
			return p != a && p != b && p != c && turn(a, b, p) >= 0 && turn(b, c, p) >= 0 && turn(c, a, p) >= 0
		}
		if refused++; refused > len(face) { // It crosses itself. A fan covers it, and more.
			break
		}
		if turn(a, b, c) > 0 && !slices.ContainsFunc(face, holds) {
			triangles, face, refused = append(triangles, r3.Triangle{a, b, c}), slices.Delete(face, tip, tip+1), 0
		}
	}
	for i := 2; i < len(face); i++ {
		triangles = append(triangles, r3.Triangle{face[0], face[i-1], face[i]})
	}
	return triangles, nil
}
