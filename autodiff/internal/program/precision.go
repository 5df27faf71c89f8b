package program

import (
	"math"
	"unsafe"
)

// Precision is the format of a program's numbers.
type Precision uint8

// The precisions: float64 and float32.
const (
	Double Precision = iota
	Single
)

// Number is the Go type of either precision.
type Number interface{ float32 | float64 }

// Bytes is the size of a number.
func (p Precision) Bytes() int { return 8 >> p }

// Tile is the most samples that lie side by side in memory.
func (p Precision) Tile() int { return 32 << p }

// TileFor returns the tile for a number of samples. A few get a narrow one, so that their rows share cache lines.
func (p Precision) TileFor(samples int) int {
	tile := 8 << p // the widest vector
	for tile < min(samples, p.Tile()) {
		tile *= 2
	}
	return tile
}

// FarAngle is the largest angle that the inline range reduction handles.
func (p Precision) FarAngle() float64 { return [...]float64{0x1p40, 0x1p17}[p] }

// Round returns the nearest number that the precision has.
func (p Precision) Round(x float64) float64 {
	if p == Single {
		return float64(float32(x))
	}
	return x
}

// Constant is like Round, but keeps a tiny number from 0 and a huge one finite, since such constants guard against just that.
func (p Precision) Constant(x float64) float64 {
	if p == Single && x != 0 && !math.IsInf(x, 0) {
		x = math.Copysign(min(max(math.Abs(x), 0x1p-126), math.MaxFloat32), x)
	}
	return p.Round(x)
}

// Count returns the largest number of the precision that is at most n, so that no index or loop passes an array's end.
func (p Precision) Count(n int) float64 {
	if x := p.Round(float64(n)); x <= float64(n) {
		return x
	}
	return float64(math.Nextafter32(float32(n), 0))
}

// Encode returns the bits of a number.
func (p Precision) Encode(x float64) uint64 {
	if p == Single {
		return uint64(math.Float32bits(float32(x)))
	}
	return math.Float64bits(x)
}

// Decode undoes Encode.
func (p Precision) Decode(bits uint64) float64 {
	if p == Single {
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

// View reads memory as elements of another type. Arrays of both precisions are kept as []float64.
func View[To, From Number | uint32 | uint64](memory []From) []To {
	var from From
	var to To
	return unsafe.Slice((*To)(unsafe.Pointer(unsafe.SliceData(memory))), uintptr(len(memory))*unsafe.Sizeof(from)/unsafe.Sizeof(to))
}

// Convert copies numbers, as the built-in copy does, to either precision.
func Convert[To, From Number](to []To, from []From) {
	if unsafe.Sizeof(to[0]) == unsafe.Sizeof(from[0]) {
		copy(to, View[To](from))
		return
	}
	for i := range min(len(to), len(from)) {
		to[i] = To(from[i])
	}
}
