package snapshot

import (
	"errors"
	"fmt"
	"strings"

	"github.com/gannet-gateway/gannet/internal/jsonvalue"
)

// Secrets resolves references such as $env://NAME. It is called from several goroutines.
type Secrets interface {
	Resolve(reference string) (string, error)
}

// IsSecretReference reports whether text stands for a secret.
func IsSecretReference(text string) bool {
	scheme, _, found := strings.Cut(text, "://")
	return found && (scheme == "$secret" || strings.EqualFold(scheme, "$env"))
}

// resolveSecrets replaces the references in a decoded value, in place where it can.
func (b *builder) resolveSecrets(value any) (resolved any, err error) {
	var itemErr error
	switch v := value.(type) {
	case jsonvalue.Object:
		for key, item := range v {
			v[key], itemErr = b.resolveSecrets(item)
			err = errors.Join(err, itemErr)
		}
	case []any:
		for i, item := range v {
			v[i], itemErr = b.resolveSecrets(item)
			err = errors.Join(err, itemErr)
		}
	case string:
		if IsSecretReference(v) {
			return b.resolveSecret(v)
		}
	}
	return value, err
}

func (b *builder) resolveSecret(reference string) (string, error) {
	b.result.usesSecrets = true
	if b.Secrets == nil {
		return reference, fmt.Errorf("cannot resolve %s: this build has no secret managers", reference)
	}
	secret, err := b.Secrets.Resolve(reference)
	if err != nil {
		return reference, fmt.Errorf("cannot resolve %s: %w", reference, err)
	}
	return secret, nil
}

func buildSecret(*builder) (part, error) { return nil, errors.New("secret managers are not served") }
