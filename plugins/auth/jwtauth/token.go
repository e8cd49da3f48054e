package jwtauth

import (
	"crypto/subtle"
	"encoding/json"
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"time"

	"github.com/golang-jwt/jwt/v5"
)

const (
	cachedTokens   = 1024
	maxCachedToken = 4096
)

var (
	parser    = jwt.NewParser(jwt.WithJSONNumber(), jwt.WithPaddingAllowed())
	cacheSeed = maphash.MakeSeed()
)

type token struct {
	text, signed, signature string
	algorithm               string
	claims                  map[string]any
	// signer is the credential that the signature is known to fit. Editing it makes a new one.
	signer *signer
}

// parseToken returns nil for text that is no JWS. It leaves the algorithm and signature to the signer.
func parseToken(text string) *token {
	dot := strings.LastIndexByte(text, '.')
	if dot < 0 || dot == len(text)-1 {
		return nil
	}
	claims := jwt.MapClaims{}
	parsed, _, err := parser.ParseUnverified(text[:dot+1], claims)
	if err != nil && !errors.Is(err, jwt.ErrTokenUnverifiable) {
		return nil
	}
	algorithm, _ := parsed.Header["alg"].(string)
	return &token{text: text, signed: text[:dot], signature: text[dot+1:], algorithm: algorithm, claims: claims}
}

// checkTimes checks the required claims, or with none required those that the token has.
func (t *token) checkTimes(now time.Time, grace float64, required []string) error {
	seconds := float64(now.Unix())
	for _, claim := range [...]string{"nbf", "exp"} {
		value, present := t.claims[claim]
		if len(required) == 0 && !present || len(required) > 0 && !slices.Contains(required, claim) {
			continue
		}
		number, _ := value.(json.Number)
		switch limit, err := number.Float64(); {
		case err != nil:
			return fmt.Errorf("the claim %s is missing or not a number", claim)
		case claim == "nbf" && limit > seconds+grace:
			return errors.New("the token is not valid yet")
		case claim == "exp" && limit <= seconds-grace:
			return errors.New("the token has expired")
		}
	}
	return nil
}

// tokenCache spares a client that repeats its token the parsing and the signature check.
// It belongs to one loop, and holds only tokens whose signature was right.
type tokenCache [cachedTokens]*token

func (c *tokenCache) slot(text string) **token {
	return &c[maphash.String(cacheSeed, text)%cachedTokens]
}

func (c *tokenCache) find(text string) *token {
	if t := *c.slot(text); t != nil && subtle.ConstantTimeCompare([]byte(t.text), []byte(text)) == 1 {
		return t
	}
	return nil
}

func (c *tokenCache) verify(t *token, s *signer) error {
	if t.signer == s {
		return nil
	}
	if err := s.verify(t); err != nil {
		return err
	}
	if t.signer = s; len(t.text) <= maxCachedToken {
		*c.slot(t.text) = t
	}
	return nil
}
