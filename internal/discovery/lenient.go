package discovery

import (
	"bytes"
	"encoding/json"
	"strconv"
)

// scalar is a JSON value as text, for registries that quote numbers and booleans in some versions only.
type scalar string

func (s *scalar) UnmarshalJSON(data []byte) error {
	*s = scalar(bytes.Trim(data, `"`))
	return nil
}

// or returns the whole number that s holds, or else the fallback.
func (s scalar) or(fallback int) int {
	if n, err := strconv.ParseFloat(string(s), 64); err == nil && n > -1e12 && n < 1e12 {
		return int(n)
	}
	return fallback
}

// oneOrMany is a list that may be written as its only item.
type oneOrMany[T any] []T

func (l *oneOrMany[T]) UnmarshalJSON(data []byte) error {
	if bytes.HasPrefix(data, []byte("{")) {
		*l = make([]T, 1)
		return json.Unmarshal(data, &(*l)[0])
	}
	return json.Unmarshal(data, (*[]T)(l))
}
