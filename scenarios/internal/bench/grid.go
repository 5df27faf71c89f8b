package bench

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"go.yaml.in/yaml/v3"
)

// gridPoint is one value of each key of a grid, as overrides.
type gridPoint []string

// gridPoints returns every combination, with the last key changing fastest. No keys give one empty point.
func gridPoints(axes []string) ([]gridPoint, error) {
	points := []gridPoint{nil}
	for _, axis := range axes {
		key, list, _ := strings.Cut(axis, "=")
		key = strings.TrimSpace(key)
		values, err := gridValues(list)
		if _, repeated := points[0].settings()[key]; repeated {
			err = errors.New("it is given twice")
		} else if key == "seed" {
			err = errors.New("every row gets the same seeds: use --seed and --trials")
		} else if len(points)*len(values) > maxRows {
			err = fmt.Errorf("the grid is past the limit of %d points", maxRows)
		}
		if err != nil {
			return nil, &input.Error{Field: "--grid " + key, Cause: err}
		}
		var longer []gridPoint
		for _, point := range points {
			for _, value := range values {
				longer = append(longer, append(slices.Clone(point), key+"="+value))
			}
		}
		points = longer
	}
	return points, nil
}

// gridValues splits a list at the commas that are outside brackets and quotes.
func gridValues(list string) (values []string, err error) {
	var items []yaml.Node
	if err := yaml.Unmarshal([]byte("["+list+"]"), &items); err != nil || len(items) == 0 {
		return nil, errors.New("write it as a key and YAML values with commas between, such as planner.particles=4,8,16")
	}
	for _, item := range items {
		text, err := yaml.Marshal(&item)
		if err != nil {
			return nil, err
		}
		value := strings.TrimSpace(string(text))
		if slices.Contains(values, value) {
			return nil, fmt.Errorf("the value %s is given twice", value)
		}
		values = append(values, value)
	}
	return values, nil
}

func (p gridPoint) settings() (settings map[string]string) {
	for _, override := range p {
		if settings == nil {
			settings = map[string]string{}
		}
		key, value, _ := strings.Cut(override, "=")
		settings[key] = value
	}
	return settings
}

// blame says at which point of the grid a scenario is wrong.
func (p gridPoint) blame(err error) error {
	mistake, ok := errors.AsType[*input.Error](err)
	if !ok || len(p) == 0 {
		return err
	}
	for key := range p.settings() {
		if rest, ours := strings.CutPrefix(mistake.Field, "--set "+key); ours {
			mistake.Field = "--grid " + key + rest
		}
	}
	mistake.Cause = fmt.Errorf("%w (at %s)", mistake.Cause, strings.Join(p, ", "))
	return mistake
}
