package http1_test

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"path"
	"slices"
	"strings"
	"testing"

	"github.com/gannet-gateway/gannet/http1"
)

// message is a request as the parser understands it.
type message struct {
	head     http1.Request
	trailers http1.Header
	body     string
	used     int
	fault    *http1.Error
	complete bool
}

// parseInPieces feeds the parser as a connection would, with the input cut at the given places.
func parseInPieces(wire []byte, cuts ...int) *message {
	m := &message{}
	var decoder http1.BodyDecoder
	searched := 0
	for _, end := range append(cuts, len(wire)) {
		if m.used == 0 {
			n := http1.HeadLength(wire[:end], searched)
			if searched = end; n == 0 {
				m.fault = http1.CheckRequestPrefix(wire[:end])
			} else if m.fault = m.head.Parse(wire[:n]); m.fault == nil {
				m.used = n
				decoder.Reset(m.head.BodyLength)
			}
		}
		for m.used > 0 && m.used < end && m.fault == nil && !decoder.Done() {
			content, n, fault := decoder.Next(wire[m.used:end], &m.trailers)
			if m.body, m.used, m.fault = m.body+string(content), m.used+n, fault; n == 0 {
				break
			}
		}
		if m.complete = m.used > 0 && m.fault == nil && decoder.Done(); m.complete || m.fault != nil {
			break
		}
	}
	return m
}

func (m *message) String() string {
	if !m.complete {
		return fmt.Sprint("refused: ", m.fault != nil)
	}
	return fmt.Sprintf("%s %s %q %q %q %d", m.head.Method, m.head.Target, m.head.Header.AppendTo(nil, 0), m.body, m.trailers.AppendTo(nil, 0), m.used)
}

// compareWithNetHTTP holds an accepted request against net/http's reading of it, and reports whether
// net/http had one. It is stricter about URLs and a few corners, where refusing cannot smuggle anything.
func compareWithNetHTTP(t *testing.T, wire []byte, m *message) bool {
	t.Helper()
	source := bytes.NewReader(wire)
	buffered := bufio.NewReaderSize(source, 64<<10)
	theirs, err := http.ReadRequest(buffered)
	if err != nil {
		return false
	}
	body, err := io.ReadAll(theirs.Body)
	if err != nil {
		return false
	}
	used := len(wire) - source.Len() - buffered.Buffered()
	if theirs.Method != m.head.Method || string(body) != m.body || used != m.used || !strings.HasSuffix(theirs.RequestURI+"/", strings.TrimPrefix(m.head.Target, "/")+"/") {
		t.Fatalf("%q\nparsed as %v\nbut net/http has %s %s %q %d", wire, m, theirs.Method, theirs.RequestURI, body, used)
	}
	for _, f := range m.head.Header.Fields() {
		if f.Kind == 0 && !strings.EqualFold(f.Name, "Trailer") && !slices.Equal(theirs.Header.Values(f.Name), m.head.Header.Values(f.Name)) {
			t.Fatalf("%q: %s is %q, but net/http has %q", wire, f.Name, m.head.Header.Values(f.Name), theirs.Header.Values(f.Name))
		}
	}
	return true
}

func randomRequest(random *rand.Rand) []byte {
	pick := func(choices ...string) string { return choices[random.IntN(len(choices))] }
	var b strings.Builder
	fmt.Fprintf(&b, "%s %s HTTP/1.1\r\nHost: a.test\r\n", pick("GET", "POST", "PROPFIND"), pick("/", "/a/b?c=d", "/%7e", "http://a.test/x"))
	for range random.IntN(4) {
		fmt.Fprintf(&b, "%s:%s\r\n", pick("Accept", "x-a", "X-A", "X_B"), pick("", " v", "\t padded value \t", " grüße", " a: b"))
	}
	body := pick("", "x", "0\r\n\r\n", "GET / HTTP/1.1\r\n\r\n")
	if random.IntN(2) == 0 {
		fmt.Fprintf(&b, "Content-Length: %d\r\n\r\n%s", len(body), body)
	} else {
		b.WriteString("Transfer-Encoding: chunked\r\n\r\n")
		for rest := body; rest != ""; {
			n := 1 + random.IntN(len(rest))
			fmt.Fprintf(&b, "%X%s\r\n%s\r\n", n, pick("", ";a=b"), rest[:n])
			rest = rest[n:]
		}
		b.WriteString("0\r\n" + pick("", "X-Sum: 1\r\n") + "\r\n")
	}
	return []byte(b.String() + "GET /next")
}

func TestAgreesWithNetHTTPAtEverySplit(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for round := range 1500 {
		wire, damaged := randomRequest(random), round%3 > 0
		if damaged {
			wire[random.IntN(len(wire))] = " \r\n:;0\x00,A"[random.IntN(9)]
		}
		whole := parseInPieces(wire)
		if compared := whole.complete && compareWithNetHTTP(t, wire, whole); !compared && !damaged {
			t.Fatalf("%q is sound, but one of the parsers refuses it: %v", wire, whole.fault)
		}
		for cut := range wire {
			if split := parseInPieces(wire, cut); split.String() != whole.String() {
				t.Fatalf("%q cut at %d gives %v, but whole %v", wire, cut, split, whole)
			}
		}
	}
}

func FuzzRequest(f *testing.F) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 16 {
		f.Add(randomRequest(random), uint16(random.Uint32()))
	}
	f.Fuzz(func(t *testing.T, wire []byte, cut uint16) {
		whole := parseInPieces(wire)
		if split := parseInPieces(wire, int(cut)%(len(wire)+1)); split.String() != whole.String() {
			t.Fatalf("cut gives %v, but whole %v", split, whole)
		}
		if whole.complete {
			compareWithNetHTTP(t, wire, whole)
		}
	})
}

func FuzzResponse(f *testing.F) {
	f.Add([]byte("HTTP/1.1 200 OK\r\nContent-Length: 2\r\nX-A: b\r\n\r\n"))
	f.Add([]byte("HTTP/1.0 204\nConnection: keep-alive, x\nX: 1\n\n"))
	f.Fuzz(func(t *testing.T, wire []byte) {
		var first, second http1.Response
		n := http1.HeadLength(wire, 0)
		if n == 0 || first.Parse(wire[:n], "GET") != nil {
			return
		}
		written := append(first.Header.AppendTo(http1.AppendStatusLine(nil, first.Status), 0), "\r\n"...)
		if len(written) <= http1.MaxResponseHead && (second.Parse(written, "GET") != nil || http1.HeadLength(written, 0) != len(written) ||
			second.Status != first.Status || second.BodyLength != first.BodyLength || !slices.Equal(second.Header.Fields(), first.Header.Fields())) {
			t.Fatalf("%q changes its meaning when written as %q", wire, written)
		}
	})
}

func FuzzNormalPath(f *testing.F) {
	for _, seed := range []string{"a/../b", "%2e%2e/x", "a//b/.", "..", "%", "a%2fb/"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, rest string) {
		raw := "/" + rest
		normal, fault := http1.AppendNormalPath(nil, raw)
		if http1.IsNormalPath(raw) && (fault != nil || string(normal) != raw) {
			t.Fatalf("%q is called normal, but gives %q, %v", raw, normal, fault)
		}
		want := path.Clean(http1.UnescapeQuery(strings.ReplaceAll(raw, "+", "%2B")))
		if fault == nil && string(normal) != want && string(normal) != want+"/" {
			t.Fatalf("%q gives %q, want %q", raw, normal, want)
		}
	})
}

func TestFaultsGetTheirStatus(t *testing.T) {
	const start = "POST / HTTP/1.1\r\nHost: a\r\n"
	const chunked = start + "Transfer-Encoding: chunked\r\n\r\n"
	long := strings.Repeat("a", http1.MaxLine)
	for wire, want := range map[string]int{
		start + "Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n": 400,
		start + "Content-Length: 1\r\nContent-Length: 1\r\n\r\n":          400,
		start + "Content-Length: +1\r\n\r\n":                              400,
		start + "Transfer-Encoding: chunked, gzip\r\n\r\n":                400,
		start + "Transfer-Encoding: gzip, chunked\r\n\r\n":                501,
		start + "A : b\r\n\r\n":                                           400,
		start + "A: b\r\n folded\r\n\r\n":                                 400,
		start + "A: 12345678\rb\r\n\r\n":                                  400,
		start + "A: " + long + "\r\n\r\n":                                 431,
		start + strings.Repeat("A: b\r\n", 1001) + "\r\n":                 431,
		start + strings.Repeat("A: "+long[:4000]+"\r\n", 9):               431,
		chunked + "1\na\r\n":                                              400,
		chunked + "1\r\nab\r\n":                                           400,
		chunked + "1;a\nb\r\n":                                            400,
		chunked + "10000000000000000\r\n":                                 400,
		chunked + "0\r\n\n":                                               400,
		"GET /" + long:                                                    414,
		"GET / HTTP/1.1\r\n\r\n":                                          400,
		"GET / HTTP/2.0\r\nHost: a\r\n\r\n":                               505,
		"POST / HTTP/1.0\r\nTransfer-Encoding: chunked\r\n\r\n":           400,
		"\x16\x03\x01":                                                    400,
	} {
		if fault := parseInPieces([]byte(wire)).fault; fault == nil || fault.Status != want {
			t.Errorf("%.100q: got %#v, want %d", wire, fault, want)
		}
	}
}

// RFC 9110 section 7.6.1.
func TestConnectionRemovesFieldsButNeverFraming(t *testing.T) {
	m := parseInPieces([]byte("POST / HTTP/1.1\r\nHost: a\r\nConnection: X-Hop, Content-Length, host\r\nx-hop: 1\r\nContent-Length: 1\r\n\r\nb"))
	if h := &m.head.Header; !m.complete || m.body != "b" || h.Get("X-Hop") != "" || h.Get("Host") != "a" {
		t.Errorf("got %v", m)
	}
}

func TestResponseFraming(t *testing.T) {
	for _, c := range []struct {
		method, head string
		length       int64
		keepAlive    bool
	}{
		{"GET", "HTTP/1.1 200 OK\r\nContent-Length: 5", 5, true},
		{"HEAD", "HTTP/1.1 200 OK\r\nContent-Length: 5", 0, true},
		{"GET", "HTTP/1.1 304 \r\nContent-Length: 5", 0, true},
		{"GET", "HTTP/1.1 200\r\nTransfer-Encoding: chunked\r\nConnection: close", http1.Chunked, false},
		{"GET", "HTTP/1.1 200 OK", http1.UntilClose, false},
		{"GET", "HTTP/1.0 200 OK\r\nContent-Length: 5", 5, false},
	} {
		var r http1.Response
		if fault := r.Parse([]byte(c.head+"\r\n\r\n"), c.method); fault != nil || r.BodyLength != c.length || r.KeepAlive != c.keepAlive {
			t.Errorf("%s %q: length %d, keep-alive %t, fault %v", c.method, c.head, r.BodyLength, r.KeepAlive, fault)
		}
	}
}

func TestHeaderTakesNothingThatCouldStartALine(t *testing.T) {
	var h http1.Header
	h.Add("A", "one\r\nB: two")
	h.Add("C\r\nD", "three")
	if got := string(h.AppendTo(nil, 0)); got != "A: one  B: two\r\n" {
		t.Errorf("got %q", got)
	}
}

var browserRequest = []byte("GET /api/v1/items?page=2 HTTP/1.1\r\nHost: shop.test\r\nConnection: keep-alive\r\n" +
	"User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0 Safari/537.36\r\n" +
	"Accept: text/html,application/xhtml+xml,*/*;q=0.8\r\nAccept-Encoding: gzip, deflate, br\r\nCookie: session=0123456789abcdef\r\n\r\n")

func TestParsingAllocatesNothing(t *testing.T) {
	var r http1.Request
	if allocations := testing.AllocsPerRun(100, func() { _ = r.Parse(browserRequest) }); allocations != 0 || r.Header.Len() != 6 {
		t.Errorf("%v allocations, %d fields", allocations, r.Header.Len())
	}
}

func BenchmarkParseRequest(b *testing.B) {
	var r http1.Request
	for b.Loop() {
		_ = r.Parse(browserRequest[:http1.HeadLength(browserRequest, 0)])
	}
}
