package admin

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"unicode/utf8"

	"github.com/gannet-gateway/gannet/internal/jsonvalue"
	"github.com/gannet-gateway/gannet/internal/store"
)

// maxBody is APISIX's limit on a request's body.
const maxBody = 3 << 19

// reply is an endpoint's answer. The body is sent as JSON, but a string as it is, and nil not at all.
type reply struct {
	status int
	body   any
}

type statusError struct {
	status  int
	message string
}

func (e *statusError) Error() string { return e.message }

func failure(status int, format string, args ...any) error {
	return &statusError{status, fmt.Sprintf(format, args...)}
}

func badRequest(format string, args ...any) error {
	return failure(http.StatusBadRequest, format, args...)
}

// write sends err if there is one. An error without a status means that the store is unavailable.
func (s *server) write(w http.ResponseWriter, answer reply, err error) {
	if known, ok := errors.AsType[*statusError](err); ok {
		answer = reply{known.status, map[string]string{"error_msg": known.message}}
	} else if errors.Is(err, store.ErrNotFound) {
		answer = reply{http.StatusNotFound, map[string]string{"message": "Key not found"}}
	} else if err != nil {
		s.Log.Error("an Admin API request failed", "cause", err)
		answer = reply{http.StatusServiceUnavailable, map[string]string{"error_msg": err.Error()}}
	}
	writeReply(w, answer)
}

func writeReply(w http.ResponseWriter, answer reply) {
	var body []byte
	if text, isText := answer.body.(string); isText {
		body = []byte(text)
	} else if answer.body != nil {
		encoded, err := jsonvalue.Encode(answer.body)
		if err != nil {
			writeReply(w, reply{http.StatusInternalServerError, map[string]string{"error_msg": err.Error()}})
			return
		}
		body = append(encoded, '\n')
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(answer.status)
	_, _ = w.Write(body) // a client that has gone needs no answer
}

func readJSON(r *http.Request) (any, error) {
	data, err := io.ReadAll(io.LimitReader(r.Body, maxBody+1))
	switch {
	case err != nil:
		return nil, badRequest("invalid request body: %v", err)
	case len(data) > maxBody:
		return nil, badRequest("invalid request body: it is larger than %d bytes", maxBody)
	case len(data) == 0:
		return nil, badRequest("missing configurations")
	case !utf8.Valid(data): // the decoder would quietly replace the bad bytes
		return nil, badRequest("invalid request body: it is not UTF-8")
	}
	value, err := jsonvalue.Decode(data)
	if err != nil {
		return nil, badRequest("invalid request body: %v", err)
	}
	return value, nil
}
