package planners

import (
	"encoding/json"
	"math"
	"os"
	"reflect"
	"testing"

	"github.com/steinmpc/steinmpc/autodiff"
	"gorgonia.org/gorgonia"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

var backends = []autodiff.Backend{autodiff.Native, autodiff.Portable, autodiff.Gorgonia}

// record is a JSON object of a golden file.
type record map[string]any

func flatten(v any) (values []float64) {
	switch v := reflect.ValueOf(v); v.Kind() {
	case reflect.Slice:
		for i := range v.Len() {
			values = append(values, flatten(v.Index(i).Interface())...)
		}
		return values
	default:
		return []float64{v.Float()}
	}
}

func (r record) values(key string) []float64 { return flatten(r[key]) }
func (r record) number(key string) float64   { return r[key].(float64) }
func (r record) record(key string) record    { return r[key].(map[string]any) }

func (r record) shape(key string) (shape []int) {
	for list, ok := r[key].([]any); ok; list, ok = list[0].([]any) {
		shape = append(shape, len(list))
	}
	return shape
}

func (r record) variable(g *gorgonia.ExprGraph, key string) *gorgonia.Node {
	return must(autodiff.Variable(g, r.values(key), r.shape(key)...))
}

// eachGolden runs a test for each case of a golden file, on each back end.
func eachGolden(t *testing.T, name string, test func(t *testing.T, in, want record, options autodiff.Options)) {
	var file struct {
		Cases []struct {
			Name             string
			Inputs, Expected record
		}
	}
	check(t, json.Unmarshal(must(os.ReadFile("testdata/"+name+".json")), &file))
	if len(file.Cases) == 0 {
		t.Fatal("no cases")
	}
	for _, c := range file.Cases {
		for _, backend := range backends {
			t.Run(c.Name+"/"+string(backend), func(t *testing.T) { test(t, c.Inputs, c.Expected, autodiff.Options{Backend: backend}) })
		}
	}
}

const golden = 1e-9

func wantClose(t testing.TB, what string, got, want any, tolerance float64) {
	t.Helper()
	g, w := flatten(got), flatten(want)
	if len(g) != len(w) {
		t.Fatalf("%s: %d values, want %d", what, len(g), len(w))
	}
	for i := range w {
		if !(math.Abs(g[i]-w[i]) <= tolerance*(1+math.Abs(w[i]))) {
			t.Fatalf("%s[%d] = %v, want %v", what, i, g[i], w[i])
		}
	}
}

func compute(t testing.TB, options autodiff.Options, n *gorgonia.Node) []float64 {
	t.Helper()
	runner := must(autodiff.NewRunner(options, n))
	check(t, runner.Run())
	return runner.Values(n)
}
