package redirect

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gannet-gateway/gannet/plugins"
)

// portSuffix is what follows the host in an HTTPS URI.
type portSuffix string

func findHTTPSPort(host plugins.Host) (any, error) {
	var port int
	ssl := struct {
		Enable  bool `json:"enable"`
		Listen  any  `json:"listen"`
		OldPort any  `json:"listen_port"`
	}{Enable: true}
	if err := errors.Join(host.Settings("plugin_attr.redirect.https_port", &port), host.Settings("apisix.ssl", &ssl)); err != nil {
		return nil, err
	}
	if port == 0 && ssl.Enable {
		port = cmp.Or(firstPort(ssl.Listen), firstPort(ssl.OldPort), 9443)
	}
	if port <= 0 || port == 443 || port > math.MaxUint16 {
		return portSuffix(""), nil
	}
	return portSuffix(":" + strconv.Itoa(port)), nil
}

// firstPort takes a listener in any of its forms, or a list of them. It returns 0 if there is none.
func firstPort(listen any) int {
	switch listen := listen.(type) {
	case []any:
		if len(listen) > 0 {
			return firstPort(listen[0])
		}
	case map[string]any:
		return firstPort(listen["port"])
	}
	text := fmt.Sprint(listen)
	port, _ := strconv.Atoi(text[strings.LastIndexByte(text, ':')+1:])
	return port
}
