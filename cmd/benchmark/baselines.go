package main

import (
	"embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
)

// sources are in a folder with no Go in it, so that the go command leaves the C alone.
//
//go:embed baselines
var sources embed.FS

// cNames lists the two builds of the C. On some processors gcc's own tuning is three times slower than Skylake's.
func cNames(threads, bits int) []string {
	name := fmt.Sprintf("C, float%d, %d core(s)", bits, threads)
	return []string{name, name + ", Skylake tuning"}
}

func baselines(folder, set, python string) (all []measurement) {
	for _, bits := range []int{64, 32} {
		all = append(append(all, inC(folder, set, bits)...), measurement{fmt.Sprintf("PyTorch, float%d, 1 core", bits), func() (float64, error) {
			return stepTime(1, python, filepath.Join(folder, "baselines", "costmap_mppi.py"), fmt.Sprint(bits))
		}, []string{costmapName(1, bits)}})
	}
	return all
}

func inC(folder, set string, bits int) (all []measurement) {
	for build, tuning := range []string{"", "-mtune=skylake"} {
		source, flags := "costmap_mppi.c", "-O3 -march=native -ffast-math -fopenmp "+tuning
		if bits == 32 {
			source, flags = "costmap_mppi_f32.c", flags+" -fsingle-precision-constant"
		}
		switch instructionSet(set) {
		case "avx512":
			flags += " -mprefer-vector-width=512"
		case "avx2":
			flags += " -mno-avx512f"
		}
		program := filepath.Join(folder, fmt.Sprint("c", bits, "-", build))
		compile := sync.OnceValue(func() error {
			_, err := output(1, "gcc", append(strings.Fields(flags), filepath.Join(folder, "baselines", source), "-o", program, "-lm")...)
			return err
		})
		for threads := 1; threads <= 2; threads++ {
			all = append(all, measurement{name: cNames(threads, bits)[build], milliseconds: func() (float64, error) {
				if err := compile(); err != nil {
					return 0, err
				}
				return stepTime(threads, program)
			}})
		}
	}
	return all
}

func output(threads int, program string, args ...string) ([]byte, error) {
	command, complaints := exec.Command(program, args...), &strings.Builder{}
	command.Env, command.Stderr = append(os.Environ(), fmt.Sprint("OMP_NUM_THREADS=", threads)), complaints
	text, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%w: %s", err, complaints)
	}
	return text, nil
}

func stepTime(threads int, program string, args ...string) (float64, error) {
	text, err := output(threads, program, args...)
	if err != nil {
		return 0, err
	}
	var report struct {
		StepMS float64 `json:"step_ms"`
	}
	err = json.Unmarshal(text, &report)
	return report.StepMS, err
}
