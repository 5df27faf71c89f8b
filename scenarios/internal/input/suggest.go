package input

import (
	"fmt"
	"math"
	"strings"
)

// Suggest names the choice that is nearest to a word, or lists them all if none is near.
func Suggest(word string, choices []string) string {
	nearest, least := "", 2+len(word)/4
	for _, choice := range choices {
		if len(word) < 2*len(choice)+4 {
			if d := editDistance(strings.ToLower(word), strings.ToLower(choice)); d < least {
				nearest, least = choice, d
			}
		}
	}
	if nearest != "" {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "use one of: " + strings.Join(choices, ", ")
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			case i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1]:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-2][j-2])
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
			}
		}
	}
	return d[len(a)][len(b)]
}

// Degrees says how to write an angle that looks as if it is in degrees, or is empty if it does not.
// Such an angle is a round number, and larger than any that is likely in radians.
func Degrees(angle, likely float64) string {
	if size := math.Abs(angle); size <= likely || size > 360 || 2*size != math.Round(2*size) {
		return ""
	}
	return fmt.Sprintf("%v looks like degrees, but angles are in radians; if it is, write %[1]v*pi/180", angle)
}
