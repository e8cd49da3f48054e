package admin

import (
	"encoding/json"
	"net/http"

	"github.com/gannet-gateway/gannet/internal/resource"
	"github.com/gannet-gateway/gannet/internal/store"
)

// entry is an object as the API shows it.
type entry struct {
	Key           string          `json:"key"`
	Value         json.RawMessage `json:"value"`
	CreatedIndex  int64           `json:"createdIndex,omitempty"`
	ModifiedIndex int64           `json:"modifiedIndex,omitempty"`
}

func entryOf(item store.Item) entry {
	return entry{keyPrefix + item.Key, item.Value, item.Created, item.Modified}
}

func (s *server) get(r *http.Request, a address) (reply, error) {
	item, err := s.Store.Get(r.Context(), a.key())
	return reply{http.StatusOK, entryOf(item)}, err
}

func (s *server) list(r *http.Request, a address) (reply, error) {
	items, err := s.Store.List(r.Context(), a.key())
	entries := []entry{}
	for _, item := range items {
		if kind, _ := resource.ParseKey(item.Key); kind == a.kind {
			entries = append(entries, entryOf(item))
		}
	}
	return reply{http.StatusOK, map[string]any{"total": len(entries), "list": entries}}, err
}
