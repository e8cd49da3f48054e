package kafkaproxy

import (
	"errors"

	"github.com/twmb/franz-go/pkg/kgo"
	"google.golang.org/protobuf/encoding/protowire"

	"github.com/gannet-gateway/gannet/plugins/internal/protofield"
)

// The numbers of the commands in APISIX's PubSubReq. A reply has its command's number in PubSubResp.
const (
	commandEmpty protowire.Number = iota + 31
	commandPing
	commandFetch
	commandListOffset

	replyError protowire.Number = 31
)

// command is any PubSubReq: the commands' fields line up by number.
type command struct {
	sequence int64
	kind     protowire.Number
	// subject is a ping's state or a topic.
	subject   []byte
	partition int32
	// position is an offset or a timestamp.
	position int64
}

func decodeCommand(data []byte) (command, error) {
	var c command
	var arguments []byte
	outer := eachField(data, func(field protowire.Number, number int64) {
		if field == 1 {
			c.sequence = number
		}
	}, func(field protowire.Number, bytes []byte) {
		if field >= commandEmpty && field <= commandListOffset {
			c.kind, arguments = field, bytes
		}
	})
	inner := eachField(arguments, func(field protowire.Number, number int64) {
		switch field {
		case 2:
			c.partition = int32(number)
		case 3:
			c.position = number
		}
	}, func(field protowire.Number, bytes []byte) {
		if field == 1 {
			c.subject = bytes
		}
	})
	return c, errors.Join(outer, inner)
}

// eachField skips fields of other wire types.
func eachField(data []byte, onNumber func(protowire.Number, int64), onBytes func(protowire.Number, []byte)) error {
	for len(data) > 0 {
		field, wireType, size := protowire.ConsumeField(data)
		if size < 0 {
			return protowire.ParseError(size)
		}
		switch _, _, tagSize := protowire.ConsumeTag(data); wireType {
		case protowire.VarintType:
			number, _ := protowire.ConsumeVarint(data[tagSize:])
			onNumber(field, int64(number))
		case protowire.BytesType:
			bytes, _ := protowire.ConsumeBytes(data[tagSize:])
			onBytes(field, bytes)
		}
		data = data[size:]
	}
	return nil
}

func encodeReply(sequence int64, kind protowire.Number, content []byte) []byte {
	return protofield.Bytes(protofield.Varint(nil, 1, uint64(sequence)), kind, content)
}

func errorReply(sequence int64, text string) []byte {
	return encodeReply(sequence, replyError, protofield.String(nil, 2, text))
}

func pongReply(sequence int64, state []byte) []byte {
	return encodeReply(sequence, commandPing, protofield.Bytes(nil, 1, state))
}

func offsetReply(sequence, offset int64) []byte {
	return encodeReply(sequence, commandListOffset, protofield.Varint(nil, 1, uint64(offset)))
}

func fetchReply(sequence int64, records []*kgo.Record) []byte {
	var messages, message []byte
	for _, record := range records {
		message = protofield.Varint(protofield.Varint(message[:0], 1, uint64(record.Offset)), 2, uint64(record.Timestamp.UnixMilli()))
		message = protofield.Bytes(protofield.Bytes(message, 3, record.Key), 4, record.Value)
		messages = protofield.Bytes(messages, 1, message)
	}
	return encodeReply(sequence, commandFetch, messages)
}
