package solid

import (
	"math"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// mostBalls cover one shape. Fewer do if they stand out by no more than snug, as a share of its radius.
const mostBalls, snug = 20, 0.06

// patch is the part of a surface that is in one cell of a grid.
type patch struct {
	centre, area r3.Vec // the second is along its normal
	corners      []r3.Vec
}

// fit covers a surface. It takes balls that just fit inside, swells them all by the least that lets a few reach every patch,
// and then gives each the radius that holds its own patches whole.
func (s *Shape) fit() []Ball {
	triangles, _ := s.Surface()
	radius := s.Bounds().Radius
	if radius == 0 {
		return []Ball{s.Bounds()}
	}
	patches := patchesOf(triangles, radius/14)
	candidates := innerBalls(patches)
	swelling := make([][]float32, len(candidates)) // that each needs to reach each patch
	for i, c := range candidates {
		swelling[i] = make([]float32, len(patches))
		for k, p := range patches {
			swelling[i][k] = float32((length(r3.Sub(p.centre, c.Center)) - c.Radius) / radius)
		}
	}
	var chosen []int
	for swell := float32(snug); chosen == nil; swell *= 1.12 {
		chosen = chooseCover(swelling, swell)
	}
	cover := make([]Ball, len(chosen))
	for k, p := range patches {
		owner := 0
		for i, c := range chosen {
			if swelling[c][k] < swelling[chosen[owner]][k] {
				owner = i
			}
		}
		b := &cover[owner]
		b.Center = candidates[chosen[owner]].Center
		for _, corner := range p.corners {
			b.Radius = max(b.Radius, length(r3.Sub(corner, b.Center)))
		}
	}
	return slices.DeleteFunc(cover, func(b Ball) bool { return b == Ball{} })
}

// patchesOf halves triangles until they are smaller than a cell, and gathers them by the cell of their centre.
func patchesOf(triangles []r3.Triangle, cell float64) (patches []patch) {
	const mostPieces = 1 << 19
	cells, pieces := map[[3]int]int{}, 0
	for pending := slices.Clone(triangles); len(pending) > 0; pieces++ {
		t := pending[len(pending)-1]
		pending = pending[:len(pending)-1]
		side := func(i int) float64 { return length(r3.Sub(t[i], t[(i+1)%3])) }
		for side(0) < max(side(1), side(2)) {
			t = r3.Triangle{t[1], t[2], t[0]}
		}
		if side(0) > cell && pieces < mostPieces {
			middle := r3.Scale(0.5, r3.Add(t[0], t[1]))
			pending = append(pending, r3.Triangle{t[0], middle, t[2]}, r3.Triangle{middle, t[1], t[2]})
			continue
		}
		at := r3.Scale(1/cell, r3.Sub(t.Centroid(), triangles[0][0]))
		key := [3]int{int(math.Floor(at.X)), int(math.Floor(at.Y)), int(math.Floor(at.Z))}
		if _, known := cells[key]; !known {
			cells[key], patches = len(patches), append(patches, patch{})
		}
		p := &patches[cells[key]]
		p.corners, p.area = append(p.corners, t[:]...), r3.Add(p.area, r3.Scale(0.5, t.Normal()))
		p.centre = r3.Add(p.centre, r3.Scale(3/float64(len(p.corners)), r3.Sub(t.Centroid(), p.centre)))
	}
	return patches
}

// innerBalls are at the points of a grid that the surface winds round, and at some of the surface's own, for sheets.
func innerBalls(patches []patch) (inner []Ball) {
	const across, onSurface = 16, 100
	bounds := emptyBox
	for k, p := range patches {
		if widen(&bounds, p.centre, 0); k%(1+len(patches)/onSurface) == 0 {
			inner = append(inner, Ball{Center: p.centre})
		}
	}
	size := bounds.Size()
	longest := max(size.X, size.Y, size.Z, 1e-100)
	count := func(side float64) int { return int(across*math.Sqrt(side/longest)) | 1 } // Odd, to have the middle.
	nx, ny, nz := count(size.X), count(size.Y), count(size.Z)
	for i := range nx * ny * nz {
		share := func(k, n int) float64 { return (float64(k%n) + 0.5) / float64(n) }
		at := r3.Add(bounds.Min, r3.Vec{X: size.X * share(i, nx), Y: size.Y * share(i/nx, ny), Z: size.Z * share(i/nx/ny, nz)})
		angle, depth := 0.0, math.Inf(1)
		for k := range patches {
			offset := r3.Sub(patches[k].centre, at)
			distance := length(offset)
			if angle += r3.Dot(offset, patches[k].area) / (distance * distance * distance); distance < depth {
				depth = distance
			}
		}
		if math.Abs(angle) > 2*math.Pi {
			inner = append(inner, Ball{at, depth})
		}
	}
	return inner
}

// chooseCover takes the ball that reaches the most new patches, again and again. It returns nil if that needs too many.
func chooseCover(swelling [][]float32, swell float32) (chosen []int) {
	left := len(swelling[0])
	words := (left + 63) / 64
	reached, covered := make([]uint64, len(swelling)*words), make([]uint64, words)
	for i, row := range swelling {
		for k, needed := range row {
			if needed <= swell {
				reached[i*words+k/64] |= 1 << (k % 64)
			}
		}
	}
	for left > 0 {
		best, most := 0, 0
		for i := range swelling {
			gain := 0
			for w, mask := range reached[i*words:][:words] {
				gain += bits.OnesCount64(mask &^ covered[w])
			}
			if gain > most {
				best, most = i, gain
			}
		}
		if len(chosen) == mostBalls || most == 0 {
			return nil
		}
		for w, mask := range reached[best*words:][:words] {
			covered[w] |= mask
		}
		chosen, left = append(chosen, best), left-most
	}
	return chosen
}
