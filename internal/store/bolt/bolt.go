// Package bolt is the embedded store: one bbolt file.
package bolt

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/gannet-gateway/gannet/internal/store"
)

const lockWait = time.Second

var errClosed = errors.New("the store is closed")

// Store implements store.Store.
type Store struct {
	db       *bbolt.DB
	changes  chan store.Batch
	requests chan *request
	// expiries belongs to the writing goroutine.
	expiries   map[string]time.Time
	stop, done chan struct{}
}

// Open opens the file at path, creating it if needed.
func Open(path string) (_ *Store, err error) {
	// bbolt maps the file and trusts its pages, so damage there shows as a panic or a fault.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the store %s is damaged; restore it from a backup (%v)", path, cause)
		}
	}()
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return nil, err
	}
	db, err := bbolt.Open(path, 0o600, &bbolt.Options{Timeout: lockWait})
	if errors.Is(err, bolterrors.ErrTimeout) {
		return nil, fmt.Errorf("the store %s is in use by another process", path)
	} else if err != nil {
		return nil, fmt.Errorf("open the store %s: %w", path, err)
	}
	s := &Store{
		db: db, changes: make(chan store.Batch, 16), requests: make(chan *request), expiries: map[string]time.Time{},
		stop: make(chan struct{}), done: make(chan struct{}),
	}
	if err := s.load(); err != nil {
		return nil, errors.Join(fmt.Errorf("read the store %s: %w", path, err), db.Close())
	}
	go s.write()
	return s, nil
}

func (s *Store) load() error {
	if err := prepareFormat(s.db); err != nil {
		return err
	}
	return s.db.View(func(tx *bbolt.Tx) error {
		all := store.Batch{Revision: revisionOf(tx), Complete: true, Validated: true}
		now := time.Now()
		err := scan(tx, "", func(r record) {
			if !r.expires.IsZero() {
				s.expiries[r.Key] = r.expires
			}
			if r.expires.IsZero() || r.expires.After(now) {
				all.Items = append(all.Items, r.Item)
			}
		})
		s.changes <- all
		return err
	})
}

func scan(tx *bbolt.Tx, prefix string, visit func(record)) error {
	cursor := tx.Bucket(itemsBucket).Cursor()
	for key, data := cursor.Seek([]byte(prefix)); key != nil && bytes.HasPrefix(key, []byte(prefix)); key, data = cursor.Next() {
		r, err := decodeRecord(string(key), data)
		if err != nil {
			return err
		}
		visit(r)
	}
	return nil
}

func find(tx *bbolt.Tx, key string) (record, error) {
	data := tx.Bucket(itemsBucket).Get([]byte(key))
	if data == nil {
		return record{}, store.ErrNotFound
	}
	return decodeRecord(key, data)
}

// Changes implements store.Source.
func (s *Store) Changes() <-chan store.Batch { return s.changes }

// Get implements store.Store.
func (s *Store) Get(_ context.Context, key string) (item store.Item, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		r, err := find(tx, key)
		item = r.Item
		return err
	})
	return item, err
}

// List implements store.Store.
func (s *Store) List(_ context.Context, prefix string) (items []store.Item, err error) {
	err = s.db.View(func(tx *bbolt.Tx) error {
		return scan(tx, prefix, func(r record) { items = append(items, r.Item) })
	})
	return items, err
}

// Close waits for the write in progress and releases the file.
func (s *Store) Close() error {
	close(s.stop)
	<-s.done
	return s.db.Close()
}
