package result

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestAFailedWriteLeavesTheOldFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "result.json")
	must(0, os.WriteFile(path, []byte("old"), 0o600))
	err := must(OpenFolder(filepath.Dir(path))).Write("result.json", func(w io.Writer) error {
		must(w.Write(make([]byte, 1<<16)))
		return io.ErrShortWrite
	})
	if !errors.Is(err, io.ErrShortWrite) || string(must(os.ReadFile(path))) != "old" || len(must(os.ReadDir(filepath.Dir(path)))) != 1 {
		t.Errorf("after %v, the folder has changed", err)
	}
}

func TestNamesStayText(t *testing.T) {
	if got := textCells([]string{"=1+1"})[0]; got != "'=1+1" {
		t.Errorf("got %q", got)
	}
}
