package planners

import (
	"fmt"
	"math"
	"os"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/costs"
	"github.com/steinmpc/steinmpc/graph"
	"github.com/steinmpc/steinmpc/graph/models"
)

// course is a drive for a point mass. The late obstacles appear once it has passed a line.
type course struct {
	name        string
	fixed, late []costs.Shape
	line        float64
}

const courseDt, courseHorizon, courseSteps = 0.1, 25, 90

func courses() []course {
	box := func(x, y, width, height float64) costs.Shape {
		return costs.Box{Center: [2]float64{x, y}, Size: [2]float64{width, height}}
	}
	return []course{
		{name: "a pocket", fixed: []costs.Shape{box(1, 0, 0.4, 4.4), box(0, 2, 2, 0.4), box(0, -2, 2, 0.4)}},
		{name: "a door that shuts", fixed: []costs.Shape{box(0, -0.6, 2, 2), box(0, 3.5, 2, 3)}, late: []costs.Shape{box(0.8, 1.2, 0.4, 1.6)}, line: -2.5},
	}
}

// withoutRepulsion keeps only a kernel's sharing of gradients.
type withoutRepulsion struct{ Kernel }

func (k withoutRepulsion) Prepare(shape Shape, options autodiff.Options) (KernelFunc, error) {
	evaluate, err := k.Kernel.Prepare(shape, options)
	return func(gram, repulsion, particles []float64) error {
		defer clear(repulsion)
		return evaluate(gram, repulsion, particles)
	}, err
}

// overPaths is RBF over the positions that a particle leads to, with the repulsion scaled. A point mass's are linear in its controls.
type overPaths struct{ strength float64 }

func (k overPaths) Prepare(shape Shape, options autodiff.Options) (KernelFunc, error) {
	evaluate, err := RBF{}.Prepare(shape, options)
	paths, size := make([]float64, shape.Particles*shape.Horizon*shape.Dims), shape.Horizon*shape.Dims
	return func(gram, repulsion, particles []float64) error {
		copy(paths, particles)
		for range 2 {
			for i := range paths {
				if i%size >= shape.Dims {
					paths[i] += paths[i-shape.Dims]
				}
			}
		}
		err := evaluate(gram, repulsion, paths)
		for range 2 { // the transpose
			for i := len(repulsion) - 1; i >= 0; i-- {
				if i%size >= shape.Dims {
					repulsion[i-shape.Dims] += repulsion[i]
				}
			}
		}
		floats.Scale(k.strength, repulsion)
		return err
	}, err
}

// drive returns how many seeds fail, their mean time in steps, and the milliseconds of a step.
func (c course) drive(algorithm Algorithm, noise float64, firstSeed, seeds int) (failures int, steps, ms float64) {
	world, goal := must(costs.NewWorld(&[2][2]float64{{-7, 7}, {-5, 5}})), graph.NewParam("goal", 5, 0, 0, 0)
	crash := costs.Term{Running: func(s graph.Step) graph.Expr { return world.Touches(s.Graph, s.State[:2], s.Next[:2], 0.3).Mul(300) }}
	problem := Problem{
		Dynamics: world.Freezing(models.DoubleIntegrator(2).Euler(courseDt), 0.3, true), Limits: [][2]float64{{-4, 4}, {-4, 4}},
		Cost: costs.Sum{costs.State("way", goal, 0.1, 0.1, 0.02, 0.02), costs.Goal("end", goal, 3, 3, 0, 0), crash},
	}
	controller := must(NewController(problem, algorithm, ControllerSettings{
		Horizon: courseHorizon, Warmup: 10, Noise: []float64{noise, noise}, Correlation: 0.9, NoiseRange: 5, KeepMean: true, Options: autodiff.Options{Workers: 1},
	}))
	began, taken := time.Now(), 0
	for seed := firstSeed; seed < firstSeed+seeds; seed++ {
		controller.Reset(uint64(seed))
		must(0, world.SetObstacles(c.fixed...))
		x, step := []float64{-6, 0, 0, 0}, 0
		for ; step < courseSteps && math.Hypot(x[0]-5, x[1]) > 0.5; step++ {
			if x[0] > c.line {
				must(0, world.SetObstacles(append(c.fixed[:len(c.fixed):len(c.fixed)], c.late...)...))
			}
			u, from := must(controller.Step(x)), [2]float64(x)
			x, taken = []float64{x[0] + courseDt*x[2], x[1] + courseDt*x[3], x[2] + courseDt*u[0], x[3] + courseDt*u[1]}, taken+1
			if world.Collides(from, [2]float64(x), 0.2) {
				step = courseSteps
			}
		}
		if steps += float64(min(step, courseSteps)) / float64(seeds); step >= courseSteps {
			failures++
		}
	}
	return failures, steps, 1e3 * time.Since(began).Seconds() / float64(taken)
}

// wilson is the 95 % interval of a share, in percent.
func wilson(count, of int) string {
	n, share := float64(of), float64(count)/float64(of)
	middle, half := (share+1.92/n)/(1+3.84/n), 1.96*math.Sqrt(share*(1-share)/n+0.96/(n*n))/(1+3.84/n)
	return fmt.Sprintf("%.0f (%.0f to %.0f)", 100*share, 100*math.Abs(middle-half), 100*(middle+half))
}

// Each variant gets the best of the same nine settings on 30 seeds, and is measured on 400 others.
func TestFigureWhenParticlesHelpControl(t *testing.T) {
	stein := func(particles int, kernel Kernel, shared bool) func(noise, share float64) Algorithm {
		return func(noise, share float64) Algorithm {
			a := SVMPC{Stein: Stein{Particles: particles, Kernel: kernel}, Samples: 256 / particles, Likelihood: EU{EffectiveSamples: share}}
			if !shared {
				a.Kernel, a.Optimizer = Unshared{kernel}, SGD{noise * noise}
			}
			return a
		}
	}
	variants := []struct {
		name  string
		build func(noise, share float64) Algorithm
	}{
		{"SV-MPC, 8 × 32", stein(8, Factored{Average: true}, true)},
		{"no repulsion", stein(8, withoutRepulsion{Factored{Average: true}}, true)},
		{"one particle", stein(1, RBF{}, true)},
		{"independent restarts", stein(8, withoutRepulsion{RBF{}}, false)},
		{"those, with repulsion", stein(8, Factored{Average: true}, false)},
		{"those, repelled by their paths", stein(8, overPaths{1}, false)},
		{"those, repelled ten times as hard", stein(8, overPaths{10}, false)},
		{"MPPI, 384", func(_, share float64) Algorithm { return MPPI{384, EU{EffectiveSamples: share}} }},
	}
	for _, c := range courses() {
		for _, v := range variants {
			t.Run(c.name+"/"+v.name, func(t *testing.T) {
				if t.Parallel(); os.Getenv("STEINMPC_FULL") == "" {
					if failures, _, _ := (course{}).drive(v.build(2, 0.1), 2, 0, 1); failures > 0 {
						t.Error("it fails in an empty room")
					}
					return
				}
				best, least := [2]float64{}, math.Inf(1)
				for _, noise := range []float64{3, 6, 12} {
					for _, share := range []float64{0.02, 0.1, 0.3} {
						if failures, steps, _ := c.drive(v.build(noise, share), noise, 1000, 30); 1e3*float64(failures)+steps < least {
							best, least = [2]float64{noise, share}, 1e3*float64(failures)+steps
						}
					}
				}
				failures, steps, ms := c.drive(v.build(best[0], best[1]), best[0], 0, 400)
				t.Logf("%s %% fail; %.0f steps; %.2f ms; settings %v", wilson(failures, 400), steps, ms, best)
			})
		}
	}
}
