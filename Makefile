GO      ?= go
VERSION ?= 0.1.0
LDFLAGS := -s -w -X github.com/gannet-gateway/gannet/internal/version.Gannet=$(VERSION)

.PHONY: build run test lint clean

build: ## A static bin/gannet
	CGO_ENABLED=0 $(GO) build -trimpath -ldflags '$(LDFLAGS)' -o bin/gannet ./cmd/gannet

run: build ## The demo
	bin/gannet demo

test: ## Every test; TESTFLAGS=-race adds the race detector
	$(GO) test -trimpath $(TESTFLAGS) ./...

lint: ## golangci-lint and go vet
	golangci-lint run ./...
	$(GO) vet ./...

clean:
	rm -rf bin dist
