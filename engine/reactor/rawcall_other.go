//go:build !amd64

package reactor

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// socketCall is recvfrom or sendto without an address. It returns a count, or an errno negated.
func socketCall(number uintptr, fd int, data *byte, length, flags int) int {
	n, _, errno := unix.RawSyscall6(number, uintptr(fd), uintptr(unsafe.Pointer(data)), uintptr(length), uintptr(flags), 0, 0)
	if errno != 0 {
		return -int(errno)
	}
	return int(n)
}
