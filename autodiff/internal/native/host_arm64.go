//go:build linux || darwin || windows

package native

// Supported lists the instruction sets that this machine can run. Every arm64 processor has NEON.
// Linux and macOS bring the instruction cache up to date when a fresh page becomes executable.
func Supported() []string { return []string{NEON} }

//go:noescape
func call(code *byte, frame *uint64)
