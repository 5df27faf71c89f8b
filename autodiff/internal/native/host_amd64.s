//go:build linux || darwin || windows

#include "textflag.h"

// func call(code *byte, frame *uint64)
TEXT ·call(SB), NOSPLIT, $16-16
	MOVQ code+0(FP), AX
	MOVQ frame+8(FP), DI
	CALL AX
	RET
