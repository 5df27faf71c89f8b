// Package guess reads a trajectory to start a plan from: a result.json, or a table of states or controls.
package guess

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/planners"
	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/numbers"
	"github.com/steinmpc/steinmpc/scenarios/internal/sheet"
)

// Shape is what a guess is for.
type Shape struct {
	States, Controls []string
	Steps            int // 0 if unknown
}

// Read tells the format from the content.
func Read(path string, s Shape) (planners.Trajectory, error) {
	data, err := input.ReadFile(path, sheet.MaxBytes)
	if err != nil {
		return planners.Trajectory{}, err
	}
	if text := bytes.TrimSpace(input.ToUTF8(data)); bytes.HasPrefix(text, []byte("{")) {
		return s.ofResult(text)
	}
	return s.ofSheet(path, data)
}

func (s Shape) ofResult(text []byte) (planners.Trajectory, error) {
	var r struct {
		planners.Trajectory
		StateNames   []string `json:"state_names"`
		ControlNames []string `json:"control_names"`
	}
	if err := json.Unmarshal(text, &r); err != nil {
		return r.Trajectory, err
	}
	return r.Trajectory, cmp.Or(checkRows("states", r.States, r.StateNames, s.States), checkRows("controls", r.Controls, r.ControlNames, s.Controls))
}

func checkRows(kind string, rows [][]float64, given, wanted []string) error {
	for i, row := range rows {
		if len(row) != len(wanted) {
			return fmt.Errorf("%s[%d] has %d values, but the robot has %d (%s)", kind, i, len(row), len(wanted), strings.Join(wanted, ", "))
		}
	}
	if !slices.Equal(given, wanted) && slices.Equal(slices.Sorted(slices.Values(given)), slices.Sorted(slices.Values(wanted))) {
		return fmt.Errorf("its %s are in the order %s, but the robot's are %s", kind, strings.Join(given, ", "), strings.Join(wanted, ", "))
	}
	return nil
}

// ofSheet takes any of the states, and all of the controls or none.
func (s Shape) ofSheet(path string, data []byte) (guess planners.Trajectory, err error) {
	table, err := sheet.Parse(path, data)
	if err != nil {
		return guess, err
	}
	n, known := len(s.States), slices.Concat(s.States, s.Controls, []string{"t", "time"})
	if table.Names == nil {
		if table.Names, err = s.unnamedColumns(len(table.Columns), len(table.Lines)); err != nil {
			return guess, err
		}
	}
	columns := make([][]float64, len(known))
	for i, header := range table.Names {
		switch k := sheet.Match(header, known); {
		case header == "" || k < 0 && table.Faults[i] != nil: // It numbers the rows, or holds remarks.
		case table.Faults[i] != nil:
			return guess, table.Faults[i]
		case k < 0:
			return guess, fmt.Errorf("the column %.40q is no state or control; %s", header, input.Suggest(header, known))
		case columns[k] != nil:
			return guess, fmt.Errorf("it has two columns for %s", known[k])
		default:
			columns[k] = table.Columns[i]
		}
	}
	states, controls, times := columns[:n], columns[n:len(known)-2], numbers.Or(columns[len(known)-2], columns[len(known)-1])
	if len(times) > 1 {
		guess.Dt = (times[len(times)-1] - times[0]) / float64(len(times)-1)
	}
	guess.States, guess.Controls = rowsOf(states, len(table.Lines)), rowsOf(controls, len(table.Lines))
	if guess.Controls == nil {
		return guess, nil
	}
	if guess.States != nil || !numbers.Finite(guess.Controls[len(table.Lines)-1]...) { // The last state has no control.
		guess.Controls = guess.Controls[:len(table.Lines)-1]
	}
	for i, row := range guess.Controls {
		if k := slices.IndexFunc(row, math.IsNaN); k >= 0 {
			return guess, &input.Error{File: path, Line: table.Lines[i], Field: known[n+k], Cause: errors.New("it is missing; a guess has all the controls or none")}
		}
	}
	return guess, nil
}

// rowsOf has NaN for the columns that are absent, and is nil if all are.
func rowsOf(columns [][]float64, rows int) [][]float64 {
	if !slices.ContainsFunc(columns, func(column []float64) bool { return column != nil }) {
		return nil
	}
	for i, column := range columns {
		columns[i] = numbers.Or(column, slices.Repeat([]float64{math.NaN()}, rows))
	}
	return numbers.Transpose(columns)
}

// unnamedColumns tells from a table's shape what it holds.
func (s Shape) unnamedColumns(columns, rows int) ([]string, error) {
	states, controls, steps := s.States, s.Controls, s.Steps
	switch {
	case columns == len(controls) && (columns != len(states) || rows == steps):
		return controls, nil
	case columns == len(states) && (columns != len(controls) || rows == steps+1):
		return states, nil
	case columns == len(states)+len(controls):
		return slices.Concat(states, controls), nil
	case columns == 1+len(states)+len(controls):
		return slices.Concat([]string{"t"}, states, controls), nil
	}
	return nil, fmt.Errorf("it has %d rows of %d columns and no header; give a row for each state (%s) or control (%s), and name the columns",
		rows, columns, strings.Join(states, ", "), strings.Join(controls, ", "))
}
