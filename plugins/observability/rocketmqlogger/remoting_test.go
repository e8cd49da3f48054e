package rocketmqlogger

import (
	"bytes"
	"encoding/binary"
	"reflect"
	"testing"
)

// A frame that is accepted is taken exactly, and means the same when it is written and read again.
func FuzzReadCommand(f *testing.F) {
	whole := (&command{Code: 17, Opaque: 3, Flag: responseFlag, Remark: "no route", Fields: map[string]string{"a": "b"}, body: []byte("{0:1}")}).frame()
	f.Add(append(bytes.Clone(whole), whole...))
	f.Add(whole[:len(whole)-1])
	for _, wire := range []string{
		"\x00\x00\x00\x06\x00\x00\x00\x02{}", "\x00\x00\x00\x06\x00\x00\x00\x03{} ", "\x00\x00\x00\x06\x01\x00\x00\x02{}",
		"\x00\x00\x00\x03\x00\x00\x00\x00", "\xff\xff\xff\xff\x00\x00\x00\x00", "HTTP/1.1 400 Bad Request\r\n",
	} {
		f.Add([]byte(wire))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		in := bytes.NewReader(wire)
		got, err := readCommand(in)
		if err != nil {
			return
		}
		if taken := len(wire) - in.Len(); taken != 4+int(binary.BigEndian.Uint32(wire)) || !bytes.HasSuffix(wire[:taken], got.body) {
			t.Errorf("took %d bytes, with the body %q", taken, got.body)
		}
		if again, err := readCommand(bytes.NewReader(got.frame())); err != nil || !reflect.DeepEqual(again, got) {
			t.Errorf("%+v became %+v, %v", got, again, err)
		}
	})
}
