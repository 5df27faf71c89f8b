// Package autodiff differentiates graphs and compiles them to code that runs many samples side by side.
//
// [Compile] turns a function into a [Program]. A [Rollout] runs dynamics and a cost over time, forwards and
// backwards, and can be a node of a Gorgonia graph. A [Runner] runs such a graph without allocating.
//
// Each of these belongs to one goroutine at a time, and spreads its own work over the cores.
package autodiff

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/steinmpc/steinmpc/autodiff/internal/native"
	"github.com/steinmpc/steinmpc/autodiff/internal/program"
	"github.com/steinmpc/steinmpc/autodiff/internal/scan"
)

// Backend is a way of running graphs.
type Backend string

// Native and Portable give the same bits. Gorgonia differs from them by rounding.
const (
	Native   Backend = "native"   // vector machine code, generated at run time
	Portable Backend = "portable" // an interpreter in pure Go
	Gorgonia Backend = "gorgonia" // Gorgonia's tape machine: slow, and the reference
)

// Options choose how graphs run. The zero value is the fastest way that the machine has.
type Options struct {
	Backend        Backend
	Workers        int    // the most goroutines to use; 0 for one on each core. It never changes a result
	InstructionSet string // one of [InstructionSets]; empty for the widest. On macOS, and Windows on arm64, only naming one turns native code on

	// Precision is the bits of each number in a [Rollout]: 64, or 32, which is about twice as fast and has noise of its own.
	// 0 means 64. A [Program] and a [Scan] are always in float64, since checks and factorisations are made of them.
	Precision int
}

// InstructionSets lists those for which the native back end can generate code on this machine, the widest last.
func InstructionSets() []string { return native.Supported() }

// Validate reports an option that is unknown or out of range.
func (o Options) Validate() error {
	switch {
	case !slices.Contains([]Backend{"", Native, Portable, Gorgonia}, o.Backend):
		return fmt.Errorf("unknown back end %q: use native, portable or gorgonia", o.Backend)
	case o.Precision != 0 && o.Precision != 32 && o.Precision != 64:
		return fmt.Errorf("the precision is %d; it must be 32 or 64", o.Precision)
	case o.Workers < 0:
		return fmt.Errorf("the number of workers is %d; it cannot be negative", o.Workers)
	case o.InstructionSet != "" && !slices.Contains(InstructionSets(), o.InstructionSet):
		return fmt.Errorf("the instruction set %q is not among this machine's: %v", o.InstructionSet, InstructionSets())
	}
	return nil
}

func (o Options) workers() int { return cmp.Or(o.Workers, runtime.GOMAXPROCS(0)) }

// Engine tells what runs a compiled graph.
type Engine struct {
	Backend   Backend
	Fallback  error // why the back end is portable, if native was asked for
	Precision int   // 32 or 64
}

// executable is a scan on some back end.
type executable struct {
	scan      scan.Scan
	precision program.Precision
	engine    Engine
	run       func(samples int) error
}

func (o Options) compile(s scan.Scan, p program.Precision, samples int) *executable {
	e := &executable{scan: s, precision: p, engine: Engine{Backend: cmp.Or(o.Backend, Native), Precision: 8 * p.Bytes()}}
	if e.engine.Backend == Gorgonia {
		e.run = s.Reference(p)
		return e
	}
	var set string
	if e.engine.Backend == Native {
		set, e.engine.Fallback = o.instructionSet()
	}
	compiled := scan.Compile(s, p, samples, o.workers(), set)
	e.run = compiled.Run
	if e.engine.Fallback = cmp.Or(e.engine.Fallback, compiled.Fallback); e.engine.Fallback != nil {
		e.engine.Backend = Portable
	}
	return e
}

func (o Options) instructionSet() (string, error) {
	switch sets := InstructionSets(); {
	case len(sets) == 0:
		return "", errors.New("the native back end needs Linux, Windows or macOS, on arm64 or on x86-64 with AVX2 and FMA")
	case o.InstructionSet == "" && !native.Tested:
		return "", fmt.Errorf("native code is untested on this system; to try it, choose the instruction set %s", sets[len(sets)-1])
	default:
		return cmp.Or(o.InstructionSet, sets[len(sets)-1]), nil
	}
}

func (e *executable) String() string {
	p, _ := e.scan.Lower(e.precision)
	return p.String()
}
