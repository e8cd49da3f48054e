// Package patterns matches text against a config's list of regular expressions.
package patterns

import (
	"fmt"

	"github.com/gannet-gateway/gannet/plugins"
)

// List is a list of compiled patterns.
type List []plugins.Regexp

// Compile compiles the patterns of the named property, with ngx.re's option letters.
func Compile(property string, sources []string, options string) (List, error) {
	var list List
	for _, source := range sources {
		pattern, err := plugins.CompileRegexp(source, options)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", property, err)
		}
		list = append(list, pattern)
	}
	return list, nil
}

// Allows reports whether a pattern matches. One that takes too long does not.
func (l List) Allows(text string) bool { return l.match(text, false) }

// Denies reports whether a pattern matches or takes too long.
func (l List) Denies(text string) bool { return l.match(text, true) }

func (l List) match(text string, whenLate bool) bool {
	for _, pattern := range l {
		if found, err := pattern.Match(text); found || err != nil && whenLate {
			return true
		}
	}
	return false
}
