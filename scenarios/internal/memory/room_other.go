//go:build !linux

package memory

import "math"

// systemRoom is not known here, so only GOMEMLIMIT counts.
func systemRoom(_, _ float64) float64 { return math.Inf(1) }
