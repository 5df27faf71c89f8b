package scan

import (
	"cmp"
	"time"

	"github.com/steinmpc/steinmpc/autodiff/internal/lower"
	"github.com/steinmpc/steinmpc/autodiff/internal/native"
	"github.com/steinmpc/steinmpc/autodiff/internal/pool"
	"github.com/steinmpc/steinmpc/autodiff/internal/portable"
	"github.com/steinmpc/steinmpc/autodiff/internal/program"
)

// Compiled is a scan as machine code, or as a program to interpret.
type Compiled struct {
	Program *program.Program

	// Fallback is why there is no machine code, if it was asked for.
	Fallback error

	bindings *lower.Bindings
	code     *native.Code
	workers  []worker
	job      *pool.Job
	lanes    int // samples in one piece of the job
	samples  int
	parallel bool
}

type worker struct {
	native   *native.Machine
	portable portable.Machine
	err      error
}

// worthSharing is the least work for which waking another goroutine pays.
const worthSharing = 250 * time.Microsecond

// Compile prepares a scan for up to the given number of samples. With no instruction set it is interpreted.
func Compile(s Scan, p program.Precision, samples, workers int, instructionSet string) *Compiled {
	c := &Compiled{lanes: p.Tile()}
	c.Program, c.bindings = s.Lower(p)
	c.bindings.Refresh() // It allocates the first time.
	for i, array := range c.Program.Arrays {
		if c.bindings.Memory[i] == nil && array.Rows > 0 && !array.Private {
			c.bindings.Memory[i] = aligned(array, samples)
		}
	}
	if instructionSet != "" {
		if c.code, c.Fallback = native.Compile(c.Program, instructionSet, samples); c.Fallback == nil {
			c.lanes = c.code.Lanes
		}
	}
	c.workers = make([]worker, min(workers, (samples+c.lanes-1)/c.lanes))
	c.job = pool.NewJob(len(c.workers), c.piece)
	for i := range c.workers {
		if c.code != nil {
			c.workers[i].native = c.code.NewMachine()
		} else {
			c.workers[i].portable = portable.New(c.Program)
		}
	}
	return c
}

// Run computes the first samples. It uses more than one worker if the last run was long enough.
// No sample depends on another, so that cannot change the result.
func (c *Compiled) Run(samples int) error {
	c.bindings.Refresh()
	c.samples = samples
	switch pieces := (samples + c.lanes - 1) / c.lanes; {
	case len(c.workers) == 1: // A small run should not pay for the clock.
		c.job.Run(1, pieces)
	case c.parallel:
		start := time.Now()
		c.job.Run(len(c.workers), pieces)
		c.parallel = time.Since(start)*3/2 > worthSharing // Sharing gains at least that much where it pays.
	default:
		start := time.Now()
		c.job.Run(1, pieces)
		c.parallel = time.Since(start) > worthSharing
	}

	var err error
	for i := range c.workers {
		err, c.workers[i].err = cmp.Or(err, c.workers[i].err), nil
	}
	return err
}

func (c *Compiled) piece(index, piece int) {
	w, first := &c.workers[index], piece*c.lanes
	if w.native != nil && w.native.Run(c.bindings.Memory, first) {
		return
	}
	if w.portable == nil {
		w.portable = portable.New(c.Program)
	}
	w.err = cmp.Or(w.err, w.portable.Run(c.bindings.Memory, first, min(c.lanes, c.samples-first)))
}
