package graph

import (
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// Weights is a matrix of data, such as a layer of a network. Its values can change between runs with no recompiling,
// but not its size. There is no gradient with respect to it.
type Weights struct{ table Table }

// NewWeights returns a matrix with a copy of values, which holds one row after another.
func NewWeights(name string, columns int, values []float64) *Weights {
	return &Weights{Table{name, columns, slices.Clone(values)}}
}

// Values returns the rows, one after another, which the caller must not change.
func (w *Weights) Values() []float64 { return w.table.data }

// Set replaces the values. After an error they are as they were.
func (w *Weights) Set(values []float64) error {
	return (&Param{w.table.name, w.table.data}).Set(values...)
}

// Product returns w·x. It is one operation however large w is, and compiles to a blocked loop, where [Mat.MulVec] has
// an operation for each entry.
func (g *Graph) Product(w *Weights, x Vec) Vec {
	if w == nil {
		return Vec{Errorf("the weights are nil")}
	}
	t := &w.table
	if !g.checked[t] {
		if err := t.check(); err != nil || len(t.data) == 0 {
			return Vec{Errorf("%w", errors.Join(err, fmt.Errorf("the weights %q need at least one whole row of numbers", t.name)))}
		}
		g.checked[t] = true
	}
	op := Operation{Op: opProduct, Table: t}
	if len(x) != t.columns {
		return Fill(op.results(), Errorf("the weights %q have %d columns, and the vector %d values", t.name, t.columns, len(x)))
	}
	return g.product(op, x)
}

// results is the length of a product.
func (op Operation) results() int {
	if op.Index == 1 {
		return op.Table.columns
	}
	return len(op.Table.data) / op.Table.columns
}

func (op Operation) transposed() Operation {
	return Operation{Op: opProduct, Table: op.Table, Index: 1 - op.Index}
}

func (g *Graph) product(op Operation, x Vec) Vec {
	if unlessZero(x) == nil {
		return make(Vec, op.results())
	}
	return g.elements(g.packedProduct(op, x), op.results())
}

// productIdentity is the whole structure of a product.
type productIdentity struct {
	table      *Table
	transposed int
	args       string // their serial numbers
}

// packedProduct shares equal products, so that each output of a network may be asked for on its own.
func (g *Graph) packedProduct(op Operation, x Vec) Expr {
	if bad, ok := g.reject(x); ok {
		return bad
	}
	var serials []byte
	for _, arg := range x {
		serials = binary.AppendUvarint(serials, uint64(g.materialise(arg).serial))
	}
	id := productIdentity{op.Table, op.Index, string(serials)}
	if _, known := g.products[id]; !known {
		g.products[id] = g.packed(op, slices.Clone(x), op.results())
	}
	return g.products[id]
}

// throughProduct returns the tangents of a product's results, by a product for each variable.
func (d *Derivatives) throughProduct(n *node) Mat {
	columns := make(Mat, d.width)
	for k := range columns {
		columns[k] = d.g.product(n.Operation, generate(len(n.args), func(i int) Expr { return d.dense(n.args[i])[k] }))
	}
	return columns.T()
}

func (op Operation) multiply(out, in []float64) {
	clear(out)
	for k, weight := range op.Table.data {
		if row, column := k/op.Table.columns, k%op.Table.columns; op.Index == 1 {
			out[column] += weight * in[row]
		} else {
			out[row] += weight * in[column]
		}
	}
}
