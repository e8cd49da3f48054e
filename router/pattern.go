package router

import (
	"cmp"
	"strings"
)

// splitPattern returns the fixed start of a path, and whether the rest has segments to match.
func splitPattern(path string, withParameters bool) (fixed string, patterned bool) {
	markers := "*"
	if withParameters {
		markers = "*:"
	}
	at := strings.IndexAny(path, markers)
	if at < 0 {
		return path, false
	}
	return path[:at], path[at:] != "*" && (strings.Contains(path, "/*") || strings.Contains(path, "/:"))
}

type outcome uint8

const (
	differs outcome = iota
	matched
	// hopeless means that a * failed at every length, so an earlier * need not try others.
	// It keeps matching from taking exponential time.
	hopeless
)

// matchPattern matches by segments: :name takes one that is not empty, and *name any number.
func matchPattern(pattern, path string, capture func(name, value string)) outcome {
	want, patternRest, patternGoesOn := strings.Cut(pattern, "/")
	if strings.HasPrefix(want, "*") {
		return matchStar(cmp.Or(want[1:], ":ext"), patternRest, patternGoesOn, path, capture)
	}
	got, pathRest, pathGoesOn := strings.Cut(path, "/")
	isParameter := strings.HasPrefix(want, ":")
	if patternGoesOn != pathGoesOn || isParameter && got == "" || !isParameter && got != want {
		return differs
	}
	if patternGoesOn {
		if result := matchPattern(patternRest, pathRest, capture); result != matched {
			return result
		}
	}
	if isParameter && capture != nil {
		capture(want[1:], got)
	}
	return matched
}

func matchStar(name, patternRest string, patternGoesOn bool, path string, capture func(name, value string)) outcome {
	end := len(path)
	if patternGoesOn {
		result := differs
		for end = 0; end < len(path); end++ {
			if path[end] == '/' {
				if result = matchPattern(patternRest, path[end+1:], capture); result != differs {
					break
				}
			}
		}
		if result != matched {
			return hopeless
		}
	}
	if capture != nil {
		capture(name, path[:end])
	}
	return matched
}

// Parameter returns the part of path that a pattern's :name or *name segment took.
// A bare * has the name ":ext".
func Parameter(pattern, path, name string) (value string, found bool) {
	matchPattern(pattern, path, func(segmentName, segment string) {
		if segmentName == name {
			value, found = segment, true
		}
	})
	return value, found
}
