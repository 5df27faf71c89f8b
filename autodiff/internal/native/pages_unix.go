//go:build (linux || darwin) && (amd64 || arm64)

package native

import (
	"fmt"

	"golang.org/x/sys/unix"
)

// executable copies code to pages that are never writable and executable at once.
func executable(text []byte) ([]byte, error) {
	pages, err := unix.Mmap(-1, 0, len(text), unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANON)
	if err != nil {
		return nil, fmt.Errorf("the system refused memory for generated code: %w", err)
	}
	copy(pages, text)
	if err := unix.Mprotect(pages, unix.PROT_READ|unix.PROT_EXEC); err != nil {
		release(pages)
		return nil, fmt.Errorf("the system refused to run generated code: %w", err)
	}
	return pages, nil
}

func release(pages []byte) { _ = unix.Munmap(pages) } // It fails only for pages that are not mapped.
