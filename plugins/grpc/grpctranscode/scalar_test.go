package grpctranscode

import (
	"math/big"
	"strconv"
	"strings"
	"testing"
)

func FuzzIntegerIsTheOneThatIsWritten(f *testing.F) {
	for _, seed := range []string{"010", "#-0xFF", "1e3", "2.5", "9223372036854775807", "9007199254740993.0", "1e19"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := parseInteger(text, 64, strconv.ParseInt)
		if err != nil {
			return
		}
		// A fraction too small for a float64 is lost, as it is in JSON, but never a whole unit.
		want, _, err := big.ParseFloat(strings.TrimPrefix(text, "#"), 0, 128, big.ToNearestEven)
		if err == nil && want.Abs(want.Sub(want, new(big.Float).SetInt64(got))).Cmp(big.NewFloat(1)) >= 0 {
			t.Fatalf("%q gives %d", text, got)
		}
	})
}
