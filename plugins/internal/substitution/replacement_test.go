package substitution

import (
	"regexp"
	"strings"
	"testing"
)

func FuzzReplacementAgreesWithPackageRegexp(f *testing.F) {
	for _, seed := range []string{"$1-${2}x", "$$1", "$0$9", "$1a", "$", "${a}", "$01", "$99999999999999999999"} {
		f.Add(seed)
	}
	const subject = "ab"
	pattern, number := regexp.MustCompile(`(a)(b)(c)?`), regexp.MustCompile(`\$\$|\$\d+|\$\{\d+\}`)
	match := Match{subject, pattern.FindStringSubmatchIndex(subject)}
	f.Fuzz(func(t *testing.T, text string) {
		replacement, err := Parse(text)
		if err != nil {
			return
		}
		// The library would take a letter after a number, or a leading zero, for a group's name.
		braced := number.ReplaceAllStringFunc(text, func(found string) string {
			if found == "$$" {
				return found
			}
			digits := strings.Trim(found, "${}")
			return "${" + strings.TrimLeft(digits[:len(digits)-1], "0") + digits[len(digits)-1:] + "}"
		})
		if got, want := replacement.Append(nil, match, nil), pattern.ExpandString(nil, braced, subject, match.Spans); string(got) != string(want) {
			t.Fatalf("%q gives %q, want %q", text, got, want)
		}
	})
}
