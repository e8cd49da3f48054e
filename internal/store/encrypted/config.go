package encrypted

import (
	"context"
	"crypto/rand"
	"encoding/base64"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"github.com/gannet-gateway/gannet/internal/privatefile"
	"github.com/gannet-gateway/gannet/internal/settings"
	"github.com/gannet-gateway/gannet/internal/store"
)

const (
	section = "apisix.data_encryption"
	// KeyFile holds the generated key, under the home folder.
	KeyFile = "data/encryption.key"
	// probeKey holds probeText, encrypted with the generated key, in a store that has used one.
	probeKey, probeText = "encryption_probe", "gannet"
)

// publicKeys are APISIX's defaults. They protect nothing, but its nodes use them where none are configured.
var publicKeys = []string{"qeddd145sfvddff3", "edd1c9f0985e76a2"}

// Config is the apisix.data_encryption section.
type Config struct {
	EncryptFields bool     `json:"enable_encrypt_fields"`
	Keys          []string `json:"keyring"`
}

// ReadConfig reads and checks the section, and the keys that APISIX 2 had for it.
func ReadConfig(s *settings.Settings) (*Config, error) {
	c := &Config{EncryptFields: true}
	var forCertificates []string
	err := errors.Join(
		s.Section(section+".enable", &c.EncryptFields), s.Section(section, c), s.Section("apisix.ssl.key_encrypt_salt", &forCertificates))
	if c.Keys = append(c.Keys, forCertificates...); err != nil || len(c.Keys) == 0 {
		return c, err
	}
	if _, err := NewKeyring(c.Keys...); err != nil {
		return nil, s.Invalid(section+".keyring", err)
	}
	return c, nil
}

// SharedKeyring is for a configuration that APISIX may also read or have written.
func (c *Config) SharedKeyring() (Keyring, error) {
	return NewKeyring(slices.Concat(c.Keys, publicKeys)...)
}

// OwnKeyring is for a store that is this node's alone. Without a configured key it generates one and
// keeps it in keyFile. It fails if the store needs a generated key that is gone, since every secret
// would otherwise be taken for its ciphertext.
func (c *Config) OwnKeyring(ctx context.Context, own store.Store, keyFile string) (Keyring, error) {
	probe, err := own.Get(ctx, probeKey)
	if err != nil && !errors.Is(err, store.ErrNotFound) {
		return nil, err
	}
	keys, probed := c.Keys, err == nil
	if _, err := os.Stat(keyFile); err == nil || len(keys) == 0 && !probed {
		generated, err := privatefile.ReadOrCreate(keyFile, generateKey)
		if err != nil {
			return nil, fmt.Errorf("encryption key: %w", err)
		}
		keys = append(slices.Clip(keys), generated)
	}
	ring, err := NewKeyring(slices.Concat(keys, publicKeys)...)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", keyFile, err)
	}
	if err := ring.CheckProbe([]store.Item{probe}, keyFile); err != nil {
		return nil, err
	}
	if !probed && len(c.Keys) == 0 {
		_, err = own.Commit(ctx, store.Txn{Writes: []store.Write{{Key: probeKey, Value: []byte(strconv.Quote(ring.encrypt(probeText)))}}})
	}
	return ring, err
}

// generateKey returns 32 characters, so that the key can also stand in a keyring.
func generateKey() string {
	var random [24]byte
	_, _ = rand.Read(random[:]) // it never fails
	return base64.RawURLEncoding.EncodeToString(random[:])
}
