package router

import (
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

func FuzzPatternsMatchAsRegularExpressionsDo(f *testing.F) {
	f.Add("/a/:id/*rest", "/a/1/b/c")
	f.Add("/*/x/*/y", "/a/x/x/b/y")
	f.Add("/a/:id", "/a/")
	f.Fuzz(func(t *testing.T, pattern, path string) {
		if len(pattern) > 200 || !utf8.ValidString(pattern) || !utf8.ValidString(path) {
			return
		}
		segments := strings.Split(pattern, "/")
		for i, segment := range segments {
			switch {
			case strings.HasPrefix(segment, "*"):
				segments[i] = ".*"
			case strings.HasPrefix(segment, ":"):
				segments[i] = "[^/]+"
			default:
				segments[i] = regexp.QuoteMeta(segment)
			}
		}
		want := regexp.MustCompile(`(?s)^` + strings.Join(segments, "/") + `$`).MatchString(path)
		if got := matchPattern(pattern, path, nil) == matched; got != want {
			t.Fatalf("%q matches %q: %v, want %v", pattern, path, got, want)
		}
	})
}
