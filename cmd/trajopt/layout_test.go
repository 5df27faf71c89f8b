package main

import (
	"go/parser"
	"go/token"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Each layer may import those before it. Costs and priors share one, and may not import each other.
var layers = map[string]int{"graph": 1, "autodiff": 2, "costs": 3, "priors": 3, "planners": 4, "scenarios": 5, "plots": 6, "cmd": 7, "docs": 8}

func TestImportsPointOneWay(t *testing.T) {
	checked := 0
	err := fs.WalkDir(os.DirFS(root), ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, ".go") {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), filepath.Join(root, path), nil, parser.ImportsOnly)
		if err != nil {
			return err
		}
		from, _, _ := strings.Cut(path, "/")
		for _, spec := range file.Imports {
			imported, ours := strings.CutPrefix(strings.Trim(spec.Path.Value, `"`), module+"/")
			to, _, _ := strings.Cut(imported, "/")
			if checked++; ours && to != from && layers[to] >= layers[from] || imported == "C" && !strings.HasPrefix(path, "scenarios/mujoco/") {
				t.Errorf("%s imports %s", path, imported)
			}
		}
		return nil
	})
	if err != nil || checked == 0 {
		t.Fatal(checked, err)
	}
}
