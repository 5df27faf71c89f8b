package main

import (
	"encoding/json"
	"path/filepath"
	"strconv"

	"github.com/steinmpc/steinmpc/autodiff"
)

// learned times MPPI on a network, and the same in JAX at each precision.
func learned(folder, set, python, network string) (all []measurement) {
	network, _ = filepath.Abs(network) // Otherwise reading it fails, and says so.
	for _, bits := range []string{"64", "32"} {
		var report struct {
			StepMS    float64 `json:"step_ms"`
			CompileMS float64 `json:"compile_ms"`
		}
		all = append(all, measurement{name: "JAX, float" + bits, milliseconds: func() (float64, error) {
			text, err := output(1, python, filepath.Join(folder, "baselines", "network_mppi_jax.py"), network, bits)
			if err == nil {
				err = json.Unmarshal(text, &report)
			}
			return report.StepMS, err
		}}, measurement{name: "JAX's first step, float" + bits, milliseconds: func() (float64, error) { return report.CompileMS, nil }})
	}
	w := workload{
		name: filepath.Join(folder, "baselines", "network.yaml"), options: autodiff.Options{Workers: 1, InstructionSet: set},
		overrides: []string{"networks.f=" + strconv.Quote(network)},
	}
	return append(all, measurement{"network, 1 core", w.step, []string{"JAX, float64"}}, measurement{"compiling it", w.compile, []string{"JAX's first step, float64"}})
}
