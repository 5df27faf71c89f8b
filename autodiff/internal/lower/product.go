package lower

import (
	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/graph"
)

// A pass of a product's loop adds a stretch of inputs into a block of results. With two vectors of samples, a block, an input
// and a weight just fill AVX2's registers. A stretch keeps the loop within the processor's cache of decoded instructions.
const productBlock, productStretch = 6, 32

// product multiplies by a table, or with an Index of 1 by its transpose. Each result is summed in order, so every back end
// gives the same bits.
func (l *Lowering) product(op graph.Operation, x []Operand) []Operand {
	results, alongResults, alongInputs := len(op.Table.Data())/len(x), len(x), 1
	if op.Index == 1 {
		alongResults, alongInputs = 1, results
	}
	scratch := func(name string, rows int) int {
		return l.Bind(program.Array{Name: name, Rows: rows, Tile: l.Precision.Tile(), Private: true}, nil)
	}
	in, out, weights, depth := scratch("factors", len(x)), scratch("product", results), l.table(op.Table, l.Precision), l.Depth()
	for k, operand := range x {
		l.Store(program.Place{Array: in, Row: k}, operand())
	}
	blocks := func(first, count, block, from, to int) {
		at := func(array, row, stride int) program.Place {
			return program.Place{Array: array, Row: row, Stride: stride, Depth: depth + 1}
		}
		l.Loop(l.Const(float64(count)), nil, func([]value) []value {
			sums := make([]value, block)
			for j := 0; j < block && from > 0; j++ {
				sums[j] = l.Load(at(out, first+j, block))
			}
			for k := from; k < to; k++ {
				factor := l.Load(at(in, k, 0))
				for j, sum := range sums {
					if weight := l.Load(at(weights, (first+j)*alongResults+k*alongInputs, block*alongResults)); k == 0 {
						sums[j] = l.Do(program.Mul, weight, factor)
					} else {
						sums[j] = l.Do(program.MulAdd, weight, factor, sum)
					}
				}
			}
			for j, sum := range sums {
				l.Store(at(out, first+j, block), sum)
			}
			return nil
		})
	}
	for from, whole, rest := 0, results/productBlock, results%productBlock; from < len(x); from += productStretch {
		to := min(len(x), from+productStretch)
		if whole > 0 {
			blocks(0, whole, productBlock, from, to)
		}
		if rest > 0 {
			blocks(results-rest, 1, rest, from, to)
		}
	}
	y := make([]Operand, results)
	for j := range y {
		y[j] = func() value { return l.Load(program.Place{Array: out, Row: j, Depth: depth}) } // The depth keeps it after the stores.
	}
	return y
}
