package openidconnect

import (
	"bytes"
	"cmp"
	"context"
	"image"
	"image/png"
	"net/http"
	"net/url"
	"strings"
)

// logOut ends the session here even if the provider cannot be reached.
func (p *relyingParty) logOut(ctx context.Context, v *visit, s *session) *outcome {
	id := cmp.Or(s.Identity, &identity{})
	s.end()
	m, err := p.discover()
	if err != nil {
		return p.fail(http.StatusServiceUnavailable, err)
	}
	if p.RevokeTokensOnLogout && m.Revocation != "" {
		p.revoke(ctx, m, "refresh_token", id.RefreshToken)
		p.revoke(ctx, m, "access_token", id.AccessToken)
	}
	arguments := url.Values{}
	if p.PostLogoutRedirectURI != "" {
		arguments.Set("post_logout_redirect_uri", p.PostLogoutRedirectURI)
	}
	switch {
	case strings.Contains(v.accept, "image/png") && !strings.Contains(v.accept, "html"):
		return logoutPixel()
	case m.EndSession != "":
		if id.IDToken != "" {
			arguments.Set("id_token_hint", id.IDToken)
		}
		return redirect(withArguments(m.EndSession, arguments))
	case p.PostLogoutRedirectURI != "":
		return redirect(withArguments(p.PostLogoutRedirectURI, arguments))
	case m.PingEndSession != "":
		return redirect(m.PingEndSession)
	}
	return &outcome{status: http.StatusOK, body: []byte("<html><body>Logged Out</body></html>\n"), response: []field{{"Content-Type", "text/html"}}}
}

// revoke follows RFC 7009.
func (p *relyingParty) revoke(ctx context.Context, m *metadata, kind, token string) {
	if token == "" {
		return
	}
	request, err := p.formRequest(m.Revocation, p.tokenAuthMethod(m), url.Values{"token": {token}, "token_type_hint": {kind}}, nil)
	if err == nil {
		err = p.call(context.WithoutCancel(ctx), request, nil)
	}
	if err != nil {
		p.log.Error("a token was not revoked", "kind", kind, "cause", err)
	}
}

// logoutPixel answers a provider that logs a user out of each application with an image in its own page.
func logoutPixel() *outcome {
	var pixel bytes.Buffer
	_ = png.Encode(&pixel, image.NewNRGBA(image.Rect(0, 0, 1, 1))) // a buffer takes every write
	return &outcome{status: http.StatusOK, body: pixel.Bytes(), response: []field{{"Content-Type", "image/png"}, {"Cache-Control", "no-cache, no-store"}}}
}
