package result

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/steinmpc/steinmpc/scenarios/internal/input"
)

// Folder is where output goes. Each file in it is replaced whole or not at all.
type Folder struct{ path string }

// OpenFolder creates a folder if need be, and makes sure that the named files can be written, before any work is done.
func OpenFolder(path string, files ...string) (*Folder, error) {
	refuse := func(cause error) (*Folder, error) {
		return nil, &input.Error{File: path, Cause: fmt.Errorf("the output folder cannot be written: %w", cause)}
	}
	if err := os.MkdirAll(path, 0o777); err != nil {
		return refuse(cmp.Or(errors.Unwrap(err), err))
	}
	probe, err := os.CreateTemp(path, ".partial-*")
	if err != nil {
		return refuse(cmp.Or(errors.Unwrap(err), err))
	}
	if err := cmp.Or(probe.Close(), os.Remove(probe.Name())); err != nil {
		return refuse(err)
	}
	for _, name := range files {
		if info, err := os.Stat(filepath.Join(path, name)); err == nil && info.IsDir() {
			return refuse(fmt.Errorf("%s is a folder", name))
		}
	}
	return &Folder{path}, nil
}

// Path returns the folder's path.
func (f *Folder) Path() string { return f.path }

// Write replaces a file with what write produces.
func (f *Folder) Write(name string, write func(io.Writer) error) error {
	path := filepath.Join(f.path, name)
	partial, err := os.CreateTemp(f.path, ".partial-*")
	if err != nil {
		return fmt.Errorf("writing %s: %w", path, err)
	}
	buffer := bufio.NewWriter(partial)
	if err = cmp.Or(write(buffer), buffer.Flush(), partial.Chmod(0o644), partial.Close()); err == nil {
		err = os.Rename(partial.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("writing %s: %w", path, err), os.Remove(partial.Name()))
	}
	return nil
}
