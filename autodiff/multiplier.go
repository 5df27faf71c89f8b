package autodiff

import (
	"fmt"

	"github.com/steinmpc/steinmpc/graph"
)

// Multiplier multiplies matrices of fixed sizes in vector code, with a column of the result in each lane.
type Multiplier struct {
	left           *graph.Weights
	right, product *Array
	scan           *Scan
}

// NewMultiplier compiles the product of a matrix of rows × inner values and one of inner × columns.
func NewMultiplier(rows, inner, columns int, options Options) (m *Multiplier, err error) {
	if min(rows, inner, columns) < 1 {
		return nil, fmt.Errorf("a product has %d rows, %d terms and %d columns; each must be at least 1", rows, inner, columns)
	}
	m = &Multiplier{left: graph.NewWeights("left", inner, make([]float64, rows*inner)), right: NewArray(inner, columns), product: NewArray(rows, columns)}
	g, stage := graph.New(), &Stage{}
	column := g.Inputs("right", inner)
	stage.Read(column, m.right, 0, 0)
	stage.Write(g.Product(m.left, column), m.product, 0, 0)
	m.scan, err = NewScan(g, columns, options, stage)
	return m, err
}

// Multiply fills product with left·right. Each holds one row after another. It allocates as little as [Scan.Run].
func (m *Multiplier) Multiply(product, left, right []float64) error {
	rows, inner, columns := m.product.array.Rows(), m.right.array.Rows(), m.scan.samples
	if len(product) != rows*columns || len(left) != rows*inner || len(right) != inner*columns {
		return fmt.Errorf("got matrices of %d, %d and %d values, want %d, %d and %d", len(product), len(left), len(right), rows*columns, rows*inner, inner*columns)
	}
	copy(m.left.Values(), left)
	for k := range inner {
		m.right.SetRow(k, right[k*columns:][:columns])
	}
	err := m.scan.Run()
	for i := range rows {
		m.product.Row(i, product[i*columns:][:columns])
	}
	return err
}
