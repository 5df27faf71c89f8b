//go:build linux || darwin || windows

#include "textflag.h"

// func call(code *byte, frame *uint64)
TEXT ·call(SB), NOSPLIT, $16-16
	MOVD code+0(FP), R0
	MOVD frame+8(FP), R7
	CALL (R0)
	RET
