package kafkaproxy

import (
	"bytes"
	"testing"

	"github.com/gannet-gateway/gannet/plugins/internal/protofield"
)

func FuzzLastCommandWinsOverWhatPrecedesIt(f *testing.F) {
	f.Add(pongReply(7, []byte("state")), int64(1), []byte("topic"), int32(2), int64(-1))
	f.Add([]byte("\x0b\x0c\x0d1234"), int64(-1), []byte{}, int32(-1), int64(1)<<40)
	f.Fuzz(func(t *testing.T, earlier []byte, sequence int64, topic []byte, partition int32, position int64) {
		if _, err := decodeCommand(earlier); err != nil {
			earlier = nil
		}
		arguments := protofield.Varint(protofield.Varint(protofield.Bytes(nil, 1, topic), 2, uint64(partition)), 3, uint64(position))
		data := append(bytes.Clone(earlier), encodeReply(sequence, commandFetch, arguments)...)
		c, err := decodeCommand(data)
		// A zero may be left out, and then an earlier sequence stands.
		if err != nil || c.kind != commandFetch || c.sequence != sequence && sequence != 0 ||
			!bytes.Equal(c.subject, topic) || c.partition != partition || c.position != position {
			t.Fatalf("%q gives %+v, %v", data, c, err)
		}
	})
}
