package onnx

import (
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/steinmpc/steinmpc/graph"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func evaluate(f *graph.Function, inputs ...float64) []float64 {
	return slices.Concat(must(f.Evaluate(1, slices.Collect(slices.Chunk(inputs, 1))))...)
}

// testdata/export.py wrote the files, with both of PyTorch 2.10's exporters.
func TestValuesAndGradientsArePyTorchs(t *testing.T) {
	var cases []struct {
		Name            string
		Inputs, Outputs [][]float64
		Jacobians       [][][]float64
	}
	must(0, json.Unmarshal(must(os.ReadFile("testdata/golden.json")), &cases))
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			t.Parallel()
			network, err := Read("testdata/" + c.Name + ".onnx")
			if err != nil {
				t.Fatal(err)
			}
			g := graph.New()
			x := g.Inputs("x", network.Inputs())
			y := network.Apply(g, x)
			forwards, back := must(g.Function(x, slices.Concat(y, slices.Concat(g.Derivatives(x).Jacobian(y)...)))), must(must(g.Function(x, y)).Pullback(0, 1, 2))
			for i, at := range c.Inputs {
				got := slices.Concat(evaluate(forwards, at...), evaluate(back, append(at, 0, 1)...))
				if gap := floats.Distance(got, slices.Concat(c.Outputs[i], slices.Concat(c.Jacobians[i]...), c.Jacobians[i][1]), math.Inf(1)); !(gap < 1e-9) {
					t.Errorf("at %v it is off by %v", at, gap)
				}
			}
		})
	}
}

func TestErf(t *testing.T) {
	for x := -7.0; x < 7; x += 0.0137 {
		if got := (graph.Vec{erf(graph.Const(x))}).Values()[0]; !(math.Abs(got-math.Erf(x)) < 1e-13) {
			t.Fatalf("erf(%v) is %v, want %v", x, got, math.Erf(x))
		}
	}
}

func readSaved(t *testing.T, data, beside []byte) (*Network, error) {
	path := filepath.Join(t.TempDir(), "wide.onnx")
	if must(0, os.WriteFile(path, data, 0o600)); beside != nil {
		must(0, os.WriteFile(path+".data", beside, 0o600))
	}
	return Read(path)
}

func TestABadFileIsRefusedWithItsCause(t *testing.T) {
	wide, weights := must(os.ReadFile("testdata/wide.onnx")), must(os.ReadFile("testdata/wide.onnx.data"))
	for want, files := range map[string][2][]byte{
		"not read: Conv":         {must(os.ReadFile("testdata/convolution.onnx"))},
		"is no ONNX file":        {wide[:len(wide)/2]},
		"it is cut off":          {nil},
		"torch.onnx.export":      {[]byte("PK\x03\x04 and a pickle")},
		"is in a side file":      {wide},
		"onnx.data is cut off":   {wide, weights[:len(weights)-1]},
		"is not finite":          {wide, slices.Repeat([]byte{0xFF}, len(weights))},
		"within the model's fol": {[]byte(strings.ReplaceAll(string(wide), "wide.onnx.data", "../e.onnx.data")), weights},
	} {
		if _, err := readSaved(t, files[0], files[1]); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "wide.onnx") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, path := range must(filepath.Glob("testdata/*.onnx")) {
		f.Add(must(os.ReadFile(path)))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if network, err := readSaved(t, data, nil); err == nil {
			g := graph.New()
			x := g.Inputs("x", network.Inputs())
			if y := network.Apply(g, x); len(y) != network.Outputs() || y.Sum().Err() != nil {
				t.Errorf("it was read, and gives %d of %d outputs: %v", len(y), network.Outputs(), y.Sum().Err())
			}
		}
	})
}
