package view

import (
	"context"
	"os"
	"time"
)

// watch reports each time that a file has changed and then stayed the same for a moment, since editors save in several steps.
// It asks the file system, which works on every kind.
func watch(ctx context.Context, path string) <-chan struct{} {
	type stamp struct{ time, size int64 }
	read := func() stamp {
		info, err := os.Stat(path)
		if err != nil {
			return stamp{}
		}
		return stamp{info.ModTime().UnixNano(), info.Size()}
	}
	saved, reported := make(chan struct{}, 1), read()
	go func() {
		for before, ticks := reported, time.Tick(100*time.Millisecond); path != ""; {
			select {
			case <-ctx.Done():
				return
			case <-ticks:
			}
			now := read()
			if now == before && now != reported && len(saved) == 0 {
				reported = now
				saved <- struct{}{}
			}
			before = now
		}
	}()
	return saved
}
