package hmacauth

import (
	"fmt"
	"strings"
	"testing"
)

// FuzzParseSignature checks that no value reaches beyond its quotes, and that writing and reading agree.
func FuzzParseSignature(f *testing.F) {
	for _, seed := range []string{
		` keyId="jack",algorithm="hmac-sha256",headers="@request-target date",signature="c2ln="`,
		`keyId="a", keyId="b"`, `keyId="a,signature="b"`, `xkeyId="a"`, `keyId="`, `="",,`, ``,
	} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, parameters string) {
		s := parseSignature(parameters)
		for _, value := range []string{s.keyID, s.algorithm, s.headers, s.value} {
			if strings.ContainsAny(value, `",`) || value != "" && !strings.Contains(parameters, `="`+value+`"`) {
				t.Fatalf("%q is not a quoted value of %q", value, parameters)
			}
		}
		written := fmt.Sprintf(`signature="%s", headers="%s", algorithm="%s", keyId="%s"`, s.value, s.headers, s.algorithm, s.keyID)
		if again := parseSignature(written); again != s {
			t.Fatalf("%q gave %+v, not %+v", written, again, s)
		}
	})
}
