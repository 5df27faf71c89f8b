package autodiff_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/pprof"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/graph"
)

func TestGeneratedCodeSurvivesTheCollectorTheProfilerAndCompany(t *testing.T) {
	if pprof.StartCPUProfile(io.Discard) == nil {
		defer pprof.StopCPUProfile()
	}
	const horizon, particles = 100, 256
	in := autodiff.RolloutInputs{Particles: normals(rand.New(rand.NewPCG(1, 1)), horizon*particles), Start: []float64{1, 0}}
	want := make([]float64, particles)
	check(t, must(autodiff.NewRollout(pendulum(horizon, particles, 1, autodiff.Options{Backend: autodiff.Portable}))).Forward(want, in))
	var all sync.WaitGroup
	for range 8 {
		all.Go(func() {
			for range 5 {
				r, got := must(autodiff.NewRollout(pendulum(horizon, particles, 1, autodiff.Options{}))), make([]float64, particles)
				for range 10 {
					if r.Forward(got, in) != nil || !slices.Equal(got, want) {
						t.Error("a rollout went wrong")
					}
				}
				runtime.GC()
			}
		})
	}
	all.Wait()
}

// generatedKiB adds up the executable pages that belong to no file.
func generatedKiB(t *testing.T) (total uint64) {
	maps, err := os.ReadFile("/proc/self/maps")
	if err != nil || runtime.GOOS != "linux" || len(autodiff.InstructionSets()) == 0 {
		t.Skip("there is no generated code to count")
	}
	for line := range strings.Lines(string(maps)) {
		var from, to uint64
		if fields := strings.Fields(line); len(fields) == 5 && fields[1] == "r-xp" {
			must(fmt.Sscanf(fields[0], "%x-%x", &from, &to))
		}
		total += (to - from) >> 10
	}
	return total
}

func TestPagesAreFreed(t *testing.T) {
	f := function(1, func(_ *graph.Graph, x graph.Vec) graph.Vec { return x.Map(graph.Exp) })
	settled := func(limit uint64) uint64 {
		for i := 0; i < 200 && generatedKiB(t) > limit; i++ { // Cleanups run on a goroutine of their own.
			runtime.GC()
			time.Sleep(time.Millisecond)
		}
		return generatedKiB(t)
	}
	before, programs := settled(0), make([]*autodiff.Program, 500)
	for i := range programs {
		programs[i] = must(autodiff.Compile(f, autodiff.Options{}))
	}
	held := generatedKiB(t)
	runtime.KeepAlive(programs)
	if after := settled(before); held < before+500*4 || after > before {
		t.Errorf("generated code went from %d KiB to %d, and back to %d", before, held, after)
	}
}
