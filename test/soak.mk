SOAK ?= 10m
SEED ?= $(shell date +%s)

.PHONY: soak

soak: ## Mixed load through failing origins, changes and upgrades; takes SOAK=10m and SEED
	$(GO) test -trimpath -count=1 -timeout 0 -v ./test/soak -duration $(SOAK) -seed $(SEED)
