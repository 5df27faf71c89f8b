package lower

import (
	"math"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/graph"
)

// Bindings connects a program's arrays to memory, parameters and tables.
type Bindings struct {
	// Memory holds the data of each array. The first is the scalars. An array with rows and no data is scratch space.
	Memory [][]float64

	precision program.Precision
	scalars   []scalar
	tables    []boundTable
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
	table     *graph.Table
	array     int
	precision program.Precision
	packing   packing // of a product's weights
}

// Bind adds an array to the program, and returns its index.
func (l *Lowering) Bind(array program.Array, data []float64) int {
	array.Precision = l.Precision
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

// table binds a table. One that is only looked up stays in float64, since a map is too large to convert for each run.
func (l *Lowering) table(t *graph.Table, p program.Precision) int {
	return l.bindTable(boundTable{table: t, precision: p})
}

func (l *Lowering) packed(weights *graph.Table, p packing) int {
	return l.bindTable(boundTable{table: weights, precision: l.Precision, packing: p})
}

func (l *Lowering) bindTable(wanted boundTable) int {
	for _, bound := range l.tables {
		if wanted.array = bound.array; bound == wanted {
			return bound.array
		}
	}
	wanted.array = l.Bind(program.Array{Name: wanted.table.Name()}, nil)
	l.Arrays[wanted.array].Precision, l.tables = wanted.precision, append(l.tables, wanted)
	return wanted.array
}

// emptyTable is what a look-up in a table with no rows reads.
var emptyTable = []float64{0}

// Refresh reads the parameters and tables as they are now.
func (b *Bindings) Refresh() {
	for i, s := range b.scalars {
		if x := s.value(b.precision); b.precision == program.Single {
			program.View[float32](b.Memory[0])[i] = float32(x)
		} else {
			b.Memory[0][i] = x
		}
	}
	for _, bound := range b.tables {
		memory, data := &b.Memory[bound.array], bound.table.Data()
		if len(data) == 0 {
			data = emptyTable
		}
		isPacked := bound.packing != packing{}
		if bound.precision == program.Double && !isPacked {
			*memory = data
			continue
		}
		words := (len(data)*bound.precision.Bytes() + 7) / 8
		switch *memory = slices.Grow((*memory)[:0], words)[:words]; {
		case !isPacked:
			program.Convert(program.View[float32](*memory), data)
		case bound.precision == program.Single:
			pack(program.View[float32](*memory), data, bound.packing)
		default:
			pack(*memory, data, bound.packing)
		}
	}
}

func (s scalar) value(p program.Precision) float64 {
	switch {
	case s.param != nil:
		return p.Constant(s.param.Values()[s.index])
	case s.index == rowCount:
		return p.Count(len(s.table.Data()) / s.table.Columns())
	}
	return p.Count(min(max(0, len(s.table.Data())-1), math.MaxInt32))
}
