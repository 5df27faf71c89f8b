//go:build amd64 || arm64

package native

import (
	"fmt"
	"unsafe"

	"golang.org/x/sys/windows"
)

var flushInstructionCache = windows.NewLazySystemDLL("kernel32.dll").NewProc("FlushInstructionCache")

// executable copies code to pages that are never writable and executable at once.
func executable(text []byte) ([]byte, error) {
	size := uintptr(len(text))
	address, err := windows.VirtualAlloc(0, size, windows.MEM_COMMIT|windows.MEM_RESERVE, windows.PAGE_READWRITE)
	if err != nil {
		return nil, fmt.Errorf("the system refused memory for generated code: %w", err)
	}
	pages := unsafe.Slice((*byte)(unsafe.Add(nil, address)), size)
	copy(pages, text)
	if err = windows.VirtualProtect(address, size, windows.PAGE_EXECUTE_READ, new(uint32)); err == nil {
		if flushed, _, cause := flushInstructionCache.Call(uintptr(windows.CurrentProcess()), address, size); flushed == 0 {
			err = cause
		}
	}
	if err != nil {
		release(pages)
		return nil, fmt.Errorf("the system refused to run generated code: %w", err)
	}
	return pages, nil
}

func release(pages []byte) { // It fails only for pages that are not ours.
	_ = windows.VirtualFree(uintptr(unsafe.Pointer(&pages[0])), 0, windows.MEM_RELEASE)
}
