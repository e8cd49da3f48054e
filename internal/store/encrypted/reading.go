package encrypted

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"

	"github.com/gannet-gateway/gannet/internal/store"
)

// ReadingKeyring has every key that a store may need. Unlike OwnKeyring it generates none.
func (c *Config) ReadingKeyring(keyFile string) (Keyring, error) {
	keys := slices.Clone(c.Keys)
	if generated, err := os.ReadFile(keyFile); err == nil {
		keys = append(keys, string(bytes.TrimSpace(generated)))
	} else if !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("encryption key: %w", err)
	}
	ring, err := NewKeyring(append(keys, publicKeys...)...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", keyFile, err)
	}
	return ring, nil
}

// CheckProbe fails if a store's items show that they were encrypted with a generated key that the ring lacks.
func (r Keyring) CheckProbe(items []store.Item, keyFile string) error {
	for _, item := range items {
		if item.Key != probeKey {
			continue
		}
		if sealed, _ := strconv.Unquote(string(item.Value)); r.decrypt(sealed) != probeText {
			return fmt.Errorf("the store was encrypted with the key in %s, which is missing or changed; restore it, or add it to %s.keyring", keyFile, section)
		}
	}
	return nil
}

// OpenAll returns a copy of items with their values opened.
func (c *Cipher) OpenAll(items []store.Item) []store.Item {
	items = slices.Clone(items)
	for i, item := range items {
		items[i].Value = c.Open(item.Key, item.Value)
	}
	return items
}
