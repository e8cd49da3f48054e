package httpclient

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
)

// Proxy names forward proxies, as APISIX's proxy_opts does. Those of the environment are never used.
type Proxy struct {
	HTTP               string `json:"http_proxy"`
	HTTPS              string `json:"https_proxy"`
	HTTPAuthorization  string `json:"http_proxy_authorization"`
	HTTPSAuthorization string `json:"https_proxy_authorization"`
	Except             string `json:"no_proxy"`
}

func (p Proxy) choose(request *http.Request) (*url.URL, error) {
	address := p.HTTP
	if request.URL.Scheme == "https" {
		address = p.HTTPS
	}
	if address == "" || p.excepts(request.URL.Hostname()) {
		return nil, nil
	}
	proxy, err := url.Parse(address)
	if err != nil {
		return nil, errors.New("the proxy's URL is malformed")
	}
	return proxy, nil
}

func (p Proxy) excepts(host string) bool {
	for domain := range strings.SplitSeq(strings.ToLower(p.Except), ",") {
		domain = strings.TrimPrefix(strings.TrimSpace(domain), ".")
		if domain == "*" || domain != "" && strings.HasSuffix("."+strings.ToLower(host), "."+domain) {
			return true
		}
	}
	return false
}

// authorize covers plain HTTP. For HTTPS the credentials go with CONNECT.
func (p Proxy) authorize(request *http.Request) {
	if p.HTTP != "" && p.HTTPAuthorization != "" && request.URL.Scheme == "http" && !p.excepts(request.URL.Hostname()) {
		request.Header.Set("Proxy-Authorization", p.HTTPAuthorization)
	}
}
