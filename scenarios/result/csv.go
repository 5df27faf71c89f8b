package result

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
)

// WriteCSV writes a row for each state: the time, the state, and the control applied there, which the last lacks.
func (r *Result) WriteCSV(w io.Writer) error {
	records := [][]string{textCells(slices.Concat([]string{"t"}, columnNames("state", r.StateNames, r.States), columnNames("control", r.ControlNames, r.Controls)))}
	for i, state := range r.States {
		values, record := slices.Clone(state), make([]string, len(records[0]))
		if i < len(r.Controls) {
			values = append(values, r.Controls[i]...)
		}
		if len(values) >= len(record) {
			return errors.New("the result has more states or controls than names")
		}
		record[0] = strconv.FormatFloat(float64(i)*r.Dt, 'g', 12, 64)
		for k, x := range values {
			record[k+1] = numberCell(x)
		}
		records = append(records, record)
	}
	return csv.NewWriter(w).WriteAll(records)
}

// columnNames numbers the columns if they have no names.
func columnNames(kind string, names []string, rows [][]float64) []string {
	if names == nil && len(rows) > 0 {
		for i := range rows[0] {
			names = append(names, kind+"_"+strconv.Itoa(i))
		}
	}
	return names
}

func numberCell(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

// textCells keeps a spreadsheet from running any of them as a formula.
func textCells(texts []string) []string {
	cells := slices.Clone(texts)
	for i, text := range cells {
		if _, notNumber := strconv.ParseFloat(text, 64); notNumber != nil && strings.IndexAny(strings.TrimLeft(text, " "), "=+-@\t\r") == 0 {
			cells[i] = "'" + text
		}
	}
	return cells
}
