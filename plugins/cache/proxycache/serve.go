package proxycache

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/gannet-gateway/gannet/http1"
	"github.com/gannet-gateway/gannet/plugins"
	"github.com/gannet-gateway/gannet/plugins/cache/internal/zone"
)

// maxWholeRead is the size above which a body streams from its file.
const maxWholeRead = 64 << 10

// selection is the status with which an entry answers a request, and the part of its body that goes with it.
type selection struct {
	status        int
	start, length int64
}

// serve answers from an entry, or calls lost if its file cannot be read.
func (c *cache) serve(x plugins.Exchange, entry *zone.Entry, lost func()) {
	part := selectPart(x, entry)
	if entry.OnDisk() {
		c.serveFile(x, entry, part, lost)
		return
	}
	c.writeHead(x, entry, part)
	x.Reply(part.status, entry.Body[part.start:part.start+part.length])
}

func (c *cache) serveFile(x plugins.Exchange, entry *zone.Entry, part selection, lost func()) {
	var file io.ReadCloser
	var body []byte
	var err error
	streams := part.length > maxWholeRead
	x.Go(func(ctx context.Context) {
		if file, err = c.zone.Open(ctx, entry, part.start, part.length); err == nil && !streams {
			body = make([]byte, part.length)
			_, err = io.ReadFull(file, body)
			err = errors.Join(err, file.Close())
		}
	}, func() {
		if err != nil {
			lost()
			return
		}
		if c.writeHead(x, entry, part); streams {
			x.ResponseHeader().Set("Content-Length", strconv.FormatInt(part.length, 10))
			x.ReplyFrom(part.status, file)
		} else {
			x.Reply(part.status, body)
		}
	})
}

func (c *cache) writeHead(x plugins.Exchange, entry *zone.Entry, part selection) {
	header := x.ResponseHeader()
	for _, field := range entry.Fields {
		if field.Kind == http1.ContentType {
			if header.DelKinds(http1.ContentType); part.status == http.StatusNotModified {
				continue
			}
		}
		header.AddField(field)
	}
	if part.status == http.StatusPartialContent {
		header.Set("Content-Range", fmt.Sprintf("bytes %d-%d/%d", part.start, part.start+part.length-1, entry.Length))
	}
	if !c.zone.OnDisk() {
		header.Set("Age", strconv.Itoa(max(int(x.Now().Sub(entry.Stored).Seconds()), 0)))
	}
	if header.Set(statusField, "HIT"); c.Hide {
		hideCacheFields(header)
	}
}

func storedValue(entry *zone.Entry, name string) string {
	for _, field := range entry.Fields {
		if http1.EqualFold(field.Name, name) {
			return field.Value
		}
	}
	return ""
}

func selectPart(x plugins.Exchange, entry *zone.Entry) selection {
	whole, request := selection{entry.Status, 0, entry.Length}, x.Header()
	if entry.Status != http.StatusOK || x.Method() == http.MethodPost {
		return whole
	}
	if clientHasIt(request, entry) {
		return selection{status: http.StatusNotModified}
	}
	wanted, ok := strings.CutPrefix(request.Get("Range"), "bytes=")
	if !ok {
		return whole
	}
	if validator := request.Get("If-Range"); validator != "" &&
		(strings.HasPrefix(validator, "W/") || validator != storedValue(entry, "ETag") && validator != storedValue(entry, "Last-Modified")) {
		return whole
	}
	if start, end := parseRange(wanted, entry.Length); start < end {
		return selection{http.StatusPartialContent, start, end - start}
	}
	return whole
}

func clientHasIt(request *plugins.Header, entry *zone.Entry) bool {
	tags, found := request.Lookup("If-None-Match")
	if !found {
		since := request.Get("If-Modified-Since")
		return since != "" && since == storedValue(entry, "Last-Modified")
	}
	stored := strings.TrimPrefix(storedValue(entry, "ETag"), "W/")
	for tag := range strings.SplitSeq(tags, ",") {
		if tag = strings.TrimPrefix(strings.TrimSpace(tag), "W/"); tag == "*" || tag != "" && tag == stored {
			return true
		}
	}
	return false
}

// parseRange returns an empty range for anything but one range that starts within the body.
func parseRange(text string, size int64) (start, end int64) {
	from, to, isRange := strings.Cut(text, "-")
	first, hasFirst := http1.ParseLength(from)
	last, hasLast := http1.ParseLength(to)
	switch {
	case hasFirst && hasLast:
		return first, min(last+1, size)
	case hasFirst && isRange && to == "":
		return first, size
	case hasLast && from == "":
		return max(size-last, 0), size
	}
	return 0, 0
}
