// Package memory refuses work that would need more memory than the process can get, since Go cannot recover from that.
package memory

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// ErrTooMuch is the cause of a refusal.
var ErrTooMuch = errors.New("it needs too much memory")

// promised is what work that is under way may still allocate.
var promised struct {
	sync.Mutex
	bytes float64
}

// Reserve checks that some bytes can be had besides those of other work, until release is called.
// The advice says how to need less.
func Reserve(bytes float64, advice string) (release func(), err error) {
	const negligible = 32 << 20
	if bytes < negligible {
		return func() {}, nil
	}
	promised.Lock()
	defer promised.Unlock()
	if bytes > available()-promised.bytes {
		runtime.GC()
	}
	if free := max(0, available()-promised.bytes); bytes > free {
		return nil, fmt.Errorf("%w: about %.2f GiB, and %.2f GiB is free; %s", ErrTooMuch, bytes/(1<<30), free/(1<<30), advice)
	}
	promised.bytes += bytes
	return func() {
		promised.Lock()
		defer promised.Unlock()
		promised.bytes -= bytes
	}, nil
}

// Check is [Reserve] for what is allocated at once.
func Check(bytes float64, advice string) error {
	release, err := Reserve(bytes, advice)
	if err == nil {
		release()
	}
	return err
}

// available is the least room that the system's limits and GOMEMLIMIT leave.
func available() float64 {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/free:bytes"}, {Name: "/memory/classes/heap/released:bytes"},
	}
	metrics.Read(samples)
	idle := float64(samples[1].Value.Uint64() + samples[2].Value.Uint64())
	used := float64(samples[0].Value.Uint64()) - idle
	return min(systemRoom(used, idle), float64(debug.SetMemoryLimit(-1))-used)
}
