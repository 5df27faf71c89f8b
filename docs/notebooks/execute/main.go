// Execute runs every cell of some notebooks in gomacro, the interpreter inside gophernotes. It fails if a cell does,
// or if what it shows is not what the notebook holds. With -write it stores the outputs instead.
//
// It is a module of its own, to keep gomacro out of the library's.
//
//go:debug gotypesalias=0
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"path/filepath"
)

func main() {
	write := flag.Bool("write", false, "store the outputs in the notebooks")
	flag.Parse()
	if log.SetFlags(0); flag.NArg() == 0 {
		log.Fatal("usage: execute [-write] NOTEBOOK...")
	}
	var paths []string
	for _, name := range flag.Args() {
		path, err := filepath.Abs(name)
		if err != nil {
			log.Fatal(err)
		}
		paths = append(paths, path)
	}
	for _, path := range paths {
		if err := execute(path, *write); err != nil {
			log.Fatalf("%s: %v", filepath.Base(path), err)
		}
		fmt.Println("ok ", filepath.Base(path))
	}
}

func execute(path string, write bool) error {
	book, err := load(path)
	if err != nil {
		return err
	}
	if err := os.Chdir(filepath.Dir(path)); err != nil { // Jupyter starts a kernel there.
		return err
	}
	kernel, count := newKernel(), 0
	for i := range book.Cells {
		c := &book.Cells[i]
		if c.Type != "code" {
			continue
		}
		count++
		outputs, err := kernel.run(c.code(), count)
		if err != nil {
			return fmt.Errorf("cell %d: %w", count, err)
		}
		if got, want := describe(outputs), describe(c.Outputs); !write && got != want {
			return fmt.Errorf("cell %d shows\n%s\nbut the notebook holds\n%s\nIf that is right, run again with -write", count, got, want)
		}
		c.Count, c.Outputs = count, outputs
	}
	if write {
		return book.save(path)
	}
	return nil
}
