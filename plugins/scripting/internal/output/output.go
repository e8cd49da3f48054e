// Package output takes what users' programs print to the error log.
package output

import (
	"bytes"
	"io"
	"log/slog"
)

const maxLine = 4096

// Line returns as much of text as one entry of the log takes.
func Line(text []byte) string { return string(text[:min(len(text), maxLine)]) }

// To returns a writer that logs each line of each write as a warning.
func To(log *slog.Logger, message string) io.Writer { return &writer{log, message} }

type writer struct {
	log     *slog.Logger
	message string
}

func (w *writer) Write(text []byte) (int, error) {
	for line := range bytes.Lines(text) {
		if line = bytes.TrimSpace(line); len(line) > 0 {
			w.log.Warn(w.message, "text", Line(line))
		}
	}
	return len(text), nil
}
