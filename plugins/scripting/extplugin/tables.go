package extplugin

import (
	"errors"
	"slices"

	flatbuffers "github.com/google/flatbuffers/go"
)

// maxEntries bounds a list in a runner's message.
const maxEntries = 4096

var errMalformed = errors.New("the runner's message is malformed")

// entry is the protocol's TextEntry. Without a value, it asks for the name to be removed.
type entry struct {
	Name  string  `json:"name"`
	Value *string `json:"value"`
}

// table reads fields by their position in the schema. Its methods panic on a malformed message.
type table struct{ flatbuffers.Table }

// decode reads a message's root. The FlatBuffers runtime for Go has no verifier: a bad offset shows
// as a panic, which ends here.
func decode[T any](message []byte, read func(table) T) (value T, err error) {
	defer func() {
		if recover() != nil {
			err = errMalformed
		}
	}()
	message = slices.Clip(message)
	return read(table{flatbuffers.Table{Bytes: message, Pos: flatbuffers.GetUOffsetT(message)}}), nil
}

func slot(field int) flatbuffers.VOffsetT {
	return flatbuffers.VOffsetT((flatbuffers.VtableMetadataFields + field) * flatbuffers.SizeVOffsetT)
}

func (t table) uint8(field int) uint8   { return t.GetUint8Slot(slot(field), 0) }
func (t table) uint16(field int) uint16 { return t.GetUint16Slot(slot(field), 0) }
func (t table) uint32(field int) uint32 { return t.GetUint32Slot(slot(field), 0) }

func (t table) offset(field int) flatbuffers.UOffsetT {
	return flatbuffers.UOffsetT(t.Offset(slot(field)))
}

// bytes returns a string or a vector of bytes, or nil if the field is absent.
func (t table) bytes(field int) []byte {
	offset := t.offset(field)
	if offset == 0 {
		return nil
	}
	return t.Bytes[t.Vector(offset):][:t.VectorLen(offset)]
}

func (t table) text(field int) *string {
	if text := t.bytes(field); text != nil {
		return new(string(text))
	}
	return nil
}

// member returns the table of a union, which must be there.
func (t table) member(field int) (member table) {
	offset := t.offset(field)
	if offset == 0 {
		panic(errMalformed)
	}
	t.Union(&member.Table, offset)
	return member
}

func (t table) entries(field int) []entry {
	offset := t.offset(field)
	if offset == 0 {
		return nil
	}
	var entries []entry
	size := 0
	for i := range t.VectorLen(offset) {
		item := table{flatbuffers.Table{Bytes: t.Bytes, Pos: t.Indirect(t.Vector(offset) + flatbuffers.UOffsetT(i*flatbuffers.SizeUOffsetT))}}
		// Entries may share a string, so a short message could stand for gigabytes.
		if size += len(item.bytes(0)) + len(item.bytes(1)); size > maxMessage || i == maxEntries {
			panic(errMalformed)
		}
		entries = append(entries, entry{string(item.bytes(0)), item.text(1)})
	}
	return entries
}

func buildEntries(b *flatbuffers.Builder, entries []entry) flatbuffers.UOffsetT {
	tables := make([]flatbuffers.UOffsetT, len(entries))
	for i, e := range entries {
		name, value := b.CreateString(e.Name), flatbuffers.UOffsetT(0)
		if e.Value != nil {
			value = b.CreateString(*e.Value)
		}
		b.StartObject(2)
		b.PrependUOffsetTSlot(0, name, 0)
		b.PrependUOffsetTSlot(1, value, 0)
		tables[i] = b.EndObject()
	}
	return b.CreateVectorOfTables(tables)
}

// finish ends the open table as the message's root.
func finish(b *flatbuffers.Builder) []byte {
	b.Finish(b.EndObject())
	return b.FinishedBytes()
}
