package extplugin

import (
	"errors"
	"fmt"

	flatbuffers "github.com/google/flatbuffers/go"
)

// The field numbers in this file are those of ext-plugin-proto 0.6. A union takes two: its type and its table.

// kind is the type of a message.
type kind byte

const (
	kindError kind = iota
	kindPrepareConf
	kindRequest
	kindExtraInfo
	kindResponse
)

const usualMessage = 1024

// methods are in the order of the protocol's enum.
var methods = []string{
	"GET", "HEAD", "POST", "PUT", "DELETE", "MKCOL", "COPY", "MOVE", "OPTIONS", "PROPFIND", "PROPPATCH", "LOCK", "UNLOCK", "PATCH", "TRACE",
}

var errUnknownToken = errors.New("conf token not found")

func readError(t table) error {
	switch code := t.uint8(0); code {
	case 0:
		return errors.New("the runner answered: bad request")
	case 1:
		return errors.New("the runner answered: service unavailable")
	case 2:
		return errUnknownToken
	default:
		return fmt.Errorf("the runner answered with the unknown error %d", code)
	}
}

func encodeConf(conf []entry, key string) []byte {
	b := flatbuffers.NewBuilder(usualMessage)
	entries, name := buildEntries(b, conf), b.CreateString(key)
	b.StartObject(2)
	b.PrependUOffsetTSlot(0, entries, 0)
	b.PrependUOffsetTSlot(1, name, 0)
	return finish(b)
}

func readToken(t table) uint32 { return t.uint32(0) }

// shownRequest is what the runner is told of a request.
type shownRequest struct {
	client       []byte
	method       uint8
	path         string
	args, fields []entry
}

func (r *shownRequest) encode(id, token uint32) []byte {
	b := flatbuffers.NewBuilder(usualMessage)
	client, path, args, fields := b.CreateByteVector(r.client), b.CreateString(r.path), buildEntries(b, r.args), buildEntries(b, r.fields)
	b.StartObject(7)
	b.PrependUint32Slot(0, id, 0)
	b.PrependUOffsetTSlot(1, client, 0)
	b.PrependUint8Slot(2, r.method, 0)
	b.PrependUOffsetTSlot(3, path, 0)
	b.PrependUOffsetTSlot(4, args, 0)
	b.PrependUOffsetTSlot(5, fields, 0)
	b.PrependUint32Slot(6, token, 0)
	return finish(b)
}

// response is one that the runner is shown, gives, or gives the changes to.
type response struct {
	status uint16
	fields []entry
	body   []byte
}

func (r *response) encode(id, token uint32) []byte {
	b := flatbuffers.NewBuilder(usualMessage)
	fields := buildEntries(b, r.fields)
	b.StartObject(4)
	b.PrependUint32Slot(0, id, 0)
	b.PrependUint16Slot(1, r.status, 0)
	b.PrependUOffsetTSlot(2, fields, 0)
	b.PrependUint32Slot(3, token, 0)
	return finish(b)
}

func readResponseChanges(t table) response { return response{t.uint16(1), t.entries(2), t.bytes(3)} }

// rewrite holds the changes to a request.
type rewrite struct {
	path                         *string
	fields, args, responseFields []entry
	body                         []byte
}

// action is the runner's decision on a request. With neither part, the request goes on as it is.
type action struct {
	stop    *response
	rewrite *rewrite
}

const (
	actionNone = iota
	actionStop
	actionRewrite
)

func readAction(t table) action {
	switch t.uint8(1) {
	case actionNone:
		return action{}
	case actionStop:
		t = t.member(2)
		return action{stop: &response{t.uint16(0), t.entries(1), t.bytes(2)}}
	case actionRewrite:
		t = t.member(2)
		return action{rewrite: &rewrite{t.text(0), t.entries(1), t.entries(2), t.entries(3), t.bytes(4)}}
	}
	panic(errMalformed)
}

// question is an extra-info call.
type question struct {
	about    uint8
	variable string
}

const (
	aboutVariable = iota + 1
	aboutRequestBody
	aboutResponseBody
)

func readQuestion(t table) question {
	switch about := t.uint8(0); about {
	case aboutVariable:
		return question{about, string(t.member(1).bytes(0))}
	case aboutRequestBody, aboutResponseBody:
		return question{about: about}
	}
	panic(errMalformed)
}

// encodeAnswer leaves out a nil result, which says that there is no such thing.
func encodeAnswer(result []byte) []byte {
	b := flatbuffers.NewBuilder(usualMessage + len(result))
	var vector flatbuffers.UOffsetT
	if result != nil {
		vector = b.CreateByteVector(result)
	}
	b.StartObject(1)
	b.PrependUOffsetTSlot(0, vector, 0)
	return finish(b)
}
