package document

import (
	"errors"
	"math"
	"reflect"
	"slices"

	"go.yaml.in/yaml/v3"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
	"github.com/steinmpc/steinmpc/scenarios/internal/sheet"
)

// readPoints takes rows of x, y and perhaps yaw from the table in a file. With no header, they are its first columns.
func (d *Document) readPoints(n *yaml.Node, path string, v reflect.Value) error {
	if d.File == "" {
		return d.wrongKind(n, path, yaml.SequenceNode)
	}
	var file string
	err := d.setPath(reflect.ValueOf(&file).Elem(), n.Value)
	var data []byte
	if err == nil {
		data, err = input.ReadFile(file, sheet.MaxBytes)
	}
	if err != nil {
		return d.errorAt(n, path, "%w", err)
	}
	table, err := sheet.Parse(file, data)
	if err != nil {
		return err
	}
	columns := []int{0, 1, 2}[:min(3, len(table.Columns))]
	if table.Names != nil {
		columns = nil
		for _, names := range [][]string{{"x"}, {"y"}, {"yaw", "theta", "heading"}} {
			i := slices.IndexFunc(table.Names, func(header string) bool { return sheet.Match(header, names) >= 0 })
			if i < 0 {
				break
			}
			columns = append(columns, i)
		}
	}
	if len(columns) < 2 || table.Names == nil && len(table.Columns) > 3 {
		return &input.Error{File: file, Field: path, Cause: errors.New("it needs columns named x and y, and perhaps yaw, or only those two or three with no header")}
	}
	points := make([][]float64, len(table.Lines))
	for _, column := range columns {
		if fault := table.Faults[column]; fault != nil {
			return fault
		}
		for row, x := range table.Columns[column] {
			if err := (input.Rules{}).CheckNumber(x, ""); err != nil {
				if math.IsNaN(x) {
					err = errors.New("a cell of the point is blank")
				}
				return &input.Error{File: file, Line: table.Lines[row], Field: path, Cause: err}
			}
			points[row] = append(points[row], x)
		}
	}
	v.Set(reflect.ValueOf(points))
	return nil
}
