package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/steinmpc/steinmpc/autodiff"
	"github.com/steinmpc/steinmpc/scenarios"
)

// gradients times those of many rollouts, and the same in JAX if there is a Python for it.
func gradients(folder, set, python string) (all []measurement) {
	for _, c := range [][2]int{{32, 256}, {64, 256}, {32, 16384}} {
		name := fmt.Sprintf("%d gradients, float%d", c[1], c[0])
		w := workload{name: "two-gaussians", planner: scenarios.SVTrajOpt, options: autodiff.Options{Workers: 1, InstructionSet: set, Precision: c[0]}}
		if python != "" {
			all = append(all, measurement{name: "JAX, " + name, milliseconds: func() (float64, error) {
				return stepTime(1, python, filepath.Join(folder, "baselines", "gradient_jax.py"), fmt.Sprint(c[0]), fmt.Sprint(c[1]))
			}})
		}
		all = append(all, measurement{name, w.rollouts(c[1], 64, true), []string{"JAX, " + name}})
	}
	return all
}

// forests times a step among few circles and among many, with one to every 4 m².
func forests(folder, set string) (all []measurement) {
	for _, planner := range []string{scenarios.MPPI, "svmpc-newton"} {
		var against []string
		for _, count := range []int{10, 1000} {
			w := workload{name: filepath.Join(folder, "forest.yaml"), planner: planner, options: autodiff.Options{Workers: 1, InstructionSet: set}}
			all = append(all, measurement{fmt.Sprintf("%s, %d circles", planner, count), func() (float64, error) {
				if err := os.WriteFile(w.name, forest(count), 0o600); err != nil {
					return 0, err
				}
				return w.step()
			}, against})
			against = []string{all[len(all)-1].name}
		}
	}
	return all
}

// forest is a drive across the middle of some circles.
func forest(count int) []byte {
	const way = 3 // from the middle to each end, along each axis
	text := fmt.Appendf(nil, `dt: 0.1
steps: 80
robot: {model: unicycle, radius: 0.15, control_limits: [[-0.5, 1], [-2, 2]]}
start: [%[1]d, %[1]d, 0]
goal: {position: [%[2]d, %[2]d]}
world:
  obstacles:
`, -way, way)
	for rng, side := rand.New(rand.NewPCG(1, 1)), 2*math.Sqrt(float64(count)); count > 0; {
		if x, y := side*(rng.Float64()-0.5), side*(rng.Float64()-0.5); min(math.Hypot(x+way, y+way), math.Hypot(x-way, y-way)) > 1 {
			text, count = fmt.Appendf(text, "    - circle: {center: [%.3f, %.3f], radius: 0.3}\n", x, y), count-1
		}
	}
	return text
}

// released times two steps in another build of the command, and in this one.
func released(folder, set, command string) (all []measurement) {
	for _, name := range []string{"costmap-mppi", "planar-nav"} {
		w := workload{name: name, options: autodiff.Options{Workers: 1, InstructionSet: set}}
		all = append(all, measurement{name: name + ", released", milliseconds: func() (float64, error) {
			var result scenarios.Result
			text, err := output(1, command, "run", name, "--workers=1", "--instruction-set="+set, "--no-plots", "--json", "--out", filepath.Join(folder, "out"))
			if err == nil {
				err = json.Unmarshal(text, &result)
			}
			return result.Timing.StepMS.P50, err
		}}, measurement{name + ", now", w.step, []string{name + ", released"}})
	}
	return all
}
