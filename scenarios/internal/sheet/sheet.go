// Package sheet reads tables of numbers, as programs and spreadsheets save them.
package sheet

import (
	"bytes"
	"cmp"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// MaxBytes is the size of the largest file.
const MaxBytes = 64 << 20

// Sheet is columns of numbers.
type Sheet struct {
	Names   []string    // nil if there is no header
	Above   []string    // the row over that, if it is as wide: the names, where the header is a row of units
	Columns [][]float64 // NaN for a cell that is blank, or no number
	Faults  []error     // for each column: nil, or its first cell that is no number
	Lines   []int       // of each row, in the file
}

// record is the cells of one line.
type record struct {
	cells []string
	line  int
}

// Parse reads values that are separated by commas, semicolons, tabs, bars or spaces. It skips blank rows, comments,
// and titles above the header. A comma in a number is a decimal one.
func Parse(file string, data []byte) (*Sheet, error) {
	records, err := split(input.ToUTF8(data))
	first := slices.IndexFunc(records, isNumbers)
	if err == nil && first < 0 {
		err = errors.New("it has no row of numbers")
	}
	if err != nil {
		return nil, &input.Error{File: file, Cause: err}
	}
	s, width := &Sheet{}, len(records[first].cells)
	if first > 0 && len(records[first-1].cells) >= width {
		s.Names, width = records[first-1].cells, len(records[first-1].cells)
		if first > 1 && len(records[first-2].cells) == width {
			s.Above = records[first-2].cells
		}
	}
	if width*(len(records)-first) > MaxBytes {
		return nil, &input.Error{File: file, Cause: fmt.Errorf("it is past the limit of %d cells", MaxBytes)}
	}
	s.Columns, s.Faults = make([][]float64, width), make([]error, width)
	for _, r := range records[first:] {
		if len(r.cells) > width {
			return nil, &input.Error{File: file, Line: r.line, Cause: fmt.Errorf("it has %d values, where the table has %d columns", len(r.cells), width)}
		}
		s.Lines = append(s.Lines, r.line)
		for i, cell := range append(r.cells, make([]string, width-len(r.cells))...) {
			x, ok := number(cell)
			if !ok {
				fault := &input.Error{File: file, Line: r.line, Field: fmt.Sprint("column ", i+1), Cause: fmt.Errorf("expected a finite number, not %.40q", cell)}
				x, s.Faults[i] = math.NaN(), cmp.Or(s.Faults[i], error(fault))
			}
			s.Columns[i] = append(s.Columns[i], x)
		}
	}
	return s, nil
}

var (
	quoted    = regexp.MustCompile(`"[^"]*"`)
	dataLine  = regexp.MustCompile(`(?m)^[ \t,;|"]*[-+−]?[.,]?\d.*\d.*$`)
	unitAfter = regexp.MustCompile(`\s*[(\[].*[)\]]$`)
)

// split takes its separator from the first line that starts with a number and has another digit.
func split(text []byte) (records []record, err error) {
	text = bytes.ReplaceAll(bytes.ReplaceAll(text, []byte("\r\n"), []byte("\n")), []byte("\r"), []byte("\n"))
	reader := csv.NewReader(bytes.NewReader(text))
	reader.FieldsPerRecord, reader.LazyQuotes = -1, true
	sample := bytes.TrimSpace(quoted.ReplaceAll(dataLine.Find(text), []byte("0")))
	for _, separator := range " ,|\t;" {
		if bytes.ContainsRune(sample, separator) {
			reader.Comma = separator
		}
	}
	reader.TrimLeadingSpace = reader.Comma != '\t'
	for {
		cells, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return records, nil
		} else if err != nil {
			return nil, err
		}
		for i, cell := range cells {
			cells[i] = strings.TrimSpace(cell)
		}
		for len(cells) > 0 && cells[len(cells)-1] == "" {
			cells = cells[:len(cells)-1]
		}
		if len(cells) == 0 || strings.HasPrefix(cells[0], "#") && len(records) > 0 && isNumbers(records[len(records)-1]) {
			continue
		}
		if strings.HasPrefix(cells[0], "#") { // NumPy writes its header as a comment.
			if cells[0] = strings.TrimSpace(strings.TrimLeft(cells[0], "#")); cells[0] == "" {
				cells = cells[1:]
			}
		}
		line, _ := reader.FieldPos(0)
		records = append(records, record{cells, line})
	}
}

// isNumbers reports whether a row is data, not a title or a header: at least half of what it holds is numbers.
func isNumbers(r record) bool {
	numbers, others := 0, 0
	for _, cell := range r.cells {
		if _, ok := number(cell); !ok {
			others++
		} else if cell != "" {
			numbers++
		}
	}
	return numbers > 0 && numbers >= others
}

func number(cell string) (x float64, ok bool) {
	if cell == "" {
		return math.NaN(), true
	}
	x, err := strconv.ParseFloat(strings.ReplaceAll(strings.ReplaceAll(cell, ",", "."), "−", "-"), 64)
	return x, err == nil && !math.IsInf(x, 0)
}

// Match returns the index of the name that a header means, or −1. It forgives its case, spaces and a unit in brackets.
func Match(header string, names []string) int {
	if i := slices.Index(names, header); i >= 0 {
		return i
	}
	header = strings.ReplaceAll(unitAfter.ReplaceAllString(header, ""), " ", "_")
	if i := slices.Index(names, header); i >= 0 {
		return i
	}
	return slices.IndexFunc(names, func(name string) bool { return strings.EqualFold(name, header) })
}
