package proxycache

import (
	"math"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/cache/internal/zone"
)

// directives is the value of Cache-Control.
type directives string

func cacheControl(header *plugins.Header) directives {
	return directives(zone.JoinedValue(header, "Cache-Control"))
}

func (d directives) find(name string) (argument string, found bool) {
	for item := range strings.SplitSeq(string(d), ",") {
		if key, argument, _ := strings.Cut(item, "="); http1.EqualFold(strings.TrimSpace(key), name) {
			return strings.Trim(argument, `" `), true
		}
	}
	return "", false
}

func (d directives) has(name string) bool {
	_, found := d.find(name)
	return found
}

// duration takes a malformed argument as 0, as RFC 9111 section 4.2.1 advises.
func (d directives) duration(name string) (time.Duration, bool) {
	argument, found := d.find(name)
	count, _ := http1.ParseLength(argument)
	return seconds(count), found
}

func seconds(count int64) time.Duration {
	return time.Duration(min(count, math.MaxInt32)) * time.Second
}

// judge returns the Apisix-Cache-Status for an entry, which may be nil, and what the request asks of it.
func judge(entry *zone.Entry, wishes directives, now time.Time) string {
	if entry == nil {
		return "MISS"
	}
	if !now.Before(entry.Expires) {
		return "EXPIRED"
	}
	if wishes == "" {
		return "HIT"
	}
	age := now.Sub(entry.Stored).Truncate(time.Second)
	maxAge, limited := wishes.duration("max-age")
	if minFresh, _ := wishes.duration("min-fresh"); limited && age > maxAge || entry.Expires.Sub(entry.Stored)-age < minFresh {
		return "STALE"
	}
	return "HIT"
}

// lifetime returns how long a response stays fresh. It is not to be stored unless that is positive.
func (c *cache) lifetime(header *plugins.Header, now time.Time) time.Duration {
	control := cacheControl(header)
	if control.has("private") || control.has("no-store") || control.has("no-cache") {
		return 0
	}
	if !c.zone.OnDisk() {
		if c.CacheControl {
			return statedLifetime(header, now, 0)
		}
		return seconds(c.TTL)
	}
	accel, isTime := strings.CutPrefix(header.Get("X-Accel-Expires"), "@")
	if count, err := strconv.ParseInt(accel, 10, 64); err == nil && isTime {
		return time.Unix(count, 0).Sub(now)
	} else if err == nil {
		return seconds(max(count, 0))
	}
	return statedLifetime(header, now, c.diskTTL)
}

func statedLifetime(header *plugins.Header, now time.Time, otherwise time.Duration) time.Duration {
	control := cacheControl(header)
	for _, name := range [...]string{"s-maxage", "max-age"} {
		if lifetime, found := control.duration(name); found {
			return lifetime
		}
	}
	text, found := header.Lookup("Expires")
	if !found {
		return otherwise
	}
	expires, err := http.ParseTime(text)
	if err != nil {
		return 0
	}
	return expires.Sub(now)
}
