package bolt

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"time"

	"go.etcd.io/bbolt"

	"github.com/gannet-gateway/gannet/internal/store"
)

// Format 1 has two buckets. "meta" holds "format" in decimal, and the store's revision as its sequence.
// "items" maps each key to a record:
//
//	CRC-32C of the rest (4 bytes) | created (8) | modified (8) | expiry in Unix ms, or 0 (8) | JSON
//
// Numbers are big-endian. A change to any of this needs a new version and a migration.
const (
	formatVersion = "1"
	recordHeader  = 28
)

var (
	metaBucket  = []byte("meta")
	itemsBucket = []byte("items")
	formatKey   = []byte("format")
	castagnoli  = crc32.MakeTable(crc32.Castagnoli)
)

type record struct {
	store.Item
	expires time.Time
}

// prepareFormat writes only to a file that holds nothing yet.
func prepareFormat(db *bbolt.DB) error {
	isNew := false
	err := db.View(func(tx *bbolt.Tx) error {
		first, _ := tx.Cursor().First()
		if isNew = first == nil; isNew {
			return nil
		}
		meta := tx.Bucket(metaBucket)
		if meta == nil {
			return errors.New("it is not a Gannet store")
		}
		if version := string(meta.Get(formatKey)); version != formatVersion {
			return fmt.Errorf("it has format %q and this release reads format %s; use a newer Gannet", version, formatVersion)
		}
		if tx.Bucket(itemsBucket) == nil {
			return errors.New("it is damaged: its items are missing")
		}
		return nil
	})
	if err != nil || !isNew {
		return err
	}
	return db.Update(func(tx *bbolt.Tx) error {
		meta, err := tx.CreateBucket(metaBucket)
		if err != nil {
			return err
		}
		if _, err := tx.CreateBucket(itemsBucket); err != nil {
			return err
		}
		return meta.Put(formatKey, []byte(formatVersion))
	})
}

func revisionOf(tx *bbolt.Tx) int64 { return int64(tx.Bucket(metaBucket).Sequence()) }

func (r *record) encode() []byte {
	var expires int64
	if !r.expires.IsZero() {
		expires = r.expires.UnixMilli()
	}
	data := make([]byte, 4, recordHeader+len(r.Value))
	for _, number := range []int64{r.Created, r.Modified, expires} {
		data = binary.BigEndian.AppendUint64(data, uint64(number))
	}
	data = append(data, r.Value...)
	binary.BigEndian.PutUint32(data, crc32.Checksum(data[4:], castagnoli))
	return data
}

func decodeRecord(key string, data []byte) (record, error) {
	if len(data) < recordHeader || binary.BigEndian.Uint32(data) != crc32.Checksum(data[4:], castagnoli) {
		return record{}, fmt.Errorf("the record of %q is damaged", key)
	}
	number := func(at int) int64 { return int64(binary.BigEndian.Uint64(data[at:])) }
	r := record{Item: store.Item{Key: key, Value: bytes.Clone(data[recordHeader:]), Created: number(4), Modified: number(12)}}
	if expires := number(20); expires != 0 {
		r.expires = time.UnixMilli(expires)
	}
	return r, nil
}
