package lower

import (
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/graph"
)

// Bindings connects a program's arrays to memory, parameters and tables.
type Bindings struct {
	// Memory holds the data of each array. The first is the scalars. An array with rows and no data is scratch space.
	Memory [][]float64

	scalars []scalar
	tables  []boundTable
}

// scalar is an entry of a parameter, or a size of a table.
type scalar struct {
	param *graph.Param
	table *graph.Table
	index int
}

const (
	rowCount = iota
	lastEntry
)

type boundTable struct {
	table *graph.Table
	array int
}

// Bind adds an array to the program, and returns its index.
func (l *Lowering) Bind(array program.Array, data []float64) int {
	l.Arrays, l.Memory = append(l.Arrays, array), append(l.Memory, data)
	return len(l.Arrays) - 1
}

func (l *Lowering) scalar(s scalar) value {
	row := slices.Index(l.scalars, s)
	if row < 0 {
		row = len(l.scalars)
		l.scalars, l.Memory[0] = append(l.scalars, s), append(l.Memory[0], 0)
	}
	return l.Load(program.Place{Row: row})
}

func (l *Lowering) table(t *graph.Table) int {
	for _, bound := range l.tables {
		if bound.table == t {
			return bound.array
		}
	}
	array := l.Bind(program.Array{Name: t.Name()}, nil)
	l.tables = append(l.tables, boundTable{t, array})
	return array
}

// emptyTable is what a look-up in a table with no rows reads.
var emptyTable = []float64{0}

// Refresh reads the parameters and tables as they are now.
func (b *Bindings) Refresh() {
	for i, s := range b.scalars {
		switch {
		case s.param != nil:
			b.Memory[0][i] = s.param.Values()[s.index]
		case s.index == rowCount:
			b.Memory[0][i] = float64(len(s.table.Data()) / s.table.Columns())
		default:
			b.Memory[0][i] = float64(max(0, len(s.table.Data())-1))
		}
	}
	for _, bound := range b.tables {
		if b.Memory[bound.array] = bound.table.Data(); len(bound.table.Data()) == 0 {
			b.Memory[bound.array] = emptyTable
		}
	}
}
