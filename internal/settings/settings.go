// Package settings reads config.yaml, with APISIX's keys and defaults.
//
// Each part of the gateway reads its own keys with Section. Whatever nobody has read once the gateway
// is up has no effect, and Unused lists it.
package settings

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/gannet-gateway/gannet/internal/document"
	"github.com/gannet-gateway/gannet/internal/jsonvalue"
)

// Settings is a loaded config file. It is safe for concurrent use.
type Settings struct {
	Core
	// Home is the absolute folder that relative paths start from.
	Home string
	// File is the config file's path, whether or not it exists.
	File string

	doc  *document.Document
	mu   sync.Mutex
	used map[string]use
}

// ProfilePath returns the path of a file under conf, with the suffix that APISIX_PROFILE gives it.
func ProfilePath(home, name, extension string) string {
	if profile := os.Getenv("APISIX_PROFILE"); profile != "" {
		name += "-" + profile
	}
	return filepath.Join(home, "conf", name+extension)
}

// Load reads file, or the home folder's config if file is empty; only that one may be missing.
func Load(home, file string) (*Settings, error) {
	home, err := filepath.Abs(home)
	if err != nil {
		return nil, err
	}
	optional := file == "" && os.Getenv("APISIX_PROFILE") == ""
	if file == "" {
		file = ProfilePath(home, "config", ".yaml")
	}
	return read(home, file, optional)
}

// Reload reads the same file again.
func (s *Settings) Reload() (*Settings, error) { return read(s.Home, s.File, s.doc.Value == nil) }

func read(home, file string, optional bool) (*Settings, error) {
	data, err := os.ReadFile(file)
	if err != nil && (!optional || !errors.Is(err, fs.ErrNotExist)) {
		return nil, err
	}
	return Parse(home, file, data)
}

// Parse reads the text of a config file.
func Parse(home, file string, data []byte) (*Settings, error) {
	doc, err := document.Parse(file, data, os.LookupEnv)
	if err != nil {
		return nil, err
	}
	s := &Settings{Core: defaults(), Home: home, File: file, doc: doc, used: map[string]use{}}
	if err := s.Section("", &s.Core); err != nil {
		return nil, err
	}
	if mode := s.APISIX.ProxyMode; mode != "http" && mode != "stream" && mode != "http&stream" {
		return nil, s.Invalid("apisix.proxy_mode", errors.New("expected http, stream or http&stream"))
	}
	return s, nil
}

// Path resolves a path from the config against the home folder.
func (s *Settings) Path(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(s.Home, path)
}

func splitPath(path string) []string {
	if path == "" {
		return nil
	}
	return strings.Split(path, ".")
}

func (s *Settings) lookup(path []string) any {
	value := s.doc.Value
	for _, key := range path {
		object, _ := value.(jsonvalue.Object)
		value = object[key]
	}
	return value
}

// Has reports whether the file gives a value at a dotted path.
func (s *Settings) Has(path string) bool { return s.lookup(splitPath(path)) != nil }

// Invalid returns an error that names the file, the line and the key at a dotted path.
func (s *Settings) Invalid(path string, cause error) error {
	return s.doc.ErrorAt(splitPath(path), cause)
}
