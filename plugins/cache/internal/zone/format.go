package zone

import (
	"bytes"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"io"
	"os"
)

// A file holds a preamble, the key, the Head in gob, and the body.
type preamble struct {
	Magic             [6]byte
	Version           uint16
	KeySize, HeadSize uint32
	BodySize          int64
}

const (
	formatVersion = 1
	preambleSize  = 24
	// maxHeadSize keeps a damaged file from claiming much memory.
	maxHeadSize = 4 << 20
)

var (
	magic      = [6]byte{'G', 'a', 'n', 'n', 'e', 't'}
	errForeign = errors.New("the file is damaged, of another format version, or for another key")
)

func (p preamble) bodyOffset() int64 { return preambleSize + int64(p.KeySize) + int64(p.HeadSize) }

// writeHead leaves the preamble blank, so that the file is invalid until writePreamble.
func writeHead(f *os.File, key string, head Head) (preamble, error) {
	start := bytes.NewBuffer(append(make([]byte, preambleSize), key...))
	if err := gob.NewEncoder(start).Encode(head); err != nil {
		return preamble{}, err
	}
	p := preamble{Magic: magic, Version: formatVersion, KeySize: uint32(len(key)), HeadSize: uint32(start.Len() - preambleSize - len(key))}
	_, err := start.WriteTo(f)
	return p, err
}

func writePreamble(f *os.File, p preamble) error {
	return binary.Write(io.NewOffsetWriter(f, 0), binary.BigEndian, p)
}

// readKey checks a newly opened file's version and size, and leaves it at the Head.
func readKey(f *os.File) (p preamble, key string, err error) {
	info, err := f.Stat()
	if err != nil {
		return p, "", err
	}
	if binary.Read(f, binary.BigEndian, &p) != nil || p.Magic != magic || p.Version != formatVersion ||
		p.bodyOffset() > maxHeadSize || p.BodySize < 0 || p.bodyOffset()+p.BodySize != info.Size() {
		return p, "", errForeign
	}
	text := make([]byte, p.KeySize)
	_, err = io.ReadFull(f, text)
	return p, string(text), err
}

func readEntry(path string) (*Entry, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer closeRead(f)
	p, key, err := readKey(f)
	if err != nil {
		return nil, err
	}
	e := &Entry{key: key, Length: p.BodySize}
	if gob.NewDecoder(io.LimitReader(f, int64(p.HeadSize))).Decode(&e.Head) != nil {
		return nil, errForeign
	}
	return e, nil
}

// closeRead closes a file that was only read, so that a failure loses nothing.
func closeRead(f *os.File) { _ = f.Close() }
