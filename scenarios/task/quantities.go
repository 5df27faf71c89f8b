package task

import (
	"fmt"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/robots"
)

func names(quantities []robots.Quantity) []string {
	all := make([]string, len(quantities))
	for i, q := range quantities {
		all[i] = q.Name
	}
	return all
}

func checkLength(field string, got int, of []robots.Quantity) error {
	if got != len(of) {
		return input.Errorf(field, "expected %d entries (%s), not %d", len(of), strings.Join(names(of), ", "), got)
	}
	return nil
}

func checkLimits(field string, limits [][2]float64, of []robots.Quantity) error {
	if limits == nil {
		return nil
	}
	for i, pair := range limits {
		if !(pair[1]-pair[0] >= 0) {
			return input.Errorf(fmt.Sprintf("%s[%d]", field, i), "the limits %v are reversed; the lower comes first", pair)
		}
	}
	return checkLength(field, len(limits), of)
}

// spread repeats a list of one number for each quantity.
func spread(field string, values *[]float64, over []robots.Quantity) error {
	if len(*values) == 1 {
		*values = slices.Repeat(*values, len(over))
	}
	if *values != nil && len(*values) != len(over) {
		return input.Errorf(field, "expected one number, or %d (%s), not %d", len(over), strings.Join(names(over), ", "), len(*values))
	}
	return nil
}
