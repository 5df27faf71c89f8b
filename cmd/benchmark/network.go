package main

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"strconv"

	"github.com/steinmpc/steinmpc/autodiff"
)

// learned times MPPI on a network, and the same in JAX at each precision.
func learned(folder, set, python, network string) (all []measurement) {
	network, _ = filepath.Abs(network) // Otherwise reading it fails, and says so.
	for _, bits := range []int{64, 32} {
		ofJAX, ofFirst := fmt.Sprint("JAX, float", bits), fmt.Sprint("JAX's first step, float", bits)
		var report struct {
			StepMS    float64 `json:"step_ms"`
			CompileMS float64 `json:"compile_ms"`
		}
		all = append(all, measurement{name: ofJAX, milliseconds: func() (float64, error) {
			text, err := output(1, python, filepath.Join(folder, "baselines", "network_mppi_jax.py"), network, fmt.Sprint(bits))
			if err == nil {
				err = json.Unmarshal(text, &report)
			}
			return report.StepMS, err
		}}, measurement{name: ofFirst, milliseconds: func() (float64, error) { return report.CompileMS, nil }})
		w := workload{
			name: filepath.Join(folder, "baselines", "network.yaml"), options: autodiff.Options{Workers: 1, InstructionSet: set, Precision: bits},
			overrides: []string{"networks.f=" + strconv.Quote(network)},
		}
		all = append(all, measurement{fmt.Sprint("network, float", bits), w.step, []string{ofJAX}}, measurement{fmt.Sprint("compiling it, float", bits), w.compile, []string{ofFirst}})
	}
	return all
}
