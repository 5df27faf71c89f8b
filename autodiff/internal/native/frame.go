package native

import (
	"unsafe"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// The first words of a frame. The two counters of each level of loop follow the arrays' addresses.
const (
	statusWord = iota // gaveUp, finished, or firstPause plus the number of a pause
	fuelWord
	arraysWord
)

const (
	gaveUp = iota
	finished
	firstPause
)

const cacheLine = 64

// frame lays out the working memory of generated code: a header, then vectors that are constants or spilled values.
type frame struct {
	arrays    int
	vector    int // its bytes
	precision program.Precision
	size      int // in bytes
	free      []int
	constants map[int]uint64 // by offset
}

func newFrame(arrays, loops, vector int, p program.Precision) *frame {
	header := 8 * (arraysWord + arrays + 2*loops)
	return &frame{arrays: arrays, vector: vector, precision: p, size: (header/cacheLine + 1) * cacheLine, constants: map[int]uint64{}}
}

func (f *frame) array(i int) int     { return 8 * (arraysWord + i) }
func (f *frame) pass(depth int) int  { return f.array(f.arrays + 2*(depth-1)) }
func (f *frame) count(depth int) int { return f.pass(depth) + 8 }

func (f *frame) grow() int {
	f.size += f.vector
	return f.size - f.vector
}

func (f *frame) constant(bits uint64) int {
	offset := f.grow()
	if f.precision == program.Single {
		bits |= bits << 32
	}
	f.constants[offset] = bits
	return offset
}

func (f *frame) slot() int {
	if len(f.free) == 0 {
		return f.grow()
	}
	offset := f.free[len(f.free)-1]
	f.free = f.free[:len(f.free)-1]
	return offset
}

func (f *frame) vacate(offset int) {
	if _, constant := f.constants[offset]; !constant {
		f.free = append(f.free, offset)
	}
}

// alignedWords returns at least some words, from the start of a cache line.
func alignedWords(count int) []uint64 {
	words := make([]uint64, count+2*cacheLine/8)
	return words[-uintptr(unsafe.Pointer(&words[0]))%cacheLine/8:]
}

func (f *frame) allocate() []uint64 {
	words := alignedWords(f.size / 8)
	for offset, bits := range f.constants {
		for lane := range f.vector / 8 {
			words[offset/8+lane] = bits
		}
	}
	return words
}
