package cmd

import (
	"fmt"
	"strconv"
	"strings"
	"unicode"
)

// page is text for a terminal, in which tabs make columns.
type page struct{ strings.Builder }

// line keeps its arguments to one line, and from steering the terminal.
func (p *page) line(format string, args ...any) {
	for i, arg := range args {
		if text, ok := arg.(string); ok && strings.ContainsFunc(text, unicode.IsControl) {
			args[i] = strings.Trim(strconv.Quote(text), `"`)
		}
	}
	p.WriteString(strings.TrimRight(fmt.Sprintf(format, args...), "\t ") + "\n")
}

func counted(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return strconv.Itoa(n) + " " + noun
}

func labelled(label, value string) string {
	if value == "" {
		return ""
	}
	return label + value
}
