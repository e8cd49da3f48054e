package discovery

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gannet-gateway/gannet/lb"
)

const (
	pageSize    = 500
	listTimeout = time.Minute
	// shortestWatch is the least time after which the server is asked to end a watch.
	shortestWatch = 5 * time.Minute
)

var errGone = statusError(http.StatusGone)

// kubeObject holds what matters of an Endpoints, an EndpointSlice or a Status.
type kubeObject struct {
	Metadata struct {
		Namespace, Name, ResourceVersion string
		Labels                           map[string]string
	}
	Subsets []struct {
		Addresses []struct{ IP string }
		Ports     []kubePort
	}
	Endpoints []struct {
		Addresses  []string
		Conditions struct{ Ready *bool }
	}
	Ports []kubePort
	Code  int
}

type kubePort struct {
	Name string
	Port int
}

// backend is a ready address with one of its ports.
type backend struct {
	host string
	port kubePort
}

func (o *kubeObject) backends() []backend {
	var backends []backend
	add := func(host string, ports []kubePort) {
		for _, port := range ports {
			backends = append(backends, backend{host, port})
		}
	}
	for _, subset := range o.Subsets {
		for _, address := range subset.Addresses {
			add(address.IP, subset.Ports)
		}
	}
	for _, endpoint := range o.Endpoints {
		// The API says to take an unknown readiness as ready, and that further addresses are the same pod.
		if ready := endpoint.Conditions.Ready; (ready == nil || *ready) && len(endpoint.Addresses) > 0 {
			add(endpoint.Addresses[0], o.Ports)
		}
	}
	return backends
}

// informer is a copy of a cluster's endpoints: one whole list, and the events since.
type informer struct {
	*cluster
	version string

	mu sync.RWMutex
	// services holds backends by "namespace/service", and then by the name of their object.
	services map[string]map[string][]backend
}

// endpoints finds a port by its name or number; "" finds one that has no name. A nil informer has none.
func (in *informer) endpoints(service, port string) []lb.Endpoint {
	if in == nil {
		return nil
	}
	number, _ := strconv.Atoi(port)
	in.mu.RLock()
	defer in.mu.RUnlock()
	var endpoints []lb.Endpoint
	for _, backends := range in.services[service] {
		for _, b := range backends {
			if b.port.Port != 0 && (b.port.Name == port || b.port.Port == number) {
				endpoints = append(endpoints, lb.Endpoint{Host: b.host, Port: b.port.Port, Weight: in.Weight})
			}
		}
	}
	return endpoints
}

func (in *informer) apply(o *kubeObject, deleted bool) {
	name := o.Metadata.Name
	if in.Slices {
		name = o.Metadata.Labels["kubernetes.io/service-name"]
	}
	if name == "" || !in.admits(o.Metadata.Namespace) {
		return
	}
	service := o.Metadata.Namespace + "/" + name
	in.mu.Lock()
	defer in.mu.Unlock()
	if deleted {
		if delete(in.services[service], o.Metadata.Name); len(in.services[service]) == 0 {
			delete(in.services, service)
		}
		return
	}
	if in.services[service] == nil {
		in.services[service] = map[string][]backend{}
	}
	in.services[service][o.Metadata.Name] = o.backends()
}

// follow lists and then watches, and lists again when the server has forgotten the version.
// A list is published only when it is whole.
func (c *cluster) follow(ctx context.Context, publish func(*informer)) error {
	for {
		in := &informer{cluster: c, services: map[string]map[string][]backend{}}
		err := in.list(ctx)
		if err == nil {
			publish(in)
		}
		for err == nil {
			if err = in.watch(ctx, func() { publish(in) }); err == nil {
				err = sleep(ctx, shortestBackoff)
			}
		}
		if !errors.Is(err, errGone) || sleep(ctx, shortestBackoff) != nil {
			return err
		}
	}
}

func (in *informer) list(ctx context.Context) error {
	query := in.selectors()
	query.Set("limit", strconv.Itoa(pageSize))
	for {
		var page struct {
			Metadata struct{ ResourceVersion, Continue string }
			Items    []kubeObject
		}
		if err := in.get(ctx, query, listTimeout, into(&page)); err != nil {
			return err
		}
		if in.version = page.Metadata.ResourceVersion; in.version == "" {
			return errors.New("the list has no resourceVersion")
		}
		for i := range page.Items {
			in.apply(&page.Items[i], false)
		}
		if page.Metadata.Continue == "" {
			return nil
		}
		query.Set("continue", page.Metadata.Continue)
	}
}

// watch returns nil when the server ends it in good order.
func (in *informer) watch(ctx context.Context, changed func()) error {
	query, length := in.selectors(), shortestWatch+rand.N(shortestWatch)
	query.Set("watch", "true")
	query.Set("allowWatchBookmarks", "true")
	query.Set("resourceVersion", in.version)
	query.Set("timeoutSeconds", strconv.Itoa(int(length.Seconds())))
	return in.get(ctx, query, length+listTimeout, func(_ http.Header, stream io.Reader) error {
		body := &io.LimitedReader{R: stream}
		for events := json.NewDecoder(body); ; {
			var event struct {
				Type   string
				Object kubeObject
			}
			body.N = maxAnswer
			if err := events.Decode(&event); errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
			switch event.Type {
			case "ADDED", "MODIFIED", "DELETED":
				in.apply(&event.Object, event.Type == "DELETED")
				changed()
			case "BOOKMARK":
			case "ERROR":
				return statusError(event.Object.Code)
			default:
				return fmt.Errorf("an event has the unknown type %q", event.Type)
			}
			in.version = event.Object.Metadata.ResourceVersion
		}
	})
}

// get reads the token's file each time, since the kubelet rotates it.
func (c *cluster) get(ctx context.Context, query url.Values, timeout time.Duration, read reader) error {
	token, header := c.Credentials.Token, http.Header{}
	if token == "" {
		content, err := os.ReadFile(c.Credentials.File)
		if err != nil && c.Service.Scheme == "https" { // plain HTTP is kubectl proxy, which needs none
			return err
		}
		token = string(content)
	}
	if token = strings.TrimSpace(token); token != "" {
		header.Set("Authorization", "Bearer "+token)
	}
	return c.client.do(ctx, call{url: c.url + "?" + query.Encode(), header: header, timeout: timeout}, read)
}
