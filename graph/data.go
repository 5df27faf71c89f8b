package graph

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Param is a named vector, such as a goal or a mass, that can change with no recompiling.
// Compiled code reads it at the start of each run; do not set it during one.
type Param struct {
	name   string
	values []float64
}

// NewParam returns a parameter with a copy of the given values.
func NewParam(name string, values ...float64) *Param {
	return &Param{name: name, values: slices.Clone(values)}
}

// Name returns the parameter's name.
func (p *Param) Name() string { return p.name }

// Values returns the current values, which the caller must not change.
func (p *Param) Values() []float64 { return p.values }

// Set replaces the values. After an error they are as they were.
func (p *Param) Set(values ...float64) error {
	if len(values) != len(p.values) {
		return fmt.Errorf("parameter %q: got %d values, want %d", p.name, len(values), len(p.values))
	}
	if slices.ContainsFunc(values, math.IsNaN) {
		return fmt.Errorf("parameter %q: a value is NaN", p.name)
	}
	copy(p.values, values)
	return nil
}

// Param returns the values of p as expressions.
func (g *Graph) Param(p *Param) Vec {
	if p == nil {
		return Vec{Errorf("a parameter is nil")}
	}
	if slices.ContainsFunc(p.values, math.IsNaN) {
		return Fill(len(p.values), Errorf("parameter %q: a value is NaN", p.name))
	}
	return generate(len(p.values), func(i int) Expr { return g.intern(Operation{Op: opParam, Param: p, Index: i}, nil) })
}

// Table is named data in rows, such as obstacles or the cells of a map. Like a [Param] it can change
// between runs, and so can its number of rows. There is no gradient with respect to it.
type Table struct {
	name    string
	columns int
	data    []float64
}

// NewTable returns a table that keeps data, which holds one row after another.
func NewTable(name string, columns int, data []float64) *Table {
	return &Table{name: name, columns: columns, data: data}
}

// Name returns the table's name.
func (t *Table) Name() string { return t.name }

// Columns returns the length of a row.
func (t *Table) Columns() int { return t.columns }

// Data returns the rows, one after another.
func (t *Table) Data() []float64 { return t.data }

// Set replaces the rows with data, which the table keeps. After an error they are as they were.
func (t *Table) Set(data []float64) error {
	if err := NewTable(t.name, t.columns, data).check(); err != nil {
		return err
	}
	t.data = data
	return nil
}

func (t *Table) check() error {
	switch {
	case t == nil:
		return errors.New("a table is nil")
	case t.columns < 1 || len(t.data)%t.columns != 0:
		return fmt.Errorf("table %q: %d values do not make rows of %d", t.name, len(t.data), t.columns)
	case slices.ContainsFunc(t.data, math.IsNaN):
		return fmt.Errorf("table %q: a value is NaN", t.name)
	}
	return nil
}

// Lookup returns the entry of the table's data at ⌊index⌋, or the nearest if that is outside it.
// A NaN index reads the first entry, and an empty table gives 0.
func (g *Graph) Lookup(table *Table, index Scalar) Expr {
	if !g.checked[table] {
		if err := table.check(); err != nil {
			return Errorf("%w", err)
		}
		g.checked[table] = true
	}
	return g.intern(Operation{Op: opLookup, Table: table}, Vec{toExpr(index)})
}

func (t *Table) at(index float64) float64 {
	switch {
	case len(t.data) == 0:
		return 0
	case index > 0:
		return t.data[int(min(index, float64(len(t.data)-1)))]
	}
	return t.data[0]
}
