package requestid

import (
	"crypto/rand"
	"encoding/binary"
	"math/bits"
	mathrand "math/rand/v2"
	"strings"
	"time"

	"github.com/google/uuid"
)

const base62 = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"

var generators = map[string]func() string{
	"uuid":   uuid.NewString,
	"uuidv7": func() string { return uuid.Must(uuid.NewV7()).String() },
	"nanoid": drawing(21, "-_"+base62),
	"ksuid":  newKSUID,
}

// drawing returns a generator of random texts.
func drawing(length int, characters string) func() string {
	alphabet := []rune(characters)
	return func() string {
		var id strings.Builder
		id.Grow(length)
		for range length {
			id.WriteRune(alphabet[mathrand.IntN(len(alphabet))])
		}
		return id.String()
	}
}

// newKSUID writes 32 bits of seconds and 128 random ones in base 62, so that ids sort by time.
func newKSUID() string {
	const epoch = 1_400_000_000
	var random [16]byte
	_, _ = rand.Read(random[:]) // never fails
	number := [...]uint64{uint64(uint32(time.Now().Unix() - epoch)), binary.BigEndian.Uint64(random[:]), binary.BigEndian.Uint64(random[8:])}
	var id [27]byte
	for at := len(id) - 1; at >= 0; at-- {
		var digit uint64
		for i := range number {
			number[i], digit = bits.Div64(digit, number[i], uint64(len(base62)))
		}
		id[at] = base62[digit]
	}
	return string(id[:])
}
