package costs

import "math"

// finestField is the most nodes for which a field is worth sampling finer than the cells.
const finestField = 1_200_000

// splitFor returns into how many parts to divide the side of a cell. An even number makes a field exact along the
// middle of every straight corridor. With nodes a quarter of a radius apart, it errs by under 1 % of that at corners.
func (m *Map) splitFor(radius float64) int {
	const mostHalves = 16
	halves := 1.0
	if radius > 0 {
		halves = min(math.Ceil(2*m.Resolution/radius), mostHalves)
	}
	return max(1, 2*int(min(halves, math.Sqrt(finestField/float64(4*len(m.Cells))))))
}

// signedDistances returns the distance from each node to the solid cells, or minus that to the free ones.
// The nodes include every corner of a cell, so the nearest point of a square is a node, and each value is exact.
func (m *Map) signedDistances(split int) (lattice, []float64) {
	l := m.lattice()
	l.spacing, l.columns, l.rows = l.spacing/float64(split), split*m.Width+1, split*m.Height+1
	toSolid, toFree := make([]float64, l.columns*l.rows), make([]float64, l.columns*l.rows)
	far := float64(l.columns + l.rows)
	for y := range l.rows {
		below, above := (y+split-1)/split-1, y/split
		for x := range l.columns {
			left, right := (x+split-1)/split-1, x/split
			switch a := m.solid(left, below); {
			case a != m.solid(right, below) || a != m.solid(left, above) || a != m.solid(right, above):
			case a:
				toFree[y*l.columns+x] = far
			default:
				toSolid[y*l.columns+x] = far
			}
		}
	}
	distanceTransform(toSolid, l.columns)
	distanceTransform(toFree, l.columns)
	for i, inside := range toFree {
		toSolid[i] = (toSolid[i] - inside) * l.spacing
	}
	return l, toSolid
}

// distanceTransform replaces each value by its Euclidean distance to the nearest zero, in linear time:
// first down the columns, then along each row by the lower envelope of parabolas (Felzenszwalb and Huttenlocher).
func distanceTransform(d []float64, width int) {
	for i := width; i < len(d); i++ {
		d[i] = min(d[i], d[i-width]+1)
	}
	for i := len(d) - width - 1; i >= 0; i-- {
		d[i] = min(d[i], d[i+width]+1)
	}
	type parabola struct{ vertex, height, from float64 }
	envelope := make([]parabola, 0, width)
	for ; len(d) > 0; d = d[width:] {
		envelope = envelope[:0]
		for x, distance := range d[:width] {
			next := parabola{float64(x), distance * distance, math.Inf(-1)}
			for len(envelope) > 0 {
				last := envelope[len(envelope)-1]
				next.from = ((next.height-last.height)/(next.vertex-last.vertex) + next.vertex + last.vertex) / 2
				if next.from > last.from {
					break
				}
				envelope = envelope[:len(envelope)-1]
			}
			envelope = append(envelope, next)
		}
		k := 0
		for x := range width {
			for k+1 < len(envelope) && envelope[k+1].from < float64(x) {
				k++
			}
			across := float64(x) - envelope[k].vertex
			d[x] = math.Sqrt(across*across + envelope[k].height)
		}
	}
}
