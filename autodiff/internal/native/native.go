// Package native compiles programs to vector machine code at run time.
package native

import (
	"errors"
	"runtime"
	"slices"
	"unsafe"

	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// The instruction sets.
const (
	AVX2   = "avx2"
	AVX512 = "avx512"
	NEON   = "neon"
)

// Tested reports whether generated code has been run on this kind of system.
const Tested = runtime.GOOS == "linux" || runtime.GOOS == "windows" && runtime.GOARCH == "amd64"

// Code is a compiled program. Its pages are freed when it is collected.
type Code struct {
	// Lanes is the number of samples that one run computes. It divides the tile.
	Lanes int

	arrays []program.Array
	pages  []byte
	frame  *frame
	pauses []pause
}

// Compile generates code for an instruction set of [Supported], suited to the given number of samples.
func Compile(p *program.Program, set string, samples int) (*Code, error) {
	if slices.ContainsFunc(p.Code, func(in program.Instr) bool { return in.Op == program.Call }) {
		return nil, errors.New("the model calls a plain Go function")
	}
	var asm assembler = &x86{wide: set == AVX512, precision: p.Precision}
	if set == NEON {
		asm = &neon{precision: p.Precision}
	}
	g := generate(p, asm, samples)
	if set == NEON && len(asm.code()) >= neonReach {
		return nil, errors.New("the model's code is too long for NEON's jumps")
	}
	pages, err := executable(asm.code())
	if err != nil {
		return nil, err
	}
	code := &Code{Lanes: g.lanes, arrays: g.arrays, pages: pages, frame: g.frame, pauses: g.pauses}
	runtime.AddCleanup(code, release, pages)
	return code, nil
}

// Machine runs code on one goroutine.
type Machine struct {
	code    *Code
	frame   []uint64
	private [][]uint64 // the memory of each private array; nil for the others
}

// NewMachine returns a machine with working memory of its own.
func (c *Code) NewMachine() *Machine {
	m := &Machine{c, c.frame.allocate(), make([][]uint64, len(c.arrays))}
	for i, array := range c.arrays {
		if array.Private {
			m.private[i] = alignedWords(array.Rows * array.Tile * array.Precision.Bytes() / 8)
			m.frame[arraysWord+i] = uint64(uintptr(unsafe.Pointer(&m.private[i][0])))
		}
	}
	return m
}

// Run computes the samples from first on. It returns false if it met an angle that needs the portable back end.
func (m *Machine) Run(memory [][]float64, first int) bool {
	for i := range m.code.arrays {
		if array := &m.code.arrays[i]; !array.Private {
			m.frame[arraysWord+i] = uint64(uintptr(unsafe.Pointer(unsafe.SliceData(memory[i])))) + uint64(array.Precision.Bytes()*array.Start(first))
		}
	}
	status := m.enter(0)
	for status >= firstPause {
		status = m.enter(m.code.pauses[status-firstPause].resume)
	}
	runtime.KeepAlive(memory)
	runtime.KeepAlive(m)
	return status == finished
}

// enter runs until the code ends or pauses. It is a call of its own, since that is where Go can stop a goroutine.
//
//go:noinline
func (m *Machine) enter(offset int) (status uint64) {
	m.frame[statusWord], m.frame[fuelWord] = gaveUp, fuel
	call(&m.code.pages[offset], &m.frame[0])
	return m.frame[statusWord]
}
