// Package motion reads a log of a robot's states and controls.
package motion

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/sheet"
)

// MaxBytes is the size of the largest log.
const MaxBytes = 256 << 20

// Log is columns, with a value for each row. A control acts from its row until the next.
type Log struct {
	Times            []float64   // in seconds; nil if the file has none
	States, Controls [][]float64 // NaN for a state that was not measured, and nil for one that never was
	Lines            []int
	Unused           []string // the headers of the other columns
}

var (
	timeNames = []string{"t", "time", "timestamp", "stamp", "seconds", "secs", "time_s", "t_s", "time_ms", "t_ms", "time_us", "time_ns"}
	timeUnit  = regexp.MustCompile(`(?i)[(\[_ ] *(ms|us|µs|ns|min) *[)\]]?$`)
	seconds   = map[string]float64{"ms": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9, "min": 60}
	degrees   = regexp.MustCompile(`(?i)[(\[] *(deg|degrees?|°)(/s)? *[)\]]$`)
)

// Read takes the columns that have the given names. Its errors are [*input.Error].
func Read(path string, states, controls []string) (*Log, error) {
	data, err := input.ReadFile(path, MaxBytes)
	if err != nil {
		return nil, &input.Error{File: path, Cause: err}
	}
	table, err := sheet.Parse(path, data)
	if err != nil {
		return nil, err
	}
	log, err := pick(table, states, controls)
	if mistake, ok := errors.AsType[*input.Error](err); ok {
		mistake.File = path
	} else if err != nil {
		err = &input.Error{File: path, Cause: err}
	}
	return log, err
}

func pick(table *sheet.Sheet, states, controls []string) (*Log, error) {
	wanted := slices.Concat(states, controls)
	if table.Names == nil {
		return nil, fmt.Errorf("it has no header with a name for each of its %d columns; name them t, %s. A decimal comma needs another separator", len(table.Columns), strings.Join(wanted, ", "))
	}
	isWanted := func(header string) bool { return sheet.Match(header, wanted) >= 0 }
	if !slices.ContainsFunc(table.Names, isWanted) && slices.ContainsFunc(table.Above, isWanted) {
		for i, unit := range table.Names {
			table.Names[i] = fmt.Sprintf("%s (%s)", table.Above[i], strings.Trim(unit, "()[]"))
		}
	}
	log, found := &Log{Lines: table.Lines}, make([][]float64, len(wanted)+1)
	headers := make([]string, len(found))
	for column, header := range table.Names {
		i := sheet.Match(header, wanted)
		if i < 0 && sheet.Match(header, timeNames) >= 0 {
			i = len(wanted)
		}
		switch {
		case i < 0:
			log.Unused = append(log.Unused, header)
		case found[i] != nil:
			return nil, fmt.Errorf("the columns %q and %q mean the same; remove or rename one", headers[i], header)
		case table.Faults[column] != nil:
			return nil, table.Faults[column]
		case degrees.MatchString(header):
			return nil, fmt.Errorf("the column %q is in degrees; give it in the scenario's units, and leave the unit out of its name", header)
		default:
			found[i], headers[i] = table.Columns[column], header
		}
	}
	log.States, log.Controls, log.Times = found[:len(states)], found[len(states):len(wanted)], found[len(wanted)]
	if k := slices.IndexFunc(log.Controls, isAbsent); k >= 0 {
		return nil, fmt.Errorf("it has no column for the control %s; its columns are %.200s", controls[k], strings.Join(table.Names, ", "))
	}
	if !slices.ContainsFunc(log.States, func(column []float64) bool { return !isAbsent(column) }) {
		return nil, fmt.Errorf("it has no column for any of the states %s; its columns are %.200s", strings.Join(states, ", "), strings.Join(table.Names, ", "))
	}
	if len(log.Lines) < 2 {
		return nil, errors.New("it needs at least two rows")
	}
	return log, cmp.Or(log.holdControls(controls), log.checkTimes(headers[len(wanted)]))
}

func isAbsent(column []float64) bool {
	return !slices.ContainsFunc(column, func(x float64) bool { return !math.IsNaN(x) })
}

// holdControls takes a blank to mean that a control is as it was.
func (l *Log) holdControls(names []string) error {
	for k, column := range l.Controls {
		if math.IsNaN(column[0]) {
			return &input.Error{Line: l.Lines[0], Field: names[k], Cause: errors.New("the first row has no control; each row's must be the one that acts until the next")}
		}
		for i, u := range column {
			if math.IsNaN(u) {
				column[i] = column[i-1]
			}
		}
	}
	return nil
}

// checkTimes makes them seconds. A clock that began long ago counts from the first row.
func (l *Log) checkTimes(header string) error {
	if l.Times == nil {
		return nil
	}
	unit, origin := 1.0, 0.0
	if match := timeUnit.FindStringSubmatch(header); match != nil {
		unit = cmp.Or(seconds[strings.ToLower(match[1])], 1e-6)
	}
	if l.Times[0]*unit > 1e6 {
		origin = l.Times[0]
	}
	for i, t := range l.Times {
		if l.Times[i] = (t - origin) * unit; math.IsNaN(t) {
			return &input.Error{Line: l.Lines[i], Field: header, Cause: errors.New("the time is blank")}
		}
		if i > 0 && !(l.Times[i] > l.Times[i-1]) {
			return &input.Error{Line: l.Lines[i], Field: header, Cause: fmt.Errorf("the time %v is not after that of line %d; sort the rows, and keep one run in a file", t, l.Lines[i-1])}
		}
	}
	return nil
}
