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
type Folder struct {
	path    string
	pending *pending // nil unless its files are written together
}

// pending are files that are written, but do not have their names yet.
type pending struct {
	partials, paths []string
	err             error // of the disk
}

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
	return &Folder{path: path}, nil
}

// Path returns the folder's path.
func (f *Folder) Path() string { return f.path }

// Write replaces a file with what write produces.
func (f *Folder) Write(name string, write func(io.Writer) error) error {
	if f.pending == nil {
		return f.Together(func(f *Folder) error { return f.Write(name, write) })
	}
	if f.pending.err != nil {
		return f.pending.err
	}
	path := filepath.Join(f.path, name)
	partial, err := os.CreateTemp(f.path, ".partial-*")
	if err != nil {
		return f.pending.fail(path, err)
	}
	buffer := bufio.NewWriter(partial)
	contentErr := write(buffer)
	if err := cmp.Or(buffer.Flush(), partial.Chmod(0o644), partial.Close()); err != nil { // The buffer keeps any error of the disk.
		return errors.Join(f.pending.fail(path, err), os.Remove(partial.Name()))
	}
	if contentErr != nil {
		return errors.Join(fmt.Errorf("writing %s: %w", path, contentErr), os.Remove(partial.Name()))
	}
	f.pending.partials, f.pending.paths = append(f.pending.partials, partial.Name()), append(f.pending.paths, path)
	return nil
}

func (p *pending) fail(path string, err error) error {
	p.err = fmt.Errorf("writing %s: %w; the files that were there are unchanged", path, cmp.Or(errors.Unwrap(err), err))
	return p.err
}

// Together gives write a folder whose files take their places only once all are on the disk. If the disk refuses
// any, as when it is full, none does, and that is the only error. The folder belongs to one goroutine.
func (f *Folder) Together(write func(*Folder) error) error {
	p := &pending{}
	err := write(&Folder{f.path, p})
	for i, partial := range p.partials {
		if p.err == nil {
			p.err = os.Rename(partial, p.paths[i])
		}
		if p.err != nil {
			_ = os.Remove(partial) // The error of the disk says all.
		}
	}
	return cmp.Or(p.err, err)
}
