package pool

import (
	"sync"
	"sync/atomic"
	"testing"
)

func TestEachPieceRunsOnceAndNoWorkerOverlapsItself(t *testing.T) {
	var callers sync.WaitGroup
	for workers := 1; workers <= 4; workers++ {
		callers.Go(func() {
			counts, inside := make([]int, 16), make([]atomic.Bool, workers)
			job := NewJob(workers, func(worker, piece int) {
				if inside[worker].Swap(true) {
					t.Errorf("worker %d runs twice at once", worker)
				}
				counts[piece]++
				inside[worker].Store(false)
			})
			for run := 1; run <= 5000; run++ {
				job.Run(workers, len(counts))
				for piece, count := range counts {
					if count != run {
						t.Errorf("piece %d ran %d times in %d runs", piece, count, run)
						return
					}
				}
			}
		})
	}
	callers.Wait()
}
