// Package admin serves the Admin API and the Control API on net/http.
package admin

import (
	"log/slog"
	"net/http"
	"path"
	"sync"
	"sync/atomic"

	"github.com/gannet-gateway/gannet/internal/catalog"
	"github.com/gannet-gateway/gannet/internal/snapshot"
	"github.com/gannet-gateway/gannet/internal/store"
)

// Options are what the Admin API works with.
type Options struct {
	Config   *Config
	Store    store.Store
	Compiler *snapshot.Compiler
	Catalog  *catalog.Catalog
	// ReloadPlugins reads the lists of plugins again and applies them.
	ReloadPlugins func() error
	Log           *slog.Logger
}

type server struct {
	Options
	mux *http.ServeMux
	// references is held shared by a write and alone by a deletion, so that no object comes to refer
	// to one that is being deleted.
	references sync.RWMutex
	// uniqueness orders the writes that are checked against their siblings.
	uniqueness sync.Mutex
	lastID     atomic.Int64
}

// NewHandler returns the Admin API.
func NewHandler(options Options) http.Handler {
	s := &server{Options: options, mux: http.NewServeMux()}
	s.mux.HandleFunc("HEAD /apisix/admin", func(http.ResponseWriter, *http.Request) {})
	s.handle("/apisix/admin/{path...}", s.serveResource)
	s.handle("GET /apisix/admin/plugins", s.allPlugins)
	s.handle("GET /apisix/admin/plugins/{name}", s.pluginSchema)
	s.handle("GET /apisix/admin/plugins/list", s.listPlugins)
	s.handle("PUT /apisix/admin/plugins/reload", s.reloadPlugins)
	for _, method := range []string{"GET", "POST", "DELETE", "PATCH"} {
		s.handle(method+" /apisix/admin/plugins/reload", func(*http.Request) (reply, error) {
			return reply{}, failure(http.StatusMethodNotAllowed, "please use PUT method to reload the plugins, %s method is not allowed.", method)
		})
	}
	s.handle("GET /apisix/admin/schema/plugins/{name}", s.pluginSchema)
	s.handle("GET /apisix/admin/schema/{name}", s.resourceSchema)
	return s
}

func (s *server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !s.allowsClient(r) {
		s.write(w, reply{}, failure(http.StatusForbidden, "this address is not in allow_admin"))
		return
	}
	if s.Config.CORS && answerCORS(w, r) {
		return
	}
	// Like nginx, take a path with doubled or final slashes as it is meant, where the mux would redirect.
	r.URL.Path, r.URL.RawPath = path.Clean("/"+r.URL.Path), ""
	s.mux.ServeHTTP(w, r)
}

// handle serves an endpoint that needs a key.
func (s *server) handle(pattern string, endpoint func(*http.Request) (reply, error)) {
	s.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		if _, err := s.authorize(r); err != nil {
			s.Log.Warn("an Admin API request was refused", "client", r.RemoteAddr, "cause", err)
			s.write(w, reply{http.StatusUnauthorized, map[string]string{"error_msg": "failed to check token", "description": err.Error()}}, nil)
			return
		}
		w.Header().Set("X-API-VERSION", "v3")
		answer, err := endpoint(r)
		s.write(w, answer, err)
	})
}
