//go:build linux || darwin || windows

package native

import "golang.org/x/sys/cpu"

// Supported lists the instruction sets that this machine can run, the widest last.
func Supported() []string {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return nil
	case cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ:
		return []string{AVX2, AVX512}
	}
	return []string{AVX2}
}

//go:noescape
func call(code *byte, frame *uint64)
