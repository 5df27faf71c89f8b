package graph

import "math"

// Gaussians returns n independent standard normal values that depend only on the arguments, which are
// whole numbers below 2⁵¹ and are read modulo 2³². Each pair uses up one counter, starting at the one given.
// The generator is Philox2x32-10, followed by the Box–Muller transform. In float32 it is a hash, and the arguments must be below 2²⁴.
func Gaussians(n int, key, stream, counter Scalar) Vec {
	const unit = 0x1p-32
	var v Vec
	for pair := 0; len(v) < n; pair++ {
		at := toExpr(counter).Add(pair)
		height := apply(opRandom0, key, stream, at).Mul(unit).Add(unit / 2)
		angle := apply(opRandom1, key, stream, at).Mul(2 * math.Pi * unit)
		radius := Sqrt(Log(height).Mul(-2))
		v = append(v, radius.Mul(Cos(angle)), radius.Mul(Sin(angle)))
	}
	return v[:max(n, 0)]
}

func philox(key, a, b float64) [2]float64 {
	k, left, right := uint32(int64(key)), uint32(int64(a)), uint32(int64(b))
	for range 10 {
		product := 0xD256D193 * uint64(left)
		left, right = uint32(product>>32)^k^right, uint32(product)
		k += 0x9E3779B9
	}
	return [2]float64{float64(left), float64(right)}
}
