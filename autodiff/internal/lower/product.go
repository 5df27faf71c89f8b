package lower

import (
	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/graph"
)

// A pass of a product's loop adds a stretch of inputs into a block of results. With two vectors of samples, a block, an input
// and a weight just fill AVX2's registers. A stretch keeps the loop within the processor's cache of decoded instructions.
const productBlock, productStretch = 6, 64

// product multiplies by a table, or with an Index of 1 by its transpose. Each result is summed in order, so every back end
// gives the same bits.
func (l *Lowering) product(op graph.Operation, x []Operand) []Operand {
	shape := packing{inputs: len(x), results: len(op.Table.Data()) / len(x), transposed: op.Index == 1}
	results, packed := shape.results, 0
	scratch := func(name string, rows int) int {
		return l.Bind(program.Array{Name: name, Rows: rows, Tile: l.Precision.Tile(), Private: true}, nil)
	}
	in, out, weights, depth := scratch("factors", len(x)), scratch("product", results), l.packed(op.Table, shape), l.Depth()
	for k, operand := range x {
		l.Store(program.Place{Array: in, Row: k}, operand())
	}
	for part := range shape.parts {
		first, count, block, from, to := part.first, part.count, part.block, part.from, part.to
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
					if weight := l.Load(at(weights, packed+(k-from)*block+j, block*(to-from))); k == 0 {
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
		packed += count * block * (to - from)
	}
	y := make([]Operand, results)
	for j := range y {
		y[j] = func() value { return l.Load(program.Place{Array: out, Row: j, Depth: depth}) } // The depth keeps it after the stores.
	}
	return y
}

// packing lays weights out in the order in which a product reads them, so that they stream through the cache.
type packing struct {
	inputs, results int
	transposed      bool
}

// part is one loop of a product: some blocks of results from the first, for the inputs from one to another.
type part struct{ first, count, block, from, to int }

func (p packing) parts(yield func(part) bool) {
	whole, rest := p.results/productBlock, p.results%productBlock
	for from := 0; from < p.inputs; from += productStretch {
		to := min(p.inputs, from+productStretch)
		if whole > 0 && !yield(part{0, whole, productBlock, from, to}) || rest > 0 && !yield(part{p.results - rest, 1, rest, from, to}) {
			return
		}
	}
}

func pack[T program.Number](to []T, weights []float64, p packing) {
	alongResults, alongInputs := p.inputs, 1
	if p.transposed {
		alongResults, alongInputs = 1, p.results
	}
	for part := range p.parts {
		for first := part.first; first < part.first+part.count*part.block; first += part.block {
			for j := range part.block {
				row := weights[(first+j)*alongResults+part.from*alongInputs:]
				for k := range part.to - part.from {
					to[k*part.block+j] = T(row[k*alongInputs])
				}
			}
			to = to[part.block*(part.to-part.from):]
		}
	}
}
