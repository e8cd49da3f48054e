// Package csrf is the csrf plugin.
package csrf

import (
	"crypto/sha256"
	"crypto/subtle"
	_ "embed"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/internal/authn"
)

//go:embed schema.yaml
var schema string

// Plugin defines csrf.
var Plugin = plugins.Definition{
	Name: "csrf", Priority: 2980, Schema: plugins.Schema{schema}, New: newCSRF, Borrows: true,
}

var (
	noHeader = plugins.JSONBody("error_msg", "no csrf token in headers")
	noCookie = plugins.JSONBody("error_msg", "no csrf cookie")
	mismatch = plugins.JSONBody("error_msg", "csrf token mismatch")
	badToken = plugins.JSONBody("error_msg", "Failed to verify the csrf token signature")
)

type csrf struct {
	Key     string `json:"key"`
	Expires int64  `json:"expires"`
	Name    string `json:"name"`
}

// token has APISIX's format, so that the two can serve the same browsers. Despite its key, Issued is no deadline.
type token struct {
	Random json.Number `json:"random"`
	Issued json.Number `json:"expires"`
	Sign   string      `json:"sign"`
}

var (
	_ plugins.AccessChecker  = (*csrf)(nil)
	_ plugins.HeaderFilterer = (*csrf)(nil)
)

func newCSRF(setup plugins.Setup) (any, error) {
	c := &csrf{}
	err := setup.Decode(c)
	if err == nil && !http1.IsToken(c.Name) {
		err = fmt.Errorf("name: %q cannot name a field and a cookie", c.Name)
	}
	return c, err
}

func (c *csrf) Access(x plugins.Exchange) {
	switch x.Method() {
	case http.MethodGet, http.MethodHead, http.MethodOptions:
		return
	}
	field := x.Header().Get(c.Name)
	switch cookie, hasCookie := x.Header().Cookie(c.Name); {
	case field == "":
		x.Reply(http.StatusUnauthorized, noHeader)
	case !hasCookie:
		x.Reply(http.StatusUnauthorized, noCookie)
	case subtle.ConstantTimeCompare([]byte(field), []byte(cookie)) != 1:
		x.Reply(http.StatusUnauthorized, mismatch)
	case !c.isValid(cookie, x.Now()):
		x.Reply(http.StatusUnauthorized, badToken)
	}
}

func (c *csrf) isValid(text string, now time.Time) bool {
	var t token
	decoded, err := authn.AppendBase64(nil, text)
	if err != nil || json.Unmarshal(decoded, &t) != nil {
		return false
	}
	issued, err := t.Issued.Int64()
	if err != nil || c.Expires > 0 && now.Unix()-issued > c.Expires {
		return false
	}
	return subtle.ConstantTimeCompare([]byte(t.Sign), []byte(c.sign(t))) == 1
}

func (c *csrf) sign(t token) string {
	sum := sha256.Sum256([]byte("{expires:" + string(t.Issued) + ",random:" + string(t.Random) + ",key:" + c.Key + "}"))
	return hex.EncodeToString(sum[:])
}

func (c *csrf) HeaderFilter(x plugins.Exchange) {
	// APISIX signs a number as Lua prints it, with 14 digits.
	const digits = 14
	now := x.Now().Unix()
	t := token{Random: json.Number(strconv.FormatFloat(rand.Float64(), 'g', digits, 64)), Issued: json.Number(strconv.FormatInt(now, 10))}
	t.Sign = c.sign(t)
	encoded, _ := json.Marshal(t) // both numbers are well formed
	cookie := c.Name + "=" + base64.StdEncoding.EncodeToString(encoded) + ";path=/;SameSite=Lax"
	if c.Expires > 0 {
		cookie += ";Expires=" + time.Unix(now+c.Expires, 0).UTC().Format(http.TimeFormat)
	}
	x.ResponseHeader().Add("Set-Cookie", cookie)
}
