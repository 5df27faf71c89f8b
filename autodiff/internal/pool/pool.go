// Package pool shares work between goroutines that sleep when there is none.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Job is work in numbered pieces.
type Job struct {
	// Do does one piece. No two calls with the same worker overlap.
	Do func(worker, piece int)

	pieces  int
	next    atomic.Int64
	helping sync.WaitGroup
}

type request struct {
	job    *Job
	worker int
}

// requests has no buffer, so only an idle helper is ever asked.
var requests = sync.OnceValue(func() chan request {
	channel := make(chan request)
	for range runtime.NumCPU() {
		go func() {
			for r := range channel {
				r.job.work(r.worker)
				r.job.helping.Done()
			}
		}()
	}
	return channel
})

// Run does the pieces on at most the given number of goroutines, the caller's among them. It does not allocate.
func (j *Job) Run(workers, pieces int) {
	j.pieces = pieces
	j.next.Store(0)
	for worker := 1; worker < min(workers, pieces); worker++ {
		j.helping.Add(1)
		select {
		case requests() <- request{j, worker}:
		default:
			j.helping.Done()
		}
	}
	j.work(0)
	j.helping.Wait()
}

func (j *Job) work(worker int) {
	for piece := int(j.next.Add(1)) - 1; piece < j.pieces; piece = int(j.next.Add(1)) - 1 {
		j.Do(worker, piece)
	}
}
