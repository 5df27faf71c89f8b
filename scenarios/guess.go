package scenarios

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
	"github.com/steinmpc/steinmpc/scenarios/internal/sheet"
)

// readGuess reads planner.guess_file. If nothing else gives the number of steps, the guess does.
func (t *Task) readGuess() (err error) {
	s := &t.file.Planner
	if s.GuessFile == "" || !t.OpenLoop() {
		return nil
	}
	data, err := t.locate(&s.GuessFile)(s.GuessFile, sheet.MaxBytes)
	var guess planners.Trajectory
	if text := bytes.TrimSpace(input.ToUTF8(data)); err == nil && bytes.HasPrefix(text, []byte("{")) {
		guess, err = t.guessOfResult(text)
	} else if err == nil {
		guess, err = t.guessOfSheet(data)
	}
	if err == nil {
		err = t.fitGuess(&guess)
	}
	if _, located := errors.AsType[*InputError](err); err != nil && !located {
		return &InputError{File: s.GuessFile, Field: "the guess", Cause: err}
	}
	t.guess = []planners.Trajectory{guess}
	return err
}

func (t *Task) guessOfResult(text []byte) (planners.Trajectory, error) {
	var r struct {
		planners.Trajectory
		StateNames   []string `json:"state_names"`
		ControlNames []string `json:"control_names"`
	}
	if err := json.Unmarshal(text, &r); err != nil {
		return r.Trajectory, err
	}
	return r.Trajectory, cmp.Or(checkRows("states", r.States, r.StateNames, t.robot.states), checkRows("controls", r.Controls, r.ControlNames, t.robot.controls))
}

func checkRows(kind string, rows [][]float64, given []string, of []Quantity) error {
	wanted := names(of)
	for i, row := range rows {
		if len(row) != len(of) {
			return fmt.Errorf("%s[%d] has %d values, but the robot has %d (%s)", kind, i, len(row), len(of), strings.Join(wanted, ", "))
		}
	}
	if !slices.Equal(given, wanted) && slices.Equal(slices.Sorted(slices.Values(given)), slices.Sorted(slices.Values(wanted))) {
		return fmt.Errorf("its %s are in the order %s, but the robot's are %s", kind, strings.Join(given, ", "), strings.Join(wanted, ", "))
	}
	return nil
}

// guessOfSheet takes any of the states, and all of the controls or none.
func (t *Task) guessOfSheet(data []byte) (guess planners.Trajectory, err error) {
	table, err := sheet.Parse(t.file.Planner.GuessFile, data)
	if err != nil {
		return guess, err
	}
	n, known := len(t.robot.states), slices.Concat(names(t.robot.states), names(t.robot.controls), []string{"t", "time"})
	if table.Names == nil {
		if table.Names, err = t.unnamedColumns(len(table.Columns), len(table.Lines)); err != nil {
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
	states, controls, times := columns[:n], columns[n:len(known)-2], orElse(columns[len(known)-2], columns[len(known)-1])
	if len(times) > 1 {
		guess.Dt = (times[len(times)-1] - times[0]) / float64(len(times)-1)
	}
	if guess.States, guess.Controls = rowsOf(states, len(table.Lines)), rowsOf(controls, len(table.Lines)); guess.Controls == nil {
		return guess, nil
	}
	if guess.States != nil || !allFinite(guess.Controls[len(table.Lines)-1]) { // The last state has no control.
		guess.Controls = guess.Controls[:len(table.Lines)-1]
	}
	for i, row := range guess.Controls {
		if k := slices.IndexFunc(row, math.IsNaN); k >= 0 {
			return guess, &InputError{File: t.file.Planner.GuessFile, Line: table.Lines[i], Field: known[n+k], Cause: errors.New("it is missing; a guess has all the controls or none")}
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
		columns[i] = orElse(column, slices.Repeat([]float64{math.NaN()}, rows))
	}
	return transpose(columns)
}

// unnamedColumns tells from a table's shape what it holds.
func (t *Task) unnamedColumns(columns, rows int) ([]string, error) {
	states, controls, steps := names(t.robot.states), names(t.robot.controls), cmp.Or(t.file.Planner.Horizon, t.file.Steps)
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

func (t *Task) fitGuess(guess *planners.Trajectory) error {
	s := &t.file.Planner
	if len(guess.States) == 0 {
		guess.States = nil
	}
	if len(guess.Controls) == 0 {
		guess.Controls = nil
	}
	if t.file.Steps == 0 {
		s.Horizon = cmp.Or(s.Horizon, len(guess.Controls), max(len(guess.States)-1, 1))
	}
	switch steps := cmp.Or(s.Horizon, t.file.Steps); {
	case guess.States == nil && guess.Controls == nil:
		return errors.New("it has no states and no controls")
	case guess.States != nil && len(guess.States) != steps+1:
		return fmt.Errorf("it has %d states, but a plan of %d steps has %d", len(guess.States), steps, steps+1)
	case guess.Controls != nil && len(guess.Controls) != steps:
		return fmt.Errorf("it has %d controls, but the plan has %d steps", len(guess.Controls), steps)
	case guess.Controls == nil && !s.takesNewtonSteps():
		return errors.New("it has no controls, which the first-order update needs")
	}
	return nil
}
