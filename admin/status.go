package admin

import "net/http"

// NewStatusHandler returns the status listener's API. ready says why the gateway should get no traffic yet.
func NewStatusHandler(ready func() error) http.Handler {
	ok, mux := reply{http.StatusOK, map[string]string{"status": "ok"}}, http.NewServeMux()
	mux.HandleFunc("/status", func(w http.ResponseWriter, _ *http.Request) { writeReply(w, ok) })
	mux.Handle("/status/ready", endpoint(func(*http.Request) (reply, error) {
		if err := ready(); err != nil {
			return reply{http.StatusServiceUnavailable, map[string]string{"status": "error", "error": err.Error()}}, nil
		}
		return ok, nil
	}))
	return mux
}
