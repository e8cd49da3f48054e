package reactor

// socketCall is recvfrom or sendto without an address. It returns a count, or an errno negated.
// It is in assembly because every return after a system call is mispredicted, and the library's way has three.
//
//go:noescape
func socketCall(number uintptr, fd int, data *byte, length, flags int) int
