package bench

import (
	"math"
	"testing"
)

func TestWilsonsInterval(t *testing.T) {
	if got := wilson(81, 263); math.Abs(got[0]-0.2553)+math.Abs(got[1]-0.3662) > 1e-4 { // Newcombe's first example, 1998
		t.Errorf("the interval is %v", got)
	}
}
