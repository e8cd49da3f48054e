package main

// traffic is what the proxies carry.
type traffic uint8

const (
	plainHTTP traffic = iota
	secureHTTP
	tcpToHTTP
	tcpToRedis
	udpToEcho
)

// benchCase is one comparison. The zero values give plain HTTP through one route and one pinned worker.
type benchCase struct {
	name string
	// target is the ratio that Gannet aims for.
	target  float64
	traffic traffic
	load    load

	accessLog bool
	// large gives the peers the buffers that suit big bodies.
	large      bool
	twoWorkers bool
	// routes and plugins burden only Gannet.
	routes  int
	plugins bool
	// churn compares Gannet under route writes with Gannet at rest, by throughput.
	churn bool
}

var browserFields = []string{
	"User-Agent: Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36",
	"Accept: text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8",
	"Accept-Encoding: gzip, deflate, br, zstd", "Accept-Language: en-GB,en;q=0.9", "Referer: https://shop.test/basket",
	`Sec-CH-UA: "Chromium";v="140", "Not=A?Brand";v="24"`, "Sec-CH-UA-Mobile: ?0", `Sec-CH-UA-Platform: "Linux"`,
	"Sec-Fetch-Dest: document", "Sec-Fetch-Mode: navigate", "Sec-Fetch-Site: same-origin", "Upgrade-Insecure-Requests: 1",
	"Cookie: session=9f86d081884c7d659a2feaa0c55ad015a3bf4f1b2b0b822cd15d6c15b0f00a08; theme=dark; consent=1",
}

var cases = []benchCase{
	{name: "plain", target: 1.15, load: wrk{}},
	{name: "plain-1000", target: 1.15, load: wrk{connections: 1000}},
	{name: "routes-100k", target: 1.12, routes: 100_000, load: wrk{routes: 100_000}},
	{name: "browser", target: 1.12, load: wrk{fields: browserFields}},
	{name: "access-log", target: 1.20, accessLog: true, load: wrk{}},
	{name: "plugins", target: 1.05, plugins: true, load: wrk{fields: []string{"apikey: " + apiKey}}},
	{name: "tls", target: 1.10, traffic: secureHTTP, load: wrk{secure: true}},
	{name: "http2", target: 1.05, traffic: secureHTTP, load: h2load{}},
	{name: "connections", target: 1, load: wrk{fields: []string{"Connection: close"}}},
	{name: "handshakes", target: 1, traffic: secureHTTP, load: builtinClient("handshakes")},
	{name: "download", target: 1, large: true, load: wrk{connections: 16, path: largePath}},
	{name: "upload", target: 1, large: true, load: wrk{connections: 16, upload: largeSize}},
	{name: "tcp-small", target: 0.98, traffic: tcpToHTTP, load: wrk{path: tinyPath}},
	{name: "tcp-bulk", target: 0.98, traffic: tcpToHTTP, large: true, load: wrk{connections: 16, path: largePath}},
	{name: "redis", target: 0.98, traffic: tcpToRedis, load: redisBenchmark{}},
	{name: "udp", target: 0.98, traffic: udpToEcho, load: builtinClient("datagrams")},
	{name: "churn", target: 0.90, routes: 10_000, churn: true, load: wrk{routes: 10_000}},
	{name: "two-workers", target: 1.10, twoWorkers: true, load: wrk{}},
}

func (c *benchCase) workers() int {
	if c.twoWorkers {
		return 2
	}
	return 1
}
