package scenarios

import (
	"encoding/json"
	"os"
	"path/filepath"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/steinmpc/steinmpc/autodiff"
	"go.yaml.in/yaml/v3"
)

// keeps reports what a saved document loses when it is read and written again. Later releases may add to it.
func keeps(t *testing.T, path string, saved, again any) {
	t.Helper()
	added := cmp.FilterPath(func(p cmp.Path) bool {
		step, isKey := p.Last().(cmp.MapIndex)
		if !isKey {
			return false
		}
		before, _ := step.Values()
		return !before.IsValid()
	}, cmp.Ignore())
	if diff := cmp.Diff(saved, again, added); diff != "" {
		t.Errorf("%s: %s", path, diff)
	}
}

// The files in testdata/v1 are never to be rewritten: every release must open them whole.
func TestFilesOfVersion1OpenWhole(t *testing.T) {
	reports := map[string]any{"testdata/v1/bench.json": must(LoadTable("testdata/v1/bench.json")), "testdata/v1/sweep/bench.json": must(Merge("testdata/v1/sweep"))}
	for _, folder := range []string{"plan", "run", "arm", "body"} {
		path := filepath.Join("testdata", "v1", folder, "scenario.yaml")
		scenario := must(Load(path))
		var saved, again any
		must(0, yaml.Unmarshal(must(os.ReadFile(path)), &saved))
		must(0, yaml.Unmarshal(must(must(scenario.Task(scenario.Controller(), autodiff.Options{})).Resolved(1)), &again))
		keeps(t, path, saved, again)
		path = filepath.Join("testdata", "v1", folder, "result.json")
		reports[path] = must(LoadResult(path))
	}
	for path, report := range reports {
		var saved, again any
		readJSON(t, path, &saved)
		must(0, json.Unmarshal(must(json.Marshal(report)), &again))
		keeps(t, path, saved, again)
	}
}

func TestEveryBuiltinCompilesFromItsOwnFile(t *testing.T) {
	for _, name := range Builtins() {
		scenario := must(Load(saved(t, "copy.yaml", string(must(Source(name))))))
		if _, err := NewBench(BenchSettings{Scenarios: []*Scenario{scenario}, Trials: 1}); err != nil || scenario.Name() != name {
			t.Errorf("%s is named %s: %v", name, scenario.Name(), err)
		}
	}
}
