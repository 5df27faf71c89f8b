package scan

import "github.com/steinmpc/steinmpc/autodiff/internal/program"

// tiles does the work of an [Array], at one precision.
type tiles[T program.Number] struct {
	program.Array
	samples int
	data    []T
}

// runs visits each stretch of samples that lie in one tile and share one list: its length, the list, and the data from there.
func (a *tiles[T]) runs(lists []float64, visit func(n int, list []float64, data []T)) {
	if len(lists) == 0 {
		return
	}
	for first, sharing := 0, a.samples*a.Rows/len(lists); first < a.samples; {
		n := min(sharing-first%sharing, a.Tile-first%a.Tile)
		visit(n, lists[first/sharing*a.Rows:][:a.Rows], a.data[a.Start(first):])
		first += n
	}
}

// blocks visits the samples four at a time, where each has a list to itself, and returns how many it took.
// That fills more of a cache line at each visit than one sample would.
func (a *tiles[T]) blocks(lists []float64, visit func(p, q, r, s []float64, data []T)) (taken int) {
	for n := a.Rows; taken+4 <= a.samples; taken += 4 {
		four := lists[taken*n:]
		visit(four[:n], four[n:2*n], four[2*n:3*n], four[3*n:4*n], a.data[a.Start(taken):])
	}
	return taken
}

func (a *tiles[T]) Scatter(lists []float64) {
	tile := a.Tile
	switch {
	case a.Rows == 0: // It is shared, or empty.
		program.Convert(a.data, lists)
	case len(lists) == a.samples*a.Rows:
		for i := a.blocks(lists, func(p, q, r, s []float64, data []T) {
			q, r, s = q[:len(p)], r[:len(p)], s[:len(p)]
			for row := range p {
				to := (*[4]T)(data[row*tile:])
				to[0], to[1], to[2], to[3] = T(p[row]), T(q[row]), T(r[row]), T(s[row])
			}
		}); i < a.samples; i++ {
			a.Set(i, 0, lists[i*a.Rows:][:a.Rows])
		}
	default:
		a.runs(lists, func(n int, list []float64, data []T) {
			for row, value := range list {
				run, x := data[row*tile:][:n], T(value)
				for ; len(run) >= 4; run = run[4:] {
					run[0], run[1], run[2], run[3] = x, x, x, x
				}
				for i := range run {
					run[i] = x
				}
			}
		})
	}
}

func (a *tiles[T]) Gather(lists []float64) {
	tile := a.Tile
	if len(lists) == a.samples*a.Rows {
		for i := a.blocks(lists, func(p, q, r, s []float64, data []T) {
			q, r, s = q[:len(p)], r[:len(p)], s[:len(p)]
			for row := range p {
				from := (*[4]T)(data[row*tile:])
				p[row], q[row], r[row], s[row] = float64(from[0]), float64(from[1]), float64(from[2]), float64(from[3])
			}
		}); i < a.samples; i++ {
			a.Get(i, 0, lists[i*a.Rows:][:a.Rows])
		}
		return
	}
	clear(lists)
	a.runs(lists, func(n int, list []float64, data []T) {
		for row := range list {
			run, sum := data[row*tile:][:n], 0.0
			for ; len(run) >= 4; run = run[4:] {
				sum += float64(run[0] + run[1] + (run[2] + run[3]))
			}
			for _, x := range run {
				sum += float64(x)
			}
			list[row] += sum
		}
	})
}

// stretch is how many samples of a row adjoin.
func (a *tiles[T]) stretch() int {
	if a.Rows == 1 {
		return len(a.data)
	}
	return a.Tile
}

func (a *tiles[T]) SetRow(row int, values []float64) {
	for first, n := 0, a.stretch(); first < len(values); first += n {
		program.Convert(a.data[a.Start(first)+row*a.Tile:][:n], values[first:])
	}
}

func (a *tiles[T]) Row(row int, values []float64) {
	for first, n := 0, a.stretch(); first < len(values); first += n {
		program.Convert(values[first:], a.data[a.Start(first)+row*a.Tile:][:n])
	}
}

func (a *tiles[T]) Set(sample, row int, values []float64) {
	at, step := a.Start(sample)+row*max(a.Tile, 1), max(a.Tile, 1)
	for _, x := range values {
		a.data[at] = T(x)
		at += step
	}
}

func (a *tiles[T]) Get(sample, row int, values []float64) {
	at, step := a.Start(sample)+row*max(a.Tile, 1), max(a.Tile, 1)
	for i := range values {
		values[i] = float64(a.data[at])
		at += step
	}
}
