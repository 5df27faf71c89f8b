package main

import (
	"encoding/json"
	"fmt"
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Each layer may import those before it. Costs and priors share one, and may not import each other.
var layers = map[string]int{"graph": 1, "autodiff": 2, "costs": 3, "priors": 3, "planners": 4, "scenarios": 5, "plots": 6, "cmd": 7, "docs": 8}

// withinScenarios orders its packages likewise. A test may import any of them.
var withinScenarios = []string{
	"builtin", "internal/numbers", "internal/input", "internal/memory", "internal/sheet", "internal/expression", "internal/shapes", "mujoco", "result", "robots",
	"methods", "internal/guess", "internal/motion", "task", "internal/document", "internal/rosmap", "internal/format", "internal/bench", "internal/serve", "",
}

// mayImport takes a file, and the path of a package, less the module's if it is ours.
func mayImport(file, imported string, ours bool) bool {
	from, fromBelow, _ := strings.Cut(path.Dir(file), "/")
	to, toBelow, _ := strings.Cut(imported, "/")
	rank := func(name string) int { return slices.Index(withinScenarios, name) }
	switch {
	case imported == "C":
		return path.Dir(file) == "scenarios/mujoco"
	case ours && from != to:
		return layers[to] < layers[from]
	case from != "scenarios" || strings.HasSuffix(file, "_test.go"):
		return true
	case ours:
		return rank(toBelow) >= 0 && rank(toBelow) < rank(fromBelow)
	default:
		return !strings.Contains(imported, "yaml") || rank(fromBelow) > rank("task")
	}
}

func TestImportsPointOneWay(t *testing.T) {
	checked := 0
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, ".go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, name), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module+"/")
			if checked++; !mayImport(name, imported, ours) {
				t.Errorf("%s imports %s", name, imported)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatal(checked, err)
	}
}

// The files in testdata/additions are built into the command, each with one more line in its list.
func TestARobotAPlannerAndAShapeAreEachOneFileAndOneLine(t *testing.T) {
	long(t)
	folder, overlay := t.TempDir(), map[string]string{}
	for _, addition := range []struct{ file, list, after, line string }{
		{"boat.go", "robots/robots.go", "return []Kind{", `{"boat", Boat{}},`},
		{"elite.go", "methods/methods.go", "return []method{", "elite(),"},
		{"square.go", "internal/shapes/shapes.go", "type Obstacle struct {", "Square *square `key:\"square,flow\"`"},
	} {
		list, changed := must(filepath.Abs(root+"/scenarios/"+addition.list)), filepath.Join(folder, addition.file)
		must(0, os.WriteFile(changed, []byte(strings.Replace(read(list), addition.after, addition.after+"\n"+addition.line, 1)), 0o600))
		overlay[list], overlay[filepath.Join(filepath.Dir(list), addition.file)] = changed, must(filepath.Abs("testdata/additions/"+addition.file))
	}
	must(0, os.WriteFile(filepath.Join(folder, "overlay.json"), must(json.Marshal(map[string]any{"Replace": overlay})), 0o600))
	runBlock(t, ".", fmt.Sprintf(`go build -overlay %[1]s/overlay.json -o %[1]s/trajopt .
		%[1]s/trajopt run testdata/additions/river.yaml --planner elite --no-plots --out %[1]s | grep -o reached
		%[1]s/trajopt schema | grep -oE '"(boat|current|elite|square)"' | sort -u | xargs`, folder), "reached\nboat current elite square\n")
}
