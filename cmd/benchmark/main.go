// Benchmark times steinmpc beside hand-written C, PyTorch, JAX, MuJoCo and IPOPT. Times drift on shared machines,
// so each round runs everything once, and each ratio is taken within a round.
package main

import (
	"cmp"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"github.com/steinmpc/steinmpc/autodiff"
)

// measurement is one thing to time.
type measurement struct {
	name         string
	milliseconds func() (float64, error)
	against      []string // the baselines, of which the faster counts
}

// settings are the flags.
type settings struct {
	rounds                                                   int
	set, mjcf, python, jax, release, problems, network, only string
}

func main() {
	var s settings
	flag.IntVar(&s.rounds, "rounds", 7, "times to run everything")
	flag.StringVar(&s.set, "instruction-set", "", "avx2, avx512 or neon, for us and for the C (default: the widest)")
	flag.StringVar(&s.mjcf, "mjcf", "", "Gymnasium's half_cheetah.xml, to time MuJoCo; needs -tags mujoco")
	flag.StringVar(&s.python, "python", "/usr/bin/python3", "a Python that has PyTorch, or with -ipopt, CasADi and PyYAML, or with -network, JAX and onnx")
	flag.StringVar(&s.jax, "jax", "", "a Python that has JAX, to time its gradients")
	flag.StringVar(&s.release, "release", "", "another build of trajopt, to time beside this one")
	flag.StringVar(&s.problems, "ipopt", "", "a folder of scenarios: plan these beside IPOPT, and nothing else")
	flag.StringVar(&s.network, "network", "", "an ONNX file of Gemm and Tanh layers, from 5 values to 4: time MPPI on it beside JAX, and nothing else")
	flag.StringVar(&s.only, "only", "", "time only what has this in its name")
	flag.Parse()
	log.SetFlags(0)
	if err := s.run(); err != nil {
		log.Fatal(err)
	}
}

func (s settings) measurements(folder string) []measurement {
	if s.network != "" {
		return learned(folder, s.set, s.python, s.network)
	}
	all := slices.Concat(baselines(folder, s.set, s.python), ours(s.set, s.mjcf), gradients(folder, s.set, s.jax), forests(folder, s.set))
	if s.release != "" {
		all = append(all, released(folder, s.set, s.release)...)
	}
	return all
}

func (s settings) run() (err error) {
	rounds, set := max(s.rounds, 1), s.set
	folder, err := os.MkdirTemp("", "benchmark")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(folder)) }()
	if err := os.CopyFS(folder, sources); err != nil {
		return err
	}
	fmt.Printf("%s, %d cores, %s, %s; medians of %d rounds, with their range\n\n", processor(), runtime.NumCPU(), instructionSet(set), runtime.Version(), rounds)
	if s.problems != "" {
		return ipopt{s.python, folder, rounds, autodiff.Options{Workers: 1, InstructionSet: set}}.compare(s.problems)
	}
	all := slices.DeleteFunc(s.measurements(folder), func(m measurement) bool { return !strings.Contains(m.name, s.only) })

	times := map[string][]float64{}
	for round := range rounds {
		for _, m := range all {
			if len(times[m.name]) < round { // It could not run before.
				continue
			}
			if ms, err := m.milliseconds(); err != nil {
				log.Printf("skipping %s: %v", m.name, err)
			} else {
				times[m.name] = append(times[m.name], ms)
			}
		}
	}
	for _, m := range all {
		if len(times[m.name]) == rounds {
			fmt.Printf("%-40s %-32s %s\n", m.name, spread(times[m.name])+" ms", ratio(m, times))
		}
	}
	return nil
}

func ratio(m measurement, times map[string][]float64) string {
	ratios := make([]float64, len(times[m.name]))
	for _, name := range m.against {
		if len(times[name]) < len(ratios) {
			return ""
		}
		for round, ms := range times[m.name] {
			ratios[round] = max(ratios[round], ms/times[name][round])
		}
	}
	if len(m.against) == 0 {
		return ""
	}
	return spread(ratios) + " × " + m.against[0]
}

func spread(values []float64) string {
	sorted := slices.Sorted(slices.Values(values))
	return fmt.Sprintf("%.3g (%.3g to %.3g)", sorted[len(sorted)/2], sorted[0], sorted[len(sorted)-1])
}

func processor() string {
	info, _ := os.ReadFile("/proc/cpuinfo") // Elsewhere the architecture will do.
	if name := regexp.MustCompile(`model name\s*: (.*)`).FindSubmatch(info); name != nil {
		return string(name[1])
	}
	return runtime.GOARCH
}

func instructionSet(chosen string) string {
	sets := append([]string{"portable"}, autodiff.InstructionSets()...)
	return cmp.Or(chosen, sets[len(sets)-1])
}
