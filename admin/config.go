package admin

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/gannet-gateway/gannet/internal/expr"
	"github.com/gannet-gateway/gannet/internal/settings"
)

const (
	section      = "deployment.admin"
	adminKeyFile = "data/admin.key"
)

// Config is the deployment.admin section of config.yaml.
type Config struct {
	Listen      settings.Listen `json:"admin_listen"`
	KeyRequired bool            `json:"admin_key_required"`
	Keys        []Key           `json:"admin_key"`
	// Allow lists the clients that may connect; empty means all.
	Allow []string `json:"allow_admin"`
	CORS  bool     `json:"enable_admin_cors"`

	// KeyFile is where the generated key is, if one is in use.
	KeyFile string
	allowed *expr.IPSet
}

// Key is one entry of admin_key. An empty Key stands for the generated one.
type Key struct {
	Name string `json:"name"`
	Key  string `json:"key"`
	Role string `json:"role"`
}

// ReadConfig reads and checks the section. It writes nothing.
func ReadConfig(s *settings.Settings) (*Config, error) {
	c := &Config{Listen: settings.Loopback(9180), KeyRequired: true, Allow: []string{"127.0.0.0/24"}, CORS: true}
	if err := s.Section(section, c); err != nil {
		return nil, err
	}
	if len(c.Keys) == 0 {
		c.Keys = []Key{{Name: "admin", Role: "admin"}}
	}
	for i, key := range c.Keys {
		if key.Role != "admin" && key.Role != "viewer" {
			return nil, s.Invalid(section+".admin_key."+strconv.Itoa(i)+".role", errors.New("expected admin or viewer"))
		}
		if key.Key == "" && key.Role == "admin" && c.KeyRequired {
			c.KeyFile = s.Path(adminKeyFile)
		} else if key.Key == "" && c.KeyRequired {
			return nil, s.Invalid(section+".admin_key."+strconv.Itoa(i)+".key", errors.New("a viewer needs a key"))
		}
	}
	if len(c.Allow) > 0 {
		var err error
		if c.allowed, err = expr.ParseIPSet(c.Allow); err != nil {
			return nil, s.Invalid(section+".allow_admin", err)
		}
	}
	return c, nil
}

// ProvideKey fills in the generated key where one is needed, making it on first use.
func (c *Config) ProvideKey() error {
	if c.KeyFile == "" {
		return nil
	}
	stored, err := os.ReadFile(c.KeyFile)
	if errors.Is(err, fs.ErrNotExist) {
		stored = []byte(rand.Text() + "\n")
		err = writeSecretFile(c.KeyFile, stored)
	}
	key := strings.TrimSpace(string(stored))
	if err == nil && key == "" {
		err = fmt.Errorf("%s is empty; delete it to get a new key", c.KeyFile)
	}
	if err != nil {
		return fmt.Errorf("admin key: %w", err)
	}
	for i := range c.Keys {
		if c.Keys[i].Key == "" {
			c.Keys[i].Key = key
		}
	}
	return nil
}

// writeSecretFile makes a file of mode 0600 appear whole or not at all.
func writeSecretFile(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".new-")
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return os.Rename(file.Name(), path)
}
