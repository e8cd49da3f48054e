package http1

import (
	"net/http"
	"strconv"
)

var statusLines = func() (lines [600]string) {
	for status := 100; status < len(lines); status++ {
		lines[status] = "HTTP/1.1 " + strconv.Itoa(status) + " " + http.StatusText(status) + "\r\n"
	}
	return lines
}()

// AppendStatusLine appends the first line of a response. The status has three digits.
func AppendStatusLine(dst []byte, status int) []byte {
	if status < len(statusLines) {
		return append(dst, statusLines[status]...)
	}
	dst = strconv.AppendInt(append(dst, "HTTP/1.1 "...), int64(status), 10)
	return append(dst, " \r\n"...)
}

// AppendRequestLine appends the first line of a request.
func AppendRequestLine(dst []byte, method, target string) []byte {
	dst = append(append(dst, method...), ' ')
	return append(append(dst, target...), " HTTP/1.1\r\n"...)
}

// AppendField appends a field line. The name and value must be valid.
func AppendField(dst []byte, name, value string) []byte {
	dst = append(append(dst, name...), ':', ' ')
	return append(append(dst, value...), '\r', '\n')
}

// AppendFraming appends the field that announces a body of the given length, or a Chunked one.
func AppendFraming(dst []byte, length int64) []byte {
	if length == Chunked {
		return append(dst, "Transfer-Encoding: chunked\r\n"...)
	}
	dst = strconv.AppendInt(append(dst, "Content-Length: "...), length, 10)
	return append(dst, '\r', '\n')
}

// AppendChunkSize appends the line that opens a chunk. The chunk's bytes and a CRLF follow it.
func AppendChunkSize(dst []byte, size int) []byte {
	return append(strconv.AppendInt(dst, int64(size), 16), '\r', '\n')
}

// AppendLastChunk appends the end of a chunked body.
func AppendLastChunk(dst []byte, trailers *Header) []byte {
	return append(trailers.AppendTo(append(dst, "0\r\n"...), HopByHop|ContentLength), '\r', '\n')
}
