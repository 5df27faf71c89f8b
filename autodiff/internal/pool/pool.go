// Package pool shares work between goroutines that sleep when there is none.
package pool

import (
	"runtime"
	"sync"
	"sync/atomic"
	"time"
)

// Job is work in numbered pieces. Each worker starts on the same share of them at every run, so that its data stay
// in one core's cache, and then helps with the other shares.
type Job struct {
	do       func(worker, piece int)
	shares   []share
	pending  atomic.Int64 // helpers that were invited and have not finished
	finished sync.WaitGroup
}

type share struct {
	next atomic.Int64
	end  int
	_    [48]byte // to fill a cache line
}

// NewJob returns a job for up to the given number of workers. No two calls of do with the same worker overlap.
func NewJob(workers int, do func(worker, piece int)) *Job {
	return &Job{do: do, shares: make([]share, workers)}
}

// linger is how long a goroutine polls before it sleeps. Waking one takes about as long, and the jobs of
// one control step come closer together than this.
const linger = 100 * time.Microsecond

type helper struct {
	job    atomic.Pointer[Job] // nil, an invitation, or busy
	worker int
	wake   chan struct{}
	_      [40]byte // to fill a cache line
}

var busy = new(Job)

var helpers = sync.OnceValue(func() []helper {
	all := make([]helper, runtime.NumCPU())
	for i := range all {
		all[i].wake = make(chan struct{}, 1)
		go all[i].serve()
	}
	return all
})

func (h *helper) serve() {
	for range h.wake {
		for idle, late := time.Now(), false; !late; {
			late = time.Since(idle) > linger
			if j := h.job.Load(); j != nil && j != busy && h.job.CompareAndSwap(j, busy) {
				j.work(h.worker)
				select { // A call that came while it was awake is spent.
				case <-h.wake:
				default:
				}
				h.job.Store(nil)
				j.release()
				idle, late = time.Now(), false
			}
		}
	}
}

// Run does the pieces on at most the given number of goroutines, the caller's among them. It does not allocate.
func (j *Job) Run(workers, pieces int) {
	if workers = min(workers, pieces, cap(j.shares)); workers < 2 {
		for piece := range pieces {
			j.do(0, piece)
		}
		return
	}
	j.shares = j.shares[:workers]
	for i := range j.shares {
		j.shares[i].next.Store(int64(pieces * i / workers))
		j.shares[i].end = pieces * (i + 1) / workers
	}
	asked := j.invite()
	j.work(0)
	for i := range asked { // Nobody waits for a helper that is still waking.
		if asked[i].job.CompareAndSwap(j, nil) {
			j.release()
		}
	}
	for began := time.Now(); j.pending.Load() > 0 && time.Since(began) < linger; {
	}
	j.finished.Wait()
}

// invite asks an idle helper for each share but the first, and returns those that it looked through.
func (j *Job) invite() []helper {
	all, i := helpers(), 0
	for worker := 1; worker < len(j.shares) && i < len(all); i++ {
		if h := &all[i]; h.job.CompareAndSwap(nil, busy) {
			j.finished.Add(1)
			j.pending.Add(1)
			h.worker, worker = worker, worker+1
			h.job.Store(j)
			select {
			case h.wake <- struct{}{}:
			default:
			}
		}
	}
	return all[:i]
}

func (j *Job) release() {
	j.finished.Done()
	j.pending.Add(-1)
}

func (j *Job) work(worker int) {
	for i := range j.shares {
		s := &j.shares[(worker+i)%len(j.shares)]
		for piece := int(s.next.Add(1)) - 1; piece < s.end; piece = int(s.next.Add(1)) - 1 {
			j.do(worker, piece)
		}
	}
}
