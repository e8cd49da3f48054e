#include "textflag.h"

// func socketCall(number uintptr, fd int, data *byte, length, flags int) int
TEXT ·socketCall(SB), NOSPLIT, $0-48
	MOVQ number+0(FP), AX
	MOVQ fd+8(FP), DI
	MOVQ data+16(FP), SI
	MOVQ length+24(FP), DX
	MOVQ flags+32(FP), R10
	XORL R8, R8
	XORL R9, R9
	SYSCALL
	MOVQ AX, ret+40(FP)
	RET
