package costs

import (
	"fmt"
	"math"
)

// Scan is one sweep of a laser, as in ROS's LaserScan. Its angles are anticlockwise from the robot's heading.
type Scan struct {
	AngleMin, AngleIncrement float64
	RangeMin, RangeMax       float64

	// Ranges has one for each beam. A beam saw nothing if its range is NaN, or is not below RangeMax.
	// One that is not above RangeMin says nothing.
	Ranges []float64
}

// maxBeams bounds the work of one scan.
const maxBeams = 20_000

// Validate reports what is missing or out of range.
func (s Scan) Validate() error {
	switch {
	case len(s.Ranges) == 0 || len(s.Ranges) > maxBeams:
		return fmt.Errorf("it has %d ranges, and needs from 1 to the limit of %d", len(s.Ranges), maxBeams)
	case !positive(s.RangeMax) || !(0 <= s.RangeMin && s.RangeMin < s.RangeMax):
		return fmt.Errorf("its range_max is %v; it must be finite, and above 0 and its range_min", s.RangeMax)
	case !finite(s.AngleMin) || !positive(math.Abs(s.AngleIncrement)-1e-9):
		return fmt.Errorf("it needs a finite angle_min, and an angle_increment that is not %v", s.AngleIncrement)
	case math.Abs(s.AngleIncrement)*float64(len(s.Ranges)-1) > 2.2*math.Pi:
		return fmt.Errorf("its %d beams, %v apart, go round more than once; angles are in radians", len(s.Ranges), s.AngleIncrement)
	}
	for i, r := range s.Ranges {
		if r < 0 && !math.IsInf(r, -1) {
			return fmt.Errorf("range %d is %v; it cannot be negative", i, r)
		}
	}
	return nil
}

// free is how far a beam is known to be free.
func (s Scan) free(beam int) float64 {
	switch r := s.Ranges[beam]; {
	case r <= s.RangeMin:
		return 0
	case r < s.RangeMax:
		return r
	}
	return s.RangeMax
}

// seesPast reports whether the beams on both sides of a point go some way beyond it, and one passes within a width of it.
func (s Scan) seesPast(bearing, distance, beyond, width float64) bool {
	turn := 2 * math.Pi / math.Abs(s.AngleIncrement)
	beam := (bearing - s.AngleMin) / s.AngleIncrement
	beam -= turn * math.Floor(beam/turn)
	if !(beam < float64(len(s.Ranges))) {
		return false
	}
	before, after := int(beam), int(beam)+1
	if after == len(s.Ranges) && float64(after) > turn-0.5 { // It goes all the way round.
		after = 0
	}
	if max(before, after) >= len(s.Ranges) {
		return false
	}
	aside := math.Abs((beam-math.Round(beam))*s.AngleIncrement) * distance
	return aside < width && min(s.free(before), s.free(after)) > distance+beyond
}
