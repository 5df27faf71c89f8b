package native

// Supported lists the instruction sets that this machine can run. Every arm64 processor has NEON.
// Linux brings the instruction cache up to date when a fresh page becomes executable.
func Supported() []string { return []string{NEON} }
